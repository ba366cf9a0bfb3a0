// Package residual evaluates R = f − L Û − A Û for a piecewise polynomial Û,
// and encloses its norm from above.
//
// R comes from this definition and owes nothing to the scheme that made Û, so it
// also shows faulty weights and inexact solves. All vectors are in Euclidean
// coordinates, where a norm is a plain length.
package residual

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
)

const epsilon = 0x1p-52

// Problem is the equation and the solution whose residual is wanted.
type Problem struct {
	Kernel history.Kernel
	Space  *space.Space
	// Û starts at Initial, and is given by its increments at the Points of each step, as in [history.Piece].
	Mesh            *timemesh.Mesh
	Points, Initial []float64
	// Until, if positive, is the time up to which the mesh is still growing.
	Until float64
	// Source is f, and Landmarks are those of the whole equation.
	Source    Source
	Landmarks formula.Landmarks
	// Tolerance is the relative error of the fast history; 0 asks for the dense one.
	Tolerance float64
	// Filter, if not nil, is applied by a [Sampler] on the segments where it matters.
	Filter *space.Filter
}

// End returns the final time.
func (p Problem) End() float64 { return cmp.Or(p.Until, p.Mesh.Time(p.Mesh.Steps())) }

// Source is a right-hand side in Euclidean coordinates, with the methods of a [space.Space.TransformedLoad].
type Source interface {
	At(dst []float64, t formula.Time) error
	AddTo(dst []float64, scale float64, times []formula.Time) error
	Unseen(t formula.Interval, atSwitch bool) float64
}

// Residual is R on one step after another.
type Residual struct {
	Problem
	filtering
	// Cancelling is the size of the terms that may cancel within f on the current step. Their rounding is not resolved.
	Cancelling float64

	dofs, degree int
	piece        *history.Piece
	local        *history.Local
	// memory holds the steps before the previous one, which is summed directly.
	memory history.Prober
	probes []float64
	// values has the ℓ_k at each probe.
	values []float64

	n int
	// rows has what −R is made of, besides the memory and f: the increments of
	// the previous step and of this one, A times the latter, and A U_n.
	rows, factors []float64
	times         []formula.Time

	// variation bounds ∫ ‖Û′‖ up to the end of the step, and stepVariation is the sum of its terms' over the step.
	variation, stepVariation float64
	variations               []float64
	initialNorm              float64
	// size is that of the terms which cancel in R, and derivativeSize that of those in L Û.
	size, derivativeSize float64
}

// New returns the residual, to be evaluated mostly at the given increasing probes θ in [0, 1].
func New(p Problem, probes []float64) *Residual {
	dofs, degree := p.Space.Dofs(), len(p.Points)
	r := &Residual{
		Problem: p, dofs: dofs, degree: degree, probes: probes,
		piece: history.NewPiece(p.Points), rows: make([]float64, (3*degree+1)*dofs),
		values: make([]float64, len(probes)*degree), factors: make([]float64, len(probes)*(3*degree+1)),
		initialNorm: p.Space.Norm(p.Initial),
	}
	r.local, r.variations = history.NewLocal(p.Kernel, p.Mesh, r.piece, probes), r.piece.Variations()
	for i, theta := range probes {
		r.piece.Values(r.values[i*degree:], theta)
	}
	derivative := history.Derivative{Kernel: p.Kernel, Mesh: p.Mesh, Until: p.Until, Piece: r.piece, Probes: probes, Dofs: dofs, Ahead: true}
	r.memory = derivative.Memory(p.Tolerance)
	if r.applyOperator(r.row(3*degree), p.Initial); p.Filter != nil {
		r.u = slices.Clone(p.Initial)
	}
	return r
}

func (r *Residual) row(i int) []float64 { return r.rows[i*r.dofs:][:r.dofs] }

func (r *Residual) applyOperator(dst, v []float64) {
	r.Space.K.Apply(dst, v)
	r.Space.TransformLoad(dst)
}

// begin moves to step n, which has the given increments. It sets dst to −R at
// the probes, a row for each, but for the part −f.
func (r *Residual) begin(n int, increments, dst []float64) error {
	p, size := r.degree, r.degree*r.dofs
	r.n, r.stepVariation, r.increments = n, 0, increments
	copy(r.rows[size:], increments)
	for k := range p {
		r.applyOperator(r.row(2*p+k), r.row(p+k))
		r.Space.Transform(r.row(p + k))
		r.stepVariation += r.variations[k] * kernel.Norm(r.row(p+k))
	}
	if p == 1 {
		r.variation += r.stepVariation
	} else {
		r.variation += r.piece.Variation(r.rows[size:2*size], dst[:r.dofs])
	}
	if n == 0 {
		clear(dst)
	} else if err := r.memory.Recall(n-1, dst); err != nil {
		return err
	}
	scale := r.Kernel.Symbol(formula.TimeIn(*r.Mesh, n, 1), r.Mesh.Step(n))
	r.derivativeSize = max(kernel.Norm(dst[:r.dofs]), scale*r.stepVariation)
	r.size = max(r.derivativeSize, kernel.Norm(r.row(3*p)))
	for i, theta := range r.probes {
		factors := r.factors[i*(3*p+1):]
		r.local.Probe(factors[p:2*p], n, i)
		copy(factors[2*p:3*p], r.values[i*p:])
		r.complete(factors, theta)
	}
	kernel.SharedMulAdd(len(r.probes), r.dofs, 3*p+1, r.factors, 3*p+1, r.rows, r.dofs, dst, r.dofs)
	r.size = max(r.size, kernel.Norm(dst[:r.dofs]))
	return nil
}

// complete sets the factors, at θ, of the previous step's increments and of A U_n.
func (r *Residual) complete(factors []float64, theta float64) {
	if clear(factors[:r.degree]); r.n > 0 {
		r.local.Beyond(factors[:r.degree], r.n-1, r.n, theta)
	}
	factors[3*r.degree] = 1
}

// Probe moves to step n, which has the given increments, and sets dst to −R at
// the probes, a row for each. Call End before the next step.
func (r *Residual) Probe(n int, increments, dst []float64) error {
	if err := r.begin(n, increments, dst); err != nil {
		return err
	}
	r.times = r.times[:0]
	for _, theta := range r.probes {
		r.times = append(r.times, formula.TimeIn(*r.Mesh, n, theta))
	}
	return r.Source.AddTo(dst, -1, r.times)
}

// withoutSource sets dst to L Û + A Û at any θ of the current step.
func (r *Residual) withoutSource(dst []float64, theta float64) error {
	if r.n == 0 {
		clear(dst)
	} else if err := r.memory.RecallAt(r.n-1, theta, dst); err != nil {
		return err
	}
	p := r.degree
	r.local.Within(r.factors[p:2*p], r.n, theta)
	r.piece.Values(r.factors[2*p:], theta)
	r.complete(r.factors, theta)
	kernel.SharedMulAdd(1, r.dofs, 3*p+1, r.factors, 3*p+1, r.rows, r.dofs, dst, r.dofs)
	return nil
}

// End finishes the current step.
func (r *Residual) End() {
	size := r.degree * r.dofs
	if r.n > 0 {
		r.memory.Record(r.n-1, r.rows[:size])
	}
	copy(r.rows[:size], r.rows[size:])
	if r.Filter == nil {
		floats.Add(r.row(3*r.degree), r.row(3*r.degree-1))
		return
	}
	// A sum of products would keep the rounding of the steepest front that there has been.
	floats.Add(r.u, r.increments[size-r.dofs:size])
	r.applyOperator(r.row(3*r.degree), r.u)
}

func (r *Residual) magnitude() float64 {
	if r.filtered {
		return max(r.filteredSize, r.Cancelling/100)
	}
	return max(r.size, r.Cancelling/100)
}

// Size bounds ‖Û‖ up to the end of the current step.
func (r *Residual) Size() float64 { return r.initialNorm + r.variation }

// Noise returns the size of the rounding errors in R on the current segment.
func (r *Residual) Noise() float64 {
	if r.filtered {
		return 16*epsilon*r.filteredSize + r.noise
	}
	return epsilon * (16*r.size + r.Space.Radius*r.Size()/2)
}

// Margin returns what the error may exceed k ∗ ‖R‖ by, up to the end of the current
// step. The history's kernel is off by a relative tolerance; as k ≤ s^{β−1}/Γ(β),
// that adds at most tolerance · ∫ ‖Û′‖. The second term is for the rounding in
// the sum of the increments.
func (r *Residual) Margin() float64 {
	return (r.Tolerance+1e-14)*r.variation + epsilon*math.Sqrt(float64(r.n+1))*r.Size()
}

// Save adds the residual to a checkpoint taken between two steps.
func (r *Residual) Save(s history.State) {
	r.memory.Save(s)
	s["residual.rows"], s["residual.variation"] = r.rows, []float64{r.variation}
	if r.Filter != nil {
		s["residual.u"], s["residual.filter"] = r.u, []float64{r.Excess, r.stepError}
	}
}

// Load undoes Save.
func (r *Residual) Load(s history.State) {
	r.memory.Load(s)
	r.rows, r.variation = s["residual.rows"], s["residual.variation"][0]
	if r.Filter != nil {
		r.u, r.Excess, r.stepError = s["residual.u"], s["residual.filter"][0], s["residual.filter"][1]
	}
}
