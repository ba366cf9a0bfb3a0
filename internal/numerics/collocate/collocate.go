// Package collocate finds the continuous piecewise polynomial that satisfies an
// equation at p points c_a of each step (Franz and Kopteva, arXiv:2211.06272):
//
//	Σ_k (L ℓ_k)(c_a) M δU_{n,k} + K δU_{n,a} = F + N − K U_n − M H_{n,a},
//
// where H is what the earlier steps contribute. With p = 1 and L = D^β this is L1.
// A [Stepper] takes the steps of a given mesh, and an [Adaptive] one chooses them.
package collocate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/stages"
	"example.com/subdiff/internal/numerics/timemesh"
)

// MaxDegree is the highest degree whose stage matrix diagonalises to near rounding.
const MaxDegree = 8

// RadauPoints returns the right Radau points. At order 1 they give the Radau IIA
// method, which stays stable however stiff the equation is.
func RadauPoints(degree int) (points []float64) {
	if degree > 1 {
		for _, x := range slices.Backward(gauss.Jacobi(degree-1, 2).X) {
			points = append(points, 1-x)
		}
	}
	return append(points, 1)
}

// Stepper takes one step after another: Solve, and then Accept.
type Stepper struct {
	Mesh   *timemesh.Mesh
	Points []float64
	// Step has U_n and, after Solve, the increments.
	stages.Step
	// System is nil for D^β u + A u = f with a symmetric A, which coupled solves.
	System *stages.System
	// Guess, if not nil, may set the increments of step n to a first guess for Newton's method. It reports whether it has.
	Guess func(n int) bool

	eq      model.Equation
	coupled *space.Coupled
	piece   *history.Piece
	// probes are the points, and any others at which the derivatives are wanted.
	probes []float64
	parts  []*part
}

// New returns a stepper on a given mesh. The tolerance is that of [history.Derivative.Memory].
func New(eq model.Equation, mesh timemesh.Mesh, degree int, tolerance float64) (*Stepper, error) {
	s, err := newStepper(eq, history.Derivative{Mesh: &mesh}, RadauPoints(degree), tolerance)
	if err != nil {
		return nil, err
	}
	if s.System != nil {
		s.System.Persistent = true
	} else {
		s.coupled.Plan(mesh.Steps(), s.scale)
	}
	return s, nil
}

func newStepper(eq model.Equation, d history.Derivative, points []float64, tolerance float64) (s *Stepper, err error) {
	p := len(points)
	d.Piece, d.Probes = history.NewPiece(points), slices.Sorted(slices.Values(slices.Concat(points, d.Probes)))
	s = &Stepper{Mesh: d.Mesh, Points: points, eq: eq, piece: d.Piece, probes: d.Probes}
	s.Times, s.Accuracy = make([]formula.Time, p), make([]float64, len(eq))
	for _, u := range eq {
		s.parts = append(s.parts, newPart(u, d, tolerance))
		size := p * u.Space.Dofs()
		s.Start, s.Matrices = append(s.Start, slices.Clone(u.Initial)), append(s.Matrices, make([]float64, p*p))
		s.Right, s.Increments = append(s.Right, make([]float64, size)), append(s.Increments, make([]float64, size))
	}
	if eq.Beta() == 0 || eq[0].Space.Unsymmetric {
		s.System, err = stages.New(eq, p)
		return s, err
	}
	unit, shapes := timemesh.Mesh{Origin: []float64{0, 0}, Offset: []float64{0, 1}}, make([]float64, p*p)
	local := history.NewLocal(eq[0].Memory, &unit, s.piece, points)
	for a := range points {
		local.Probe(shapes[a*p:][:p], 0, a)
	}
	s.coupled, err = eq[0].Space.Couple(shapes, p)
	return s, err
}

// scale returns κ_n^{−β}, the factor of the stage matrix of D^β.
func (s *Stepper) scale(n int) float64 { return math.Pow(s.Mesh.Step(n), -s.eq.Beta()) }

// Solve finds the increments of step n.
func (s *Stepper) Solve(n int) error {
	p := len(s.Points)
	for a, c := range s.Points {
		s.Times[a] = formula.TimeIn(*s.Mesh, n, c)
	}
	for i, part := range s.parts {
		if err := part.begin(n); err != nil {
			return err
		}
		sp, dofs := part.Space, part.Space.Dofs()
		for a, c := range s.Points {
			probe, row := slices.Index(s.probes, c), s.Right[i][a*dofs:][:dofs]
			clear(row)
			sp.SubtractProduct(row, sp.M, part.past[probe*dofs:][:dofs])
			copy(s.Matrices[i][a*p:][:p], part.factors[probe*p:])
		}
		if err := part.load.AddTo(s.Right[i], 1, s.Times); err != nil {
			return err
		}
	}
	if s.System == nil {
		return s.eq[0].Space.SolveStep(s.Increments[0], s.Right[0], s.Start[0], s.Matrices[0], func(b []float64) error { return s.coupled.Solve(n, s.scale(n), b) })
	}
	if s.Guess == nil || s.eq.Linear() || !s.Guess(n) {
		s.predict(n)
	}
	return s.System.Solve(s.Step)
}

// predict continues the last step's polynomial, if the new step is not much longer and starts at no origin.
func (s *Stepper) predict(n int) {
	const reach = 2.5
	for i, part := range s.parts {
		if clear(s.Increments[i]); n == 0 || s.Mesh.Offset[n] == 0 || s.eq.Linear() {
			continue
		}
		dofs, ratio := part.Space.Dofs(), s.Mesh.Step(n)/s.Mesh.Step(n-1)
		if ratio > reach {
			continue
		}
		for a, c := range s.Points {
			row := s.Increments[i][a*dofs:][:dofs]
			s.piece.Evaluate(row, nil, part.previous, 1+c*ratio)
			floats.Sub(row, part.previous[len(part.previous)-dofs:])
		}
	}
}

// Accept moves on from step n.
func (s *Stepper) Accept(n int) {
	for i, part := range s.parts {
		increments := s.Increments[i]
		part.record(n, increments)
		floats.Add(s.Start[i], increments[len(increments)-len(s.Start[i]):])
		if !s.eq.Linear() {
			part.previous = append(part.previous[:0], increments...)
		}
	}
}

// State returns what a checkpoint after Accept must keep.
func (s *Stepper) State() (state history.Parts) {
	for i, p := range s.parts {
		own := history.Parts{p.memory, history.Arrays{"u": &s.Start[i], "previous": &p.previous}}
		if p.inertia != nil {
			own = append(own, history.Under("rate", history.Parts{p.inertia.memory, history.Arrays{"v": &p.inertia.v}}))
		}
		state = append(state, history.Under(p.Name, own))
	}
	return state
}
