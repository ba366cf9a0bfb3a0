// Package comparison bounds the error of a solution of any equation whose orders
// are at most 1, by the comparison principle.
//
// A kernel that is positive and decreasing has ⟨L e, e⟩ ≥ ‖e‖ L‖e‖ (Kopteva,
// arXiv:2105.05848). So the errors e_i of the unknowns have ‖e_i‖ ≤ E_i whenever
//
//	L_i E_i + λ_i(t) E_i ≥ ‖R_i‖ + Σ_{j≠i} c_ij(t) E_j,   E_i(0) ≥ ‖e_i(0)‖.
//
// Here R_i is the residual, λ_i is below the spectrum of A − ∂f_i/∂u_i, and
// c_ij ≥ |∂f_i/∂u_j|. The derivatives are enclosed over a tube around Û, and E is
// then checked to stay inside it. E never decreases, so it can be several times
// the error where that decays.
package comparison

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/residual"
)

// ErrNone says that the comparison principle gives no bound.
var ErrNone = errors.New("the comparison principle gives no bound")

func none(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrNone, fmt.Sprintf(format, args...))
}

// Bound follows a solution step by step. After an error it must not be used again.
type Bound struct {
	path
	samplers  []*residual.Sampler
	majorants []*majorant
	// tube is nil if the equation is linear.
	tube *tube
	coefficients
	// cells has those of the current step, for each unknown.
	cells [][]cell
}

// coefficients has λ_i, and bounds of all |∂f_i/∂u_j|, for the current step.
type coefficients struct {
	lambda []float64
	size   [][]float64
	// margin is what the error may exceed E by, because of rounding, the fast history and the filter.
	margin []float64
	// cutoff is the filter's least τ, and borrowed is what λ_i owes to A beyond its least eigenvalue.
	cutoff, borrowed []float64
}

// New returns the bound at t = 0, for a solution with the given initial values. Of the
// problem it takes what describes the solution, the landmarks and the tolerance.
func New(eq model.Equation, p residual.Problem, initial [][]float64) (b *Bound, err error) {
	m := len(eq)
	b = &Bound{path: path{eq: eq, mesh: p.Mesh, end: p.End(), points: p.Points, piece: history.NewPiece(p.Points)}, cells: make([][]cell, m)}
	b.lambda, b.margin, b.cutoff, b.borrowed = make([]float64, m), make([]float64, m), make([]float64, m), make([]float64, m)
	for i, u := range eq {
		if u.Inertia != nil {
			return nil, none("an order exceeds 1")
		}
		b.start, b.values = append(b.start, slices.Clone(initial[i])), append(b.values, u.Space.Vector())
		b.increments, b.size = append(b.increments, make([]float64, len(p.Points)*u.Space.Dofs())), append(b.size, make([]float64, m))
		b.lambda[i] = u.Space.LambdaMin
	}
	if !eq.Linear() {
		if b.reaction, err = model.NewReaction(eq); err != nil {
			return nil, err
		}
		for v, values := range b.reaction.State {
			if values != nil && model.Variable(v).Direction() > 0 {
				return nil, none("f depends on a gradient")
			}
		}
		b.tube = newTube(&b.path)
	}
	for i, u := range eq {
		data := u.Space.TransformedLoad(u.Source)
		if p.Kernel, p.Space, p.Initial, p.Source = u.Memory, u.Space, initial[i], data; u.Reaction != nil {
			p.Source = &forcing{path: &b.path, unknown: i, data: data}
		}
		p.Filter = u.Filter(b.end, false)
		// The margin is for the rounding in the norm.
		first := u.Space.Norm(floats.SubTo(u.Space.Vector(), u.Initial, initial[i])) * (1 + 1e-12)
		b.majorants = append(b.majorants, newMajorant(u.Memory, b.end, first))
		b.samplers = append(b.samplers, residual.NewSampler(p, func(h float64) float64 {
			return 1 / (u.Symbol(formula.TimeIn(*b.mesh, b.n, 1), h) + max(0, u.Space.LambdaMin))
		}))
	}
	return b, nil
}

// Value bounds the error of unknown i at all times so far.
func (b *Bound) Value(i int) float64 { return b.majorants[i].value + b.margin[i] }

// State returns what a checkpoint between two steps must keep.
func (b *Bound) State() (state history.Parts) {
	for i, u := range b.eq {
		state = append(state, history.Under(u.Name, history.Parts{
			b.samplers[i], b.majorants[i].state(), history.Arrays{"start": &b.start[i]}, history.Numbers{"margin": {&b.margin[i]}},
		}))
	}
	return state
}

// Step takes step n, which has the given increments of each unknown.
func (b *Bound) Step(n int, increments [][]float64) error {
	b.n = n
	for i := range b.eq {
		copy(b.increments[i], increments[i])
	}
	for i := range b.eq {
		if err := b.sample(i); err != nil {
			return none("%v", err)
		}
	}
	err := b.advanceInTube()
	for i, u := range b.start {
		b.samplers[i].End()
		floats.Add(u, increments[i][len(increments[i])-len(u):])
	}
	return err
}

// advanceInTube takes E over the step, with wider tubes until it stays inside one.
func (b *Bound) advanceInTube() error {
	if b.tube == nil {
		return b.advance()
	}
	if err := b.tube.follow(); err != nil {
		return none("%v", err)
	}
	var majorants history.Parts
	radii, saved := make([]float64, len(b.eq)), history.State{}
	for i, u := range b.eq {
		majorants = append(majorants, history.Under(u.Name, b.majorants[i].state()))
		radii[i] = 3 * b.Value(i)
	}
	majorants.Save(saved)
	for range 6 {
		for name, values := range saved {
			// Loading hands over the arrays, and advancing changes them.
			saved[name] = slices.Clone(values)
		}
		if err := b.tube.enclose(&b.coefficients, radii); err != nil {
			return err
		}
		if err := b.advance(); err != nil {
			return err
		}
		inside := true
		for i, radius := range radii {
			inside, radii[i] = inside && b.Value(i) <= radius, max(radius, 2*b.Value(i))
		}
		if inside {
			return nil
		}
		majorants.Load(saved)
	}
	return none("at t = %g the bound is too large for f to be linearised", b.mesh.Time(b.n))
}

// advance takes E over the cells that the unknowns have in common.
func (b *Bound) advance() error {
	m := len(b.eq)
	extra, levels, growth := make([]float64, m), make([]float64, m), make([]float64, m)
	for i := range m {
		extra[i], growth[i] = max(0, -b.lambda[i])*b.margin[i], -b.lambda[i]
		for j, size := range b.size[i] {
			// Rounding Û moves f by this much.
			extra[i] += 4 * epsilon * size * b.samplers[j].Size()
			if j != i {
				extra[i], growth[i] = extra[i]+size*b.margin[j], growth[i]+size
			}
		}
	}
	// A cell must be short beside the time in which an error can grow by itself.
	longest := b.mesh.Step(b.n)
	for i, u := range b.eq {
		for u.Symbol(formula.TimeIn(*b.mesh, b.n, 1), 16*longest) < growth[i] {
			if longest /= 2; longest < b.mesh.Step(b.n)/4096 {
				return none("errors may grow too quickly at t = %g", b.mesh.Time(b.n))
			}
		}
	}
	return common(b.cells, levels, longest, func(from, to formula.Time, width float64) error {
		for _, e := range b.majorants {
			e.begin(from, to, width)
		}
		if !b.settle(levels, extra) {
			return none("errors may grow too quickly at t = %g", b.mesh.Time(b.n))
		}
		for _, e := range b.majorants {
			e.commit()
		}
		return nil
	})
}

// settle chooses the rises on a cell, each for an assumed rise of the others, until none exceeds what was assumed.
func (b *Bound) settle(levels, extra []float64) bool {
	assumed := make([]float64, len(levels))
	for range 100 {
		settled := true
		for i, e := range b.majorants {
			rho := levels[i]*math.Sqrt(1+b.borrowed[i]/b.cutoff[i]) + extra[i]
			for j, size := range b.size[i] {
				if j != i {
					rho += size * (b.majorants[j].value + assumed[j])
				}
			}
			if !e.choose(b.lambda[i], rho) || !(e.value+e.rise < 1e290) {
				return false
			}
			if e.rise > assumed[i] {
				assumed[i], settled = 1.02*e.rise, len(levels) == 1
			}
		}
		if settled {
			return true
		}
	}
	return false
}

const epsilon = 0x1p-52
