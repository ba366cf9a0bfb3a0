package band

import "example.com/subdiff/internal/numerics/csr"

// narrow is the width of quadratic elements. Its loops carry the last two rows
// in variables, since each row must wait for them.
const narrow = 2

// decomposeNarrow is [decompose] for the matrix c·M + d·K.
func decomposeNarrow(p *layout, l []float64, c, d float64) {
	// The inverse pivots of the last two rows, and the last row's entry beside its diagonal.
	var inverse2, inverse1, beside float64
	for i := 0; i < len(l); i += 3 {
		m, k, row := p.mass[i:i+3], p.stiffness[i:i+3], l[i:i+3]
		far := c*m[0] + d*k[0]
		near := c*m[1] + d*k[1] - far*beside
		row[0], beside = far*inverse2, near*inverse1
		inverse2, inverse1 = inverse1, 1/(c*m[2]+d*k[2]-far*row[0]-near*beside)
		row[1], row[2] = beside, inverse1
	}
}

func forwardNarrow(l, b []float64) {
	var x2, x1 float64
	for i, v := range b {
		row := l[3*i : 3*i+2]
		x2, x1 = x1, v-row[0]*x2-row[1]*x1
		b[i] = x1
	}
}

func backwardNarrow(l, b []float64) {
	// What the rows below take from this row and the one above it.
	var here, above, last, beside float64
	for i := len(b) - 1; i >= 0; i-- {
		row := l[3*i : 3*i+3]
		last = b[i]*row[2] - here - beside*last
		b[i], beside, here, above = last, row[1], above, row[0]*last
	}
}

// transposeNarrow overwrites v with Lᵀv.
func transposeNarrow(l, v []float64) {
	var here, above float64
	for i := len(v) - 1; i >= 0; i-- {
		row, x := l[3*i:3*i+2], v[i]
		v[i], here, above = x+here, above+row[1]*x, row[0]*x
	}
}

// Symmetric is a symmetric matrix of at most the narrow width. Its product is
// several times as quick as that of compressed rows.
type Symmetric []float64

// NewSymmetric returns a as a band, or false if it is too wide.
func NewSymmetric(a csr.Matrix) (Symmetric, bool) {
	if Width(a) > narrow {
		return nil, false
	}
	return (&layout{n: a.Rows(), width: narrow}).lower(nil, a), true
}

// Apply sets dst = a·v.
func (a Symmetric) Apply(dst, v []float64) {
	// v1 and v2 are the entries before this one, and sum1 and sum2 their unfinished results.
	var v1, v2, sum1, sum2 float64
	dst = dst[:len(v)]
	for i, x := range v {
		row := a[3*i : 3*i+3]
		if i >= 2 {
			dst[i-2] = sum2 + row[0]*x
		}
		sum2, sum1 = sum1+row[1]*x, row[0]*v2+row[1]*v1+row[2]*x
		v2, v1 = v1, x
	}
	if dst[len(v)-1] = sum1; len(v) > 1 {
		dst[len(v)-2] = sum2
	}
}
