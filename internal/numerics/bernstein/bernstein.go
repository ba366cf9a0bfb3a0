// Package bernstein bounds a vector polynomial over [0, 1].
//
// A polynomial lies between the least and the largest of its coefficients in the
// Bernstein basis, and the first and the last of them are its values at the ends.
// Halving the interval, by de Casteljau's algorithm, closes the gap quadratically.
package bernstein

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

const (
	epsilon = 0x1p-52
	// After maxDepth halvings the gap is below rounding.
	maxDepth = 32
)

// Polynomial is a polynomial on [0, 1] whose values are vectors. Once it has been
// set, it allocates only for longer vectors. It is not safe for concurrent use.
type Polynomial struct {
	// order is the degree + 1, and size the length of the vectors.
	order, size int
	// lagrange has a row of coefficients for each node's Lagrange polynomial. In
	// units of the largest value, slack bounds the rounding in a conversion with it.
	lagrange []float64
	slack    float64
	// share[i·order + j] is the factor of B_{i+j} in the product B_i B_j.
	share []float64

	// coefficients has a row for each B_i, in units of scale.
	coefficients []float64
	scale        float64
	// square has the coefficients of the squared length, if squared is set. None
	// of its terms exceeds longest.
	square  []float64
	squared bool
	longest float64

	column, stack []float64
}

// New returns a polynomial that is given by its values at distinct nodes, one more than its degree.
func New(nodes []float64) *Polynomial {
	n := len(nodes)
	p := &Polynomial{order: n, square: make([]float64, 2*n-1), column: make([]float64, n), stack: make([]float64, 2*(2*n-1)*maxDepth)}
	for k, own := range nodes {
		row, size := []float64{1}, 1.0
		for j, node := range nodes {
			if j != k {
				left, right := -node/(own-node), (1-node)/(own-node)
				row, size = timesLine(row, left, right), size*max(math.Abs(left), math.Abs(right))
			}
		}
		p.lagrange = append(p.lagrange, row...)
		p.slack += float64(8*n+maxDepth*n) * epsilon * size
		for j := range n {
			p.share = append(p.share, float64(combin.Binomial(n-1, k))*float64(combin.Binomial(n-1, j))/float64(combin.Binomial(2*n-2, k+j)))
		}
	}
	return p
}

// timesLine multiplies a polynomial by the line with the given values at 0 and 1.
func timesLine(c []float64, left, right float64) []float64 {
	n := len(c)
	product := make([]float64, n+1)
	for i, v := range c {
		product[i] += float64(n-i) / float64(n) * left * v
		product[i+1] += float64(i+1) / float64(n) * right * v
	}
	return product
}

// Set takes the values at the nodes, one vector after another, and returns p. If
// one of them is not finite, all bounds are infinite.
func (p *Polynomial) Set(values []float64) *Polynomial {
	p.size, p.squared, p.scale = len(values)/p.order, false, 0
	for _, v := range values {
		p.scale = max(p.scale, math.Abs(v))
	}
	p.coefficients = slices.Grow(p.coefficients[:0], len(values))[:len(values)]
	if clear(p.coefficients); !(p.scale <= math.MaxFloat64) {
		p.scale = math.Inf(1)
		return p
	}
	// In these units the squares neither overflow nor vanish.
	unit := min(max(p.scale, 1e-290), 1e290)
	for k := range p.order {
		for i, factor := range p.lagrange[k*p.order:][:p.order] {
			floats.AddScaled(p.row(i), factor/unit, values[k*p.size:][:p.size])
		}
	}
	if p.scale != 0 {
		p.scale = unit
	}
	return p
}

func (p *Polynomial) row(i int) []float64 { return p.coefficients[i*p.size:][:p.size] }

func (p *Polynomial) squareLength() []float64 {
	if p.squared {
		return p.square
	}
	clear(p.square)
	p.squared, p.longest = true, 0
	for i := range p.order {
		own := floats.Dot(p.row(i), p.row(i))
		p.square[2*i] += p.share[i*p.order+i] * own
		p.longest = max(p.longest, own)
		for j := range i {
			p.square[i+j] += 2 * p.share[i*p.order+j] * floats.Dot(p.row(i), p.row(j))
		}
	}
	return p.square
}

// Sup returns an upper bound of the Euclidean length over [0, 1], which allows for
// rounding. Apart from that, it exceeds the maximum by at most the relative accuracy.
func (p *Polynomial) Sup(accuracy float64) float64 {
	if p.scale == 0 || math.IsInf(p.scale, 1) {
		return p.scale
	}
	square := p.squareLength()
	s := search{reached: max(square[0], square[len(square)-1]), relative: 2 * accuracy}
	top := s.top(square, p.stack) + float64(p.size+2*maxDepth*p.order)*epsilon*p.longest
	// No vector of values is longer than the largest coefficient.
	return p.scale * (math.Sqrt(top) + p.slack*math.Sqrt(p.longest))
}

// RMS returns the root of the integral of the squared length over [0, 1].
func (p *Polynomial) RMS() float64 {
	if math.IsInf(p.scale, 1) {
		return p.scale
	}
	square := p.squareLength()
	return p.scale * math.Sqrt(max(0, floats.Sum(square))/float64(len(square)))
}

// Range sets low and high to enclose each component over [0, 1], allowing for rounding.
// Apart from that, neither is off by more than accuracy times the width of the range.
func (p *Polynomial) Range(low, high []float64, accuracy float64) {
	for m := range p.size {
		if math.IsInf(p.scale, 1) {
			low[m], high[m] = -p.scale, p.scale
			continue
		}
		c, largest := p.column, 0.0
		for i := range c {
			c[i] = p.coefficients[i*p.size+m]
			largest = max(largest, math.Abs(c[i]))
		}
		// The margin also covers a component that underflows beside a far larger one.
		margin := p.slack*largest + float64(p.order*p.order)*math.SmallestNonzeroFloat64
		first, last := c[0], c[len(c)-1]
		up := search{reached: max(first, last), base: min(first, last), relative: accuracy, absolute: margin}
		high[m] = p.scale * (up.top(c, p.stack) + margin)
		floats.Scale(-1, c)
		down := search{reached: -up.base, base: -up.reached, relative: accuracy, absolute: margin}
		low[m] = -p.scale * (down.top(c, p.stack) + margin)
	}
}

// search looks for the maximum of a scalar polynomial by branch and bound.
type search struct {
	// reached is the largest value met so far. A bound is good enough when it
	// exceeds that by at most absolute + relative (reached − base).
	reached, base, relative, absolute float64
}

// top bounds the polynomial with the coefficients c from above. Its halves go on the stack.
func (s *search) top(c, stack []float64) float64 {
	n, bound := len(c), slices.Max(c)
	if bound-s.reached <= s.absolute+max(s.relative, 1e-14)*(s.reached-s.base) || len(stack) < 2*n {
		return bound
	}
	left, right := stack[:n], stack[n:2*n]
	copy(right, c)
	for i := range n {
		left[i] = right[0]
		for j := range n - 1 - i {
			right[j] = (right[j] + right[j+1]) / 2
		}
	}
	s.reached = max(s.reached, right[0])
	if slices.Max(left) < slices.Max(right) {
		left, right = right, left
	}
	return max(s.top(left, stack[2*n:]), s.top(right, stack[2*n:]))
}
