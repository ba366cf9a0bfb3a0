package space

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/sparse"
)

// Lowest bounds the least eigenvalue of (B, M) from below, for symmetric matrices B
// on one pattern. It is not safe for concurrent use.
type Lowest struct {
	// matrices has M, and B as its stiffness.
	matrices discrete.Operator
	factor   factor
	// start has a share of most eigenvectors. The vectors are scratch for the Lanczos method.
	start   []float64
	vectors [4][]float64
}

// Lowest analyses a symmetric pattern, whose values it does not read.
func (s *Space) Lowest(pattern csr.Matrix) (*Lowest, error) {
	return newLowest(s.Mass, pattern, s.Order)
}

func newLowest(mass, pattern csr.Matrix, order []int32) (*Lowest, error) {
	pattern.Value = make([]float64, len(pattern.Index))
	p, err := newPencil(mass, pattern, order, sparse.AnalyseInOrder)
	if err != nil {
		return nil, err
	}
	l := &Lowest{matrices: discrete.Operator{Mass: mass, Stiffness: pattern}, factor: p.newFactor(), start: make([]float64, mass.Rows())}
	for i := range l.vectors {
		l.vectors[i] = make([]float64, mass.Rows())
	}
	for i := range l.start {
		l.start[i] = 2 + math.Sin(float64(i))
	}
	return l, nil
}

// Bound returns a lower bound of the least eigenvalue, within the accuracy of it but for
// rounding, where B has the values and the row sums, which are nil in all calls or in none.
// Floor is a known lower bound, or −Inf, and is the result if a value is not finite. Earlier calls do not affect the result.
//
// The Lanczos method proposes σ, and a Cholesky factor of B − σM verifies it, as in [LowerBound].
func (l *Lowest) Bound(values, sums []float64, floor, accuracy float64) float64 {
	return l.bound(values, sums, floor, accuracy, 0)
}

// Exceeds reports whether the least eigenvalue exceeds σ but for rounding, where B has the values.
func (l *Lowest) Exceeds(values []float64, sigma float64) bool {
	l.matrices.Stiffness.Value = values
	l.factor.SetStiffness(l.matrices.Stiffness)
	return l.factor.Factor(-sigma, 1) == nil
}

// bound also admits an error of some share of the result.
func (l *Lowest) bound(values, sums []float64, floor, accuracy, share float64) float64 {
	l.matrices.Stiffness.Value, l.matrices.RowSums = values, sums
	radius := SpectralRadius(l.matrices)
	switch {
	case !(radius <= math.MaxFloat64):
		return floor
	case radius == 0:
		return max(floor, 0)
	}
	scale := l.scale(radius)
	slack := func(sigma float64) float64 {
		return max(accuracy, share*math.Abs(sigma), pivotRounding*(scale+math.Abs(sigma)))
	}
	// The eigenvalue lies in [low, high].
	low, high := floor, l.leastQuotient()
	if high-low <= slack(high) {
		return floor
	}
	rounding := setLowered(l.factor, csr.Summed{Matrix: l.matrices.Stiffness, Sums: sums})
	// A floor further down than the radius is a poor shift.
	sigma, step := floor, max(slack(high), math.Abs(high), 1e-6*scale)
	if high-floor > radius {
		sigma = high - step
	}
	for high-low > slack(high) && sigma >= -math.MaxFloat64 {
		if l.factor.Factor(-sigma, 1) != nil {
			high, step = sigma, 4*step
		} else if low = sigma; high-low > slack(high) {
			estimate, change := l.lanczos(low, slack)
			if estimate < high {
				high = estimate
			}
			step = max(0.9*slack(high), 4*change)
		}
		// Steps that would pass the middle give way to bisection.
		if sigma = high - step; !(sigma > low/2+high/2) {
			sigma = low/2 + high/2
		}
	}
	return max(floor, low-rounding*math.Abs(low))
}

// scale is the radius of the coarsest cells, if there are row sums to keep finer ones from mattering.
func (l *Lowest) scale(radius float64) float64 {
	least := radius
	for i := range l.matrices.RowSums {
		if size := absoluteSum(l.matrices.Stiffness, i) / l.matrices.Mass.At(i, i); size > 0 {
			least = min(least, size)
		}
	}
	return max(least, epsilon*epsilon*radius)
}

// leastQuotient returns the least Rayleigh quotient of the unit vectors and of a constant.
func (l *Lowest) leastQuotient() float64 {
	m, b := l.matrices.Mass, l.matrices.Stiffness
	least := floats.Sum(b.Value) / floats.Sum(m.Value)
	if sums := l.matrices.RowSums; sums != nil {
		least = floats.Sum(sums) / floats.Sum(m.Value)
	}
	for i := range m.Rows() {
		least = min(least, b.At(i, i)/m.At(i, i))
	}
	return least
}

// lanczosSteps cost about as much as a sparse factorisation, after which a closer shift does more good.
const lanczosSteps = 12

// lanczos approaches the least eigenvalue from above, with the factor of B − σM.
// It also returns by how much its last step changed the estimate.
func (l *Lowest) lanczos(sigma float64, slack func(float64) float64) (estimate, change float64) {
	var diagonal, beside, d, e [lanczosSteps]float64
	m, before, q, v, load := l.matrices.Mass, l.vectors[0], l.vectors[1], l.vectors[2], l.vectors[3]
	m.Apply(load, l.start)
	scale := 1 / math.Sqrt(floats.Dot(load, l.start))
	floats.Scale(scale, load)
	floats.ScaleTo(q, scale, l.start)
	clear(before)
	estimate = math.Inf(1)
	// The vectors q are those of (B − σM)⁻¹M, and load is Mq.
	for k, length := 0, 0.0; k < lanczosSteps; k++ {
		copy(v, load)
		l.factor.Solve(v)
		diagonal[k] = floats.Dot(v, load)
		floats.AddScaled(v, -diagonal[k], q)
		floats.AddScaled(v, -length, before)
		m.Apply(load, v)
		length = math.Sqrt(floats.Dot(v, load))
		beside[k], d, e = length, diagonal, beside
		if !(diagonal[k] > 0) || !(gonum.Implementation{}).Dsterf(k+1, d[:], e[:]) {
			break
		}
		last := estimate
		if estimate = sigma + 1/d[k]; k > 0 {
			change = last - estimate
		}
		if k > 1 && change < slack(estimate)/20 || !(1e-8*d[k] < length && length <= math.MaxFloat64) {
			break
		}
		floats.Scale(1/length, v)
		floats.Scale(1/length, load)
		before, q, v = q, v, before
	}
	return estimate, change
}
