package band

import "example.com/subdiff/internal/numerics/csr"

// SetRowSums gives the sums of K's rows, which then stand in for its diagonal.
//
// Elimination carries the sums along, and takes each pivot from them, as Grassmann, Taksar
// and Heyman do for Markov chains. So no large entry swamps a small sum, however graded the mesh.
func (p *layout) SetRowSums(sums []float64) {
	w := p.width
	if !p.summed {
		for i := range p.n {
			for j := max(0, i-w); j < i; j++ {
				p.mass[(i+1)*w+i] += p.mass[(i+1)*w+j]
				p.mass[(j+1)*w+j] += p.mass[(i+1)*w+j]
			}
		}
	}
	p.summed = true
	for i, sum := range sums {
		p.stiffness[(i+1)*w+i] = sum
	}
}

// decomposeSummed is [decompose] for a matrix that has its row sums on the diagonal.
func decomposeSummed[T number](p *layout, l []T) {
	w := p.width
	for k := range p.n {
		last, sum := min(p.n-1, k+w), l[(k+1)*w+k]
		pivot := sum
		for i := k + 1; i <= last; i++ {
			pivot -= l[(i+1)*w+k]
		}
		inverse := 1 / pivot
		l[(k+1)*w+k] = inverse
		for i := last; i > k; i-- {
			row := (i + 1) * w
			factor := l[row+k] * inverse
			for j := k + 1; j < i; j++ {
				l[row+j] -= factor * l[(j+1)*w+k]
			}
			l[row+k], l[row+i] = factor, l[row+i]-factor*sum
		}
	}
}

// decomposeNarrowSummed is [decomposeSummed] for the matrix c·M + d·K of the narrow width.
func decomposeNarrowSummed(p *layout, l []float64, c, d float64) {
	// The sums of the two rows before this one, and the entry that joins them.
	var sum2, sum1, near float64
	for i := 0; i < len(l)+6; i += 3 {
		var far, next, sum float64
		if i < len(l) {
			m, k := p.mass[i:i+3], p.stiffness[i:i+3]
			far, next, sum = c*m[0]+d*k[0], c*m[1]+d*k[1], c*m[2]+d*k[2]
		}
		if i >= 6 {
			// This row completes the column of the last but one.
			inverse := 1 / (sum2 - far - near)
			l1, l2 := near*inverse, far*inverse
			if l[i-4] = inverse; i < len(l) {
				l[i-2], l[i] = l1, l2
			} else if i == len(l) {
				l[i-2] = l1
			}
			sum1, sum, next = sum1-l1*sum2, sum-l2*sum2, next-l2*near
		}
		sum2, sum1, near = sum1, sum, next
	}
}

// Summed is a symmetric [csr.Summed] of at most the narrow width, with a quicker product.
type Summed []float64

// NewSummed returns a as a band, or false if it is too wide.
func NewSummed(a csr.Summed) (Summed, bool) {
	rows, ok := NewSymmetric(a.Matrix)
	for i := range len(rows) / 3 {
		rows[3*i+2] = a.Sums[i]
	}
	return Summed(rows), ok
}

// Apply sets dst = a·v.
func (a Summed) Apply(dst, v []float64) {
	// v1 and v2 are the entries before this one, and sum1 and sum2 their unfinished results.
	var v1, v2, sum1, sum2 float64
	dst = dst[:len(v)]
	for i, x := range v {
		row := a[3*i : 3*i+3]
		far, near := row[0]*(x-v2), row[1]*(x-v1)
		if i >= 2 {
			dst[i-2] = sum2 + far
		}
		sum2, sum1 = sum1+near, row[2]*x-far-near
		v2, v1 = v1, x
	}
	if dst[len(v)-1] = sum1; len(v) > 1 {
		dst[len(v)-2] = sum2
	}
}
