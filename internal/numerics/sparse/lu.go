package sparse

import (
	"slices"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
)

// Pattern is what the L U factors of all matrices on one pattern have in common. It is
// never changed, so goroutines may share it.
type Pattern struct {
	*structure
	matrix csr.Matrix
	// sources locates each given entry and its mirror image in the pattern, with −1 where that has none.
	sources [][2]int
}

// NewPattern analyses a square pattern, whose values it does not read.
func NewPattern(a csr.Matrix) (*Pattern, error) {
	s, err := structureOf(graphOf(a, a.Transpose()), nil, 2)
	if err != nil {
		return nil, err
	}
	find := func(i, j int) int {
		if k, stored := a.Find(i, j); stored {
			return k
		}
		return -1
	}
	p := &Pattern{s, a, make([][2]int, 0, len(s.given))}
	s.eachGiven(func(i, j int) { p.sources = append(p.sources, [2]int{find(i, j), find(j, i)}) })
	return p, nil
}

// FactorCost is [Analysis.FactorCost]. The work of a factorisation doubles, and the search
// for pivots and the transposing of L take about as long as four solves.
func (p *Pattern) FactorCost() float64 { return 4 + 2*p.structure.FactorCost() }

// LU factors any matrix on a pattern, with threshold pivoting. A row with no large
// enough pivot in its own front is delayed to the parent's, where more columns are
// complete (Duff and Reid, SIAM J. Sci. Stat. Comput. 5, 1984). It is not safe for concurrent use.
type LU[T number] struct {
	elimination[T]
	pattern *Pattern
	panels  []panel[T]
	balance balance
	// x is the solution, and local a vector's part on one front.
	x, local []T
	// kept has the matrix if solves are refined, for a right-hand side and its residual.
	kept, right, residual []T
}

// panel is the part of L and U that one front gave.
type panel[T number] struct {
	// rows and columns are the front's equations and unknowns: the pivots, the delayed ones, and the rest.
	rows, columns []int32
	pivots        int
	// lower has the columns of L, each from its inverse pivot down. upper has the rows of U, after their unit diagonal.
	lower, upper []T
}

// NewLU returns room for one factor at a time. It grows where pivots are delayed.
func NewLU[T number](p *Pattern) *LU[T] {
	ops, isReal := any(reals{}).(arithmetic[T])
	if !isReal {
		ops = any(complexes{}).(arithmetic[T])
	}
	f := &LU[T]{elimination: elimination[T]{structure: p.structure, arithmetic: ops}, pattern: p, panels: make([]panel[T], len(p.supernodes)), x: make([]T, len(p.order))}
	lower, upper := make([]T, p.entries), make([]T, p.entries)
	for k := range f.panels {
		s := &p.supernodes[k]
		end := s.offset + triangle(s.size()) - triangle(len(s.below))
		f.panels[k] = panel[T]{lower: lower[s.offset:end:end], upper: upper[s.offset:end:end]}
	}
	return f
}

// Factor factors the matrix with the values on the pattern. It returns the equation
// for which there is no finite pivot other than 0, or −1.
func (f *LU[T]) Factor(values []T) (failed int) {
	rebalance(&f.balance, f.pattern.matrix, values)
	f.keep(values)
	return f.traverse(func(w *workspace[T], first, end int) int {
		q := square[T]{front: &w.front, units: f.balance.units}
		for k := first; k < end; k++ {
			f.assemble(&q, w, k, values)
			if failed := q.eliminate(); failed >= 0 {
				return failed
			}
			w.stack = q.pack(w.stack)
		}
		return -1
	})
}

// assemble sums the front of a supernode, and takes its children's updates off the stack.
// What the children delayed comes between the supernode's own unknowns and those below.
func (f *LU[T]) assemble(q *square[T], w *workspace[T], k int, values []T) {
	s, p := &f.supernodes[k], &f.panels[k]
	own := f.order[s.first:][:s.width]
	p.rows, p.columns = append(slices.Grow(p.rows[:0], s.size()), own...), append(slices.Grow(p.columns[:0], s.size()), own...)
	top := len(w.stack)
	for _, child := range s.children {
		c := &f.panels[child]
		end, rest := len(c.rows)-len(f.supernodes[child].below), len(c.rows)-c.pivots
		p.rows, p.columns, top = append(p.rows, c.rows[c.pivots:end]...), append(p.columns, c.columns[c.pivots:end]...), top-rest*rest
	}
	complete := len(p.rows)
	for _, i := range s.below {
		p.rows, p.columns = append(p.rows, f.order[i]), append(p.columns, f.order[i])
	}
	q.start(p, complete)
	moved := func(place int32) int {
		if int(place) < s.width {
			return int(place)
		}
		return int(place) + complete - s.width
	}
	sources := f.pattern.sources[s.firstGiven:s.endGiven]
	for n, e := range f.given[s.firstGiven:s.endGiven] {
		i, j := int(e.row), moved(e.column)
		if source := sources[n][0]; source >= 0 {
			q.values[i*q.size+j] = values[source]
		}
		if source := sources[n][1]; source >= 0 {
			q.values[j*q.size+i] = values[source]
		}
	}
	updates, delayed := w.stack[top:], s.width
	for _, child := range s.children {
		c, inParent := &f.panels[child], f.supernodes[child].inParent
		w.places = w.places[:0]
		for range len(c.rows) - c.pivots - len(inParent) {
			w.places, delayed = append(w.places, delayed), delayed+1
		}
		for _, place := range inParent {
			w.places = append(w.places, moved(place))
		}
		updates = q.add(updates, w.places)
	}
	w.stack = w.stack[:top]
}

// substitute overwrites b with U⁻¹L⁻¹b.
func (f *LU[T]) substitute(b []T) {
	for k := range f.panels {
		p := &f.panels[k]
		local, lower := f.gather(b, p.rows), p.lower
		for j := range p.pivots {
			local[j] *= lower[0]
			f.addScaled(local[j+1:], -local[j], lower[1:len(local)-j])
			lower = lower[len(local)-j:]
		}
		for j, i := range p.rows {
			b[i] = local[j]
		}
	}
	for k := len(f.panels) - 1; k >= 0; k-- {
		p := &f.panels[k]
		local, end := f.gather(f.x, p.columns), len(p.upper)
		for j := p.pivots - 1; j >= 0; j-- {
			start := end - len(local[j+1:])
			local[j] = b[p.rows[j]] - f.dot(p.upper[start:end], local[j+1:])
			f.x[p.columns[j]], end = local[j], start
		}
	}
	copy(b, f.x)
}

func (f *LU[T]) gather(v []T, indices []int32) []T {
	f.local = kernel.Resized(f.local, len(indices))
	for j, i := range indices {
		f.local[j] = v[i]
	}
	return f.local
}
