package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/sparse"
)

const (
	// Below this ratio of the fastest rate to the slowest, rounding stays under 1e-11 without a filter.
	// Above the others, even a residual that is no rounding is much overrated without one: first that of boundary data.
	leastRatio, boundaryRatio, certainRatio = 1e5, 1e8, 1e12
	// The cutoff of a strong filter, and of a weak one, is at least so many times the rate of a step.
	strongReach, weakReach = 128, 8
)

// Filter damps the modes of a residual R that A damps in the error. Rounding a solution leaves
// ε·λ_max in them. With S the symmetric part of A, λ its lower bound, and P = I + (S − λ)/τ,
// a strong filter gives ρ = P⁻¹R, and a weak one ρ = P^{−1/2}R. docs/estimates.md has their use in a bound.
type Filter struct {
	space  *Space
	strong bool
	// slowest is the rate of the derivative over the whole time.
	slowest float64
	// factor is made on first use. It is that of τMP, lowered, and least is the lowest τ that it is good for.
	factor        factor
	least, cutoff float64
	// terms has, for each row of K, the largest rounding of its products. Seen is the largest value of each unknown.
	terms, seen, scratch []float64
}

// Filter returns a filter for a derivative with the given symbol over the whole time, or nil if none is of use.
func (s *Space) Filter(slowest float64, strong bool) *Filter {
	if s.RowSums == nil || !(s.Radius > leastRatio*(slowest+max(0, s.LambdaMin))) {
		return nil
	}
	return &Filter{space: s, strong: strong, slowest: slowest, terms: s.Vector(), seen: s.Vector(), scratch: s.Vector()}
}

// AllowsStrongBound reports whether a strong filter may serve a bound. That takes a symmetric A, and accurate factors.
func (s *Space) AllowsStrongBound() bool { return !s.Unsymmetric && s.pencil.analysis == nil }

// Matters reports whether to filter, for a solution of the given norm whose steps make the given error. It is false for nil.
func (f *Filter) Matters(norm, stepError float64) bool {
	if f == nil {
		return false
	}
	ratio := f.space.Radius / (f.slowest + max(0, f.space.LambdaMin))
	driven := len(f.space.Boundary.Values)+len(f.space.Loads) > 0
	return ratio > certainRatio || driven && ratio > boundaryRatio || epsilon*ratio*norm > 0.02*stepError
}

// CutoffFor returns the τ for a step with the given rate. As a power of 4 it serves many steps.
func (f *Filter) CutoffFor(rate float64) float64 {
	reach := weakReach * (rate + math.Abs(f.space.LambdaMin))
	if f.strong {
		reach *= strongReach / weakReach
	}
	return math.Exp2(2 * math.Ceil(math.Log2(reach)/2))
}

// Tune suits the filter to a step with the given rate, and forgets what it has watched.
// It reports false if there is nothing to filter on that step.
func (f *Filter) Tune(rate float64) bool {
	if f.least == 0 {
		f.prepare()
	}
	clear(f.terms)
	clear(f.seen)
	cutoff := max(f.least, f.CutoffFor(rate))
	if !(cutoff < f.space.Radius) {
		return false
	}
	if cutoff != f.cutoff {
		if f.cutoff = 0; f.factor.Factor(cutoff-f.space.LambdaMin, 1) != nil {
			return false
		}
		f.cutoff = cutoff
	}
	return true
}

// prepare makes the factor, and finds the least cutoff that dwarfs its lowering.
func (f *Filter) prepare() {
	s := f.space
	p, k := s.pencil, csr.Summed{Matrix: s.Stiffness, Sums: s.RowSums}
	if s.Unsymmetric {
		var err error
		k = k.SymmetricPart()
		if p, err = newPencil(s.Mass, k.Matrix, s.Order, sparse.AnalyseInOrder); err != nil {
			f.least = math.Inf(1)
			return
		}
	}
	f.factor, f.least = p.newFactor(), f.CutoffFor(f.slowest)
	setLowered(f.factor, k)
	for f.least < s.Radius && f.factor.Factor(f.least/4-s.LambdaMin, 1) != nil {
		f.least *= 4
	}
}

// Cutoff returns τ.
func (f *Filter) Cutoff() float64 { return f.cutoff }

// ApplyToLoad overwrites MR with a vector whose length is ‖ρ‖, and a little more for the rounding in the factor.
func (f *Filter) ApplyToLoad(b []float64) {
	const slack = 1 + 1e-4
	if !f.strong {
		f.factor.SolveRoot(b)
		floats.Scale(slack*math.Sqrt(f.cutoff), b)
		return
	}
	f.factor.Solve(b)
	f.space.Transform(b)
	floats.Scale(slack*f.cutoff, b)
}

// Apply is [Filter.ApplyToLoad] for R in Euclidean coordinates.
func (f *Filter) Apply(r []float64) {
	f.space.mass.UndoSolveRoot(r)
	f.ApplyToLoad(r)
}

// Watch notes a vector whose product with K is part of R.
func (f *Filter) Watch(v []float64) {
	f.space.ProductRounding(f.scratch, v)
	for i, own := range v {
		f.terms[i], f.seen[i] = max(f.terms[i], f.scratch[i]), max(f.seen[i], math.Abs(own))
	}
}

// Noise returns what ρ owes to the rounding of the watched vectors, and of their products.
func (f *Filter) Noise() float64 {
	// The products' errors do most if they all have one sign.
	copy(f.scratch, f.terms)
	f.ApplyToLoad(f.scratch)
	products, weights, scale := kernel.Norm(f.scratch), f.space.Stiffness, math.Sqrt(f.cutoff)
	if f.strong {
		weights, scale = f.space.Mass, f.cutoff
	}
	for i, size := range f.seen {
		f.scratch[i] = size * math.Sqrt(math.Abs(weights.At(i, i)))
	}
	return products + epsilon/2*scale*kernel.Norm(f.scratch)
}

// Excess returns by how much the error may exceed the response to ‖ρ‖, if that stays below a level at a cutoff.
func (f *Filter) Excess(level, cutoff float64) float64 {
	if !f.strong {
		return level / (2 * cutoff)
	}
	// The constant allows λ_max to be ten thousand times the radius.
	return (12 + math.Log(f.space.Radius/f.slowest)) / math.E * level / cutoff
}
