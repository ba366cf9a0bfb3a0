package leastsq

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Linear is the Jacobian J at a point, as U Σ Vᵀ D, where D has the norms of its
// columns. Singular values that the differences cannot tell from 0 are left out.
type Linear struct {
	Columns []Column
	x       []float64
	bounds  []Bounds
	norms   []float64
	u, v    mat.Dense
	// sigma has the singular values that are kept.
	sigma []float64
}

// leastSingular is the least singular value that is kept: some ten times the error of a difference.
const leastSingular = 1e-5

func linearise(columns []Column, x []float64, bounds []Bounds) *Linear {
	l := &Linear{Columns: columns, x: x, bounds: bounds}
	// Rows of zeros give V all its columns even with few data.
	scaled := mat.NewDense(max(len(columns[0].Slope), len(columns)), len(columns), nil)
	for j, c := range columns {
		l.norms = append(l.norms, floats.Norm(c.Slope, 2))
		for i, slope := range c.Slope {
			scaled.Set(i, j, slope/max(l.norms[j], math.SmallestNonzeroFloat64))
		}
	}
	var svd mat.SVD
	if !svd.Factorize(scaled, mat.SVDThin) {
		// Only values that are not finite lead here. No direction is known then.
		l.v.ReuseAs(len(columns), len(columns))
		return l
	}
	svd.UTo(&l.u)
	svd.VTo(&l.v)
	for _, sigma := range svd.Values(nil) {
		if sigma > leastSingular {
			l.sigma = append(l.sigma, sigma)
		}
	}
	return l
}

// Rank returns how many combinations of the parameters the residuals depend on.
func (l *Linear) Rank() int { return len(l.sigma) }

// Project returns Uᵀr: the part of a change in the residuals that the parameters can make.
func (l *Linear) Project(r []float64) []float64 {
	c := make([]float64, l.Rank())
	for k := range c {
		for i, value := range r {
			c[k] += l.u.At(i, k) * value
		}
	}
	return c
}

// Determined reports whether parameter j has no part in a change that leaves the residuals as they are.
func (l *Linear) Determined(j int) bool {
	return floats.Norm(l.v.RawRowView(j)[:l.Rank()], 2) > 1-1e-6
}

// Covariance returns entry (i, j) of (JᵀJ)⁻¹, for the parameters themselves. Both must be determined.
func (l *Linear) Covariance(i, j int) (c float64) {
	for k, sigma := range l.sigma {
		c += l.v.At(i, k) * l.v.At(j, k) / (sigma * sigma)
	}
	return c * (l.bounds[i].stretch(l.x[i]) / l.norms[i]) * (l.bounds[j].stretch(l.x[j]) / l.norms[j])
}

// Interval returns the values of parameter j that lie within a distance of it, as far as the bounds
// allow. It is symmetric in the coordinate. Whole says that it is longer than the bounds are apart.
func (l *Linear) Interval(j int, distance float64) (low, high float64, whole bool) {
	b := l.bounds[j]
	distance /= b.stretch(l.x[j])
	return b.move(l.x[j], -distance), b.move(l.x[j], distance), 2*distance > b.width()
}

// step returns the change of the coordinates that minimises ‖r + J step‖ within the bounds and,
// in units of the scales, within about a radius. It leaves the coordinate pinned as it is, unless that is −1.
// The square of the gain is what ‖r‖² falls by.
func (l *Linear) step(r, scales []float64, radius float64, pinned int) (step []float64, gain float64) {
	n, c := len(scales), l.Project(r)
	if step = make([]float64, n); l.Rank() == 0 {
		return step, 0
	}
	a, low, high := mat.NewDense(l.Rank(), n, nil), make([]float64, n), make([]float64, n)
	for j, b := range l.bounds {
		low[j], high[j] = b.between(l.x[j], b.Low)/scales[j], b.between(l.x[j], b.High)/scales[j]
		for k, sigma := range l.sigma {
			if j == pinned {
				break
			}
			a.Set(k, j, sigma*l.v.At(j, k)*l.norms[j]*scales[j])
		}
	}
	if mat.Norm(a, 2) == 0 {
		return step, 0
	}
	// The least damping only picks the shortest of the steps that are equally good.
	for damping := 1e-12 * mat.Norm(a, 2); ; damping *= 1.25 {
		if step = boxed(a, c, damping, low, high); !(floats.Norm(step, 2) > radius) {
			break
		}
	}
	for k := range c {
		change := floats.Dot(a.RawRowView(k), step)
		gain -= change * (2*c[k] + change)
	}
	floats.Mul(step, scales)
	return step, math.Sqrt(max(0, gain))
}

// boxed minimises ‖c + A x‖² + damping² ‖x‖² for low ≤ x ≤ high, which x = 0 satisfies.
// It is the active set method of Stark and Parker.
func boxed(a *mat.Dense, c []float64, damping float64, low, high []float64) []float64 {
	x, fixed := make([]float64, len(low)), make([]bool, len(low))
	// The limit ends a cycle that rounding may cause. Every round lowers the sum or keeps it.
	for range 10 * len(x) {
		target := minimise(a, c, damping, x, fixed)
		share, blocking, bound := 1.0, -1, 0.0
		for j, t := range target {
			if end := min(max(t, low[j]), high[j]); end != t && (end-x[j])/(t-x[j]) < share {
				share, blocking, bound = (end-x[j])/(t-x[j]), j, end
			}
		}
		for j := range x {
			x[j] = min(max(x[j]+share*(target[j]-x[j]), low[j]), high[j])
		}
		if blocking >= 0 {
			x[blocking], fixed[blocking] = bound, true
		} else if j := pulledInward(a, c, damping, x, low, fixed); j >= 0 {
			fixed[j] = false
		} else {
			break
		}
	}
	return x
}

// minimise returns x with those entries that are not fixed at their best, whatever the bounds.
func minimise(a *mat.Dense, c []float64, damping float64, x []float64, fixed []bool) []float64 {
	rows, n := a.Dims()
	system, right := mat.NewDense(rows+n, n, nil), mat.NewVecDense(rows+n, nil)
	for k := range rows {
		rest := -c[k]
		for j := range n {
			if fixed[j] {
				rest -= a.At(k, j) * x[j]
			} else {
				system.Set(k, j, a.At(k, j))
			}
		}
		right.SetVec(k, rest)
	}
	for j := range n {
		system.Set(rows+j, j, damping)
	}
	var best mat.VecDense
	_ = best.SolveVec(system, right) // the damping keeps the rank full, and a large condition number is expected
	target := best.RawVector().Data
	for j := range target {
		if fixed[j] {
			target[j] = x[j]
		}
	}
	return target
}

// pulledInward returns the fixed entry that the gradient pulls most strongly from its bound, or −1.
func pulledInward(a *mat.Dense, c []float64, damping float64, x, low []float64, fixed []bool) int {
	strongest, pull := -1, 0.0
	for j := range x {
		gradient := damping * damping * x[j]
		for k := range c {
			gradient += a.At(k, j) * (c[k] + floats.Dot(a.RawRowView(k), x))
		}
		if x[j] == low[j] {
			gradient = -gradient
		}
		if fixed[j] && gradient > pull {
			strongest, pull = j, gradient
		}
	}
	return strongest
}
