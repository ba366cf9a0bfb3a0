package band

import (
	"math"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
)

// Pattern places the entries of a square matrix in a band, with room for the fill
// that pivoting makes. A full matrix is the widest band. It is never changed.
type Pattern struct {
	// The band reaches below and above the diagonal. Entry (i, j) is at i·stride + j.
	n, below, above, stride int
	// order lists the unknowns as the band has them, or is nil if that is as they come.
	order  []int32
	matrix csr.Matrix
}

// NewPattern returns the band of a pattern whose unknowns are taken in an order, or as they come if that is nil.
func NewPattern(a csr.Matrix, order []int32) *Pattern {
	p := &Pattern{n: a.Rows(), order: order, matrix: a}
	p.eachEntry(func(i, j int) { p.below, p.above = max(p.below, i-j), max(p.above, j-i) })
	p.stride = min(p.n, 2*p.below+p.above)
	return p
}

// eachEntry visits the entries as the pattern lists them, by their row and column in the band.
func (p *Pattern) eachEntry(visit func(i, j int)) {
	position := make([]int, p.n)
	for i := range position {
		if p.order == nil {
			position[i] = i
		} else {
			position[p.order[i]] = i
		}
	}
	for i := range p.n {
		for _, j := range p.matrix.Index[p.matrix.Start[i]:p.matrix.Start[i+1]] {
			visit(position[i], position[j])
		}
	}
}

// Width returns the largest distance of an entry from the diagonal.
func (p *Pattern) Width() int { return max(p.below, p.above) }

// FactorCost returns about how many solves take as long as one factorisation. It counts operations.
func (p *Pattern) FactorCost() float64 {
	// In a full matrix the rows shrink to nothing, which leaves a third of the products and half of a solve.
	fullness := float64(p.Width()) / float64(p.n)
	below, above := float64(p.below), float64(p.above)
	return 2 + below*above*(1-2*fullness/3)/((below+above)*(1-fullness/2)+2)
}

// LU is the factorisation of a band by partial pivoting. It is not safe for concurrent use.
type LU[T number] struct {
	*Pattern
	// places locates the pattern's entries in values, whose diagonal holds the inverse pivots.
	places []int
	values []T
	// Step k exchanges row k with row pivots[k], and leaves a row of U that stops before column ends[k].
	pivots, ends []int32
	x            []T
}

// NewLU returns room for one factor at a time.
func NewLU[T number](p *Pattern) *LU[T] {
	f := &LU[T]{Pattern: p, values: make([]T, (p.n-1)*p.stride+p.n), pivots: make([]int32, p.n), ends: make([]int32, p.n), x: make([]T, p.n)}
	p.eachEntry(func(i, j int) { f.places = append(f.places, i*p.stride+j) })
	return f
}

// Factor factors the matrix with the values on the pattern. It returns the unknown
// for which there is no finite pivot other than 0, or −1.
func (f *LU[T]) Factor(values []T) (failed int) {
	a, n, stride, end := f.values, f.n, f.stride, 0
	clear(a)
	for k, place := range f.places {
		a[place] = values[k]
	}
	for k := range n {
		rows, pivot, largest := min(n, k+f.below+1), k, kernel.Magnitude(a[k*stride+k])
		for i := k + 1; i < rows; i++ {
			if size := kernel.Magnitude(a[i*stride+k]); size > largest {
				pivot, largest = i, size
			}
		}
		end = max(end, min(n, pivot+f.above+1))
		f.pivots[k], f.ends[k] = int32(pivot), int32(end)
		row := a[k*stride+k : k*stride+end]
		if pivot != k {
			other := a[pivot*stride+k:][:len(row)]
			for j := range row {
				row[j], other[j] = other[j], row[j]
			}
		}
		inverse := 1 / row[0]
		row[0], row = inverse, row[1:]
		for _, v := range row {
			largest += kernel.Magnitude(v)
		}
		if !(largest <= math.MaxFloat64 && kernel.Magnitude(inverse) <= math.MaxFloat64) {
			return f.unknown(k)
		}
		for i := k + 1; i < rows; i++ {
			if a[i*stride+k] == 0 {
				continue
			}
			l, other := a[i*stride+k]*inverse, a[i*stride+k+1:][:len(row)]
			a[i*stride+k] = l
			for j, v := range row {
				other[j] -= l * v
			}
			if math.IsNaN(kernel.Magnitude(l)) {
				return f.unknown(i)
			}
		}
	}
	return -1
}

func (p *Pattern) unknown(k int) int {
	if p.order == nil {
		return k
	}
	return int(p.order[k])
}

// Solve overwrites b with the solution of the factored system.
func (f *LU[T]) Solve(b []T) {
	a, n, stride, x := f.values, f.n, f.stride, b
	if f.order != nil {
		x = f.x
	}
	for i, unknown := range f.order {
		x[i] = b[unknown]
	}
	for k, pivot := range f.pivots {
		v := x[pivot]
		x[pivot], x[k] = x[k], v
		for i := k + 1; i < min(n, k+f.below+1); i++ {
			x[i] -= a[i*stride+k] * v
		}
	}
	for k := n - 1; k >= 0; k-- {
		known := x[k:f.ends[k]]
		row, v := a[k*stride+k:][:len(known)], known[0]
		for j := len(known) - 1; j > 0; j-- {
			v -= row[j] * known[j]
		}
		x[k] = v * row[0]
	}
	for i, unknown := range f.order {
		b[unknown] = x[i]
	}
}
