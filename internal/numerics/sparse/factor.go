package sparse

import (
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// factor is L D Lᵀ in the order of an analysis. The unit diagonal of L holds D.
type factor[T number] struct {
	elimination[T]
	// mass and stiffness have a value for each given entry.
	mass, stiffness []float64
	// replaced is the storage of a K that is not that of the analysis.
	replaced []float64
	values   []T
	// x is a vector in the order of elimination, and local its part on one front.
	x, local []T
}

func newFactor[T number](a *Analysis, ops arithmetic[T]) factor[T] {
	return factor[T]{
		elimination: elimination[T]{structure: a.structure, arithmetic: ops}, mass: a.mass, stiffness: a.stiffness,
		values: make([]T, a.entries), x: make([]T, len(a.order)), local: make([]T, a.widest),
	}
}

// SetStiffness replaces K by a matrix with no entry outside the analysed ones, for the factors to come.
func (f *factor[T]) SetStiffness(k csr.Matrix) {
	f.replaced = f.lower(f.replaced, k)
	f.stiffness = f.replaced
}

// decompose factors c·M + d·K. It returns the unknown whose pivot is not admitted, or −1.
func (f *factor[T]) decompose(c, d T) int {
	return f.traverse(func(w *workspace[T], first, end int) int { return f.eliminateRange(w, first, end, c, d) })
}

// eliminateRange eliminates the supernodes from first up to end.
func (f *factor[T]) eliminateRange(w *workspace[T], first, end int, c, d T) int {
	for k := first; k < end; k++ {
		s := &f.supernodes[k]
		w.reset(s.size())
		mass, stiffness := f.mass[s.firstGiven:s.endGiven], f.stiffness[s.firstGiven:s.endGiven]
		for i, e := range f.given[s.firstGiven:s.endGiven] {
			w.values[int(e.row)*w.size+int(e.column)] = f.combine(c, d, mass[i], stiffness[i])
		}
		// In postorder the children's updates are the top of the stack.
		top := len(w.stack)
		for _, child := range slices.Backward(s.children) {
			places := f.supernodes[child].inParent
			top -= triangle(len(places))
			w.add(w.stack[top:], places)
		}
		if failed := w.eliminate(s.width); failed >= 0 {
			return int(f.order[s.first+failed])
		}
		w.pack(f.values[s.offset:], 0, s.width)
		w.stack = slices.Grow(w.stack[:top], triangle(len(s.below)))[:top+triangle(len(s.below))]
		w.pack(w.stack[top:], s.width, w.size)
	}
	return -1
}

// column returns column j of a supernode, from the diagonal down.
func (f *factor[T]) column(s *supernode, j int) []T {
	return f.values[s.offset+j*s.size()-triangle(j-1):][:s.size()-j]
}

// gather returns a copy of x on the front of a supernode.
func (f *factor[T]) gather(s *supernode) []T {
	local := f.local[:s.size()]
	copy(local, f.x[s.first:][:s.width])
	below, x := local[s.width:][:len(s.below)], f.x
	for j, i := range s.below {
		below[j] = x[i]
	}
	return local
}

// permute sets x to v in the order of elimination.
func (f *factor[T]) permute(v []T) {
	for i, unknown := range f.order {
		f.x[i] = v[unknown]
	}
}

// forward overwrites x with D⁻¹L⁻¹x.
func (f *factor[T]) forward() {
	x := f.x
	for k := range f.supernodes {
		s := &f.supernodes[k]
		local := f.gather(s)
		for j := range s.width {
			column := f.column(s, j)
			f.addScaled(local[j+1:], -local[j], column[1:])
			x[s.first+j] = local[j] / column[0]
		}
		for j, value := range local[s.width:] {
			x[s.below[j]] = value
		}
	}
}

// backward overwrites x with L⁻ᵀx.
func (f *factor[T]) backward() {
	for k := len(f.supernodes) - 1; k >= 0; k-- {
		s := &f.supernodes[k]
		local := f.gather(s)
		for j := s.width - 1; j >= 0; j-- {
			local[j] -= f.dot(f.column(s, j)[1:], local[j+1:])
		}
		copy(f.x[s.first:], local[:s.width])
	}
}

func (f *factor[T]) solve(b []T) {
	f.permute(b)
	f.forward()
	f.backward()
	for i, unknown := range f.order {
		b[unknown] = f.x[i]
	}
}
