package collocate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
)

const epsilon = 0x1p-52

// A check is a θ between the points at which a step's residual is taken, and the
// share of the step over which that residual acts.
type check struct{ theta, width float64 }

// checksOf returns two checks. Just after a singular time the residual is largest before the first point.
func checksOf(points []float64) []check {
	before := 0.4
	if p := len(points); p > 1 {
		before = points[p-2]
	}
	return []check{{0.4 * points[0], points[0]}, {(before + 1) / 2, 1}}
}

// gauge has what it takes to judge the steps of one unknown.
type gauge struct {
	// norm is the unknown's largest norm on the latest step.
	norm float64
	// filter is nil if the residual needs none.
	filter *space.Filter
	// change is the largest norm of its increments on that step, and drift the error that the sampled residuals add.
	change, drift float64
	// g, if not nil, gives the boundary values, weighted as a norm wants them.
	g        *space.Data
	boundary []float64
	// source is F in Euclidean coordinates. It is made only if F must be enclosed.
	source *space.Data
}

// localErrors sets dst to about the error that the solved step n adds to each unknown.
// A residual R that lasts for a time h adds R/(symbol(h) + λ), where λ is the damping.
func (a *Adaptive) localErrors(dst []float64, n int) error {
	clear(dst)
	step, end := a.Mesh.Step(n), formula.TimeIn(*a.Mesh, n, 1)
	for i, p := range a.parts {
		a.piece.Evaluate(p.scratch, a.Start[i], a.Increments[i], 1)
		g := &a.gauges[i]
		g.norm, g.change, g.drift = p.Space.Norm(p.scratch), 0, 0
		for row := range slices.Chunk(a.Increments[i], len(p.scratch)) {
			g.change = max(g.change, p.Space.Norm(row))
		}
	}
	for _, c := range a.checks {
		t := formula.TimeIn(*a.Mesh, n, c.theta)
		for i, p := range a.parts {
			a.piece.Evaluate(a.values[i], a.Start[i], a.Increments[i], c.theta)
			a.gauges[i].norm = max(a.gauges[i].norm, p.Space.Norm(a.values[i]))
		}
		if a.reaction != nil {
			if err := a.reaction.Set(t, a.values); err != nil {
				return err
			}
		}
		for i, p := range a.parts {
			residual, err := a.residual(i, n, t, slices.Index(a.probes, c.theta))
			if err != nil {
				return err
			}
			resistance := p.Symbol(end, c.width*step) + a.damping(i)
			a.gauges[i].drift = max(a.gauges[i].drift, residual/resistance)
			if a.landmarks.Hidden && c.width == 1 {
				residual += a.unseen(i, n)
			}
			dst[i] = max(dst[i], residual/resistance)
		}
	}
	if err := a.addPassed(dst, n); err != nil {
		return err
	}
	for i, p := range a.parts {
		if in := p.inertia; in != nil {
			// An error in u′ goes on adding to u, and Û′ jumps away from V at the start of the step.
			dst[i] *= math.Pow(max(1, a.end/100/step), p.Order-1)
			in.lead(p.scratch, n, p.degree, a.Increments[i])
			dst[i] = max(dst[i], step*a.Points[0]*p.Space.Norm(p.scratch)/2)
		}
		gap, err := a.boundaryError(i, n)
		if err != nil {
			return err
		}
		dst[i] = max(dst[i], gap)
	}
	return nil
}

// setReaction moves the reaction to a θ of the solved step n.
func (a *Adaptive) setReaction(n int, theta float64) error {
	// Boundary values need not be finite at the very start.
	theta = max(theta, 0x1p-40)
	for i, v := range a.values {
		a.piece.Evaluate(v, a.Start[i], a.Increments[i], theta)
	}
	return a.reaction.Set(formula.TimeIn(*a.Mesh, n, theta), a.values)
}

// addPassed raises the errors to what the features of f that the unknowns pass on step n may add.
func (a *Adaptive) addPassed(dst []float64, n int) error {
	if a.passage == nil {
		return nil
	}
	at := func(theta float64) formula.Time { return formula.TimeIn(*a.Mesh, n, theta) }
	if err := a.passage.Follow(func(theta float64) error { return a.setReaction(n, theta) }); err != nil {
		return err
	}
	for i, p := range a.parts {
		unseen := a.passage.Unseen(i, func(from, to float64) formula.Interval {
			t := formula.Inside(at(max(from, 0x1p-40)), at(to), from == 0, to == 1)
			return formula.Interval{Lo: min(t.Lo, t.Hi), Hi: max(t.Lo, t.Hi)}
		})
		dst[i] = max(dst[i], unseen/(p.Symbol(at(1), a.Mesh.Step(n))+a.damping(i)))
	}
	return nil
}

func (a *Adaptive) damping(i int) float64 {
	largest := 0.0
	if a.System != nil {
		_, largest = a.System.Growth(i)
	}
	return max(0, a.eq[i].Space.LambdaMin-largest)
}

// residual returns the norm of unknown i's residual at a probe of step n, less its rounding errors.
func (a *Adaptive) residual(i, n int, t formula.Time, probe int) (float64, error) {
	p, g := a.parts[i], &a.gauges[i]
	s, dofs := p.Space, p.Space.Dofs()
	a.row = kernel.Resized(a.row, dofs)
	if err := p.load.At(a.row, t); err != nil {
		return 0, err
	}
	size := 0.0
	if a.reaction != nil {
		if err := a.reaction.AddLoad(a.row, i); err != nil {
			return 0, err
		}
		for k, partial := range a.reaction.Partials {
			if slope := a.System.Slopes[k]; partial.Of == i {
				size += max(-slope[0], slope[1]) * a.gauges[partial.By.Unknown()].norm
			}
		}
	}
	s.SubtractProduct(a.row, s.K, a.values[i])
	copy(p.scratch, p.past[probe*dofs:])
	size += s.Norm(p.scratch)
	for k, factor := range p.factors[probe*p.degree:][:p.degree] {
		floats.AddScaled(p.scratch, factor, a.Increments[i][k*dofs:][:dofs])
	}
	s.SubtractProduct(a.row, s.M, p.scratch)
	rounding := epsilon * s.Radius * g.norm
	switch {
	case !g.filter.Matters(g.norm, a.goal.Share*a.goal.Allowed(a.norms[i])):
		s.TransformLoad(a.row)
	case a.Mesh.Offset[n] == 0 && p.load.At(p.scratch, formula.TimeIn(*a.Mesh, n, 0)) != nil:
		// A bound cannot filter an unbounded f, so the step must be short enough for its rounding.
		s.TransformLoad(a.row)
		rounding = -rounding
	case g.filter.Tune(p.Symbol(formula.TimeIn(*a.Mesh, n, 1), a.Mesh.Step(n)) + max(0, a.damping(i)-s.LambdaMin)):
		g.filter.ApplyToLoad(a.row)
		g.filter.Watch(a.values[i])
		rounding = 4 * g.filter.Noise()
	default:
		s.TransformLoad(a.row)
	}
	return max(0, kernel.Norm(a.row)-16*epsilon*size-rounding), nil
}

// unseen returns what unknown i's right-hand side may do on step n at times that no search has listed.
func (a *Adaptive) unseen(i, n int) float64 {
	g, u := &a.gauges[i], a.eq[i]
	if g.source == nil {
		g.source = u.Space.TransformedLoad(u.Source)
	}
	atSwitch := a.Mesh.Offset[n] == 0 || a.Mesh.Offset[n+1] == 0
	t := formula.Inside(formula.TimeIn(*a.Mesh, n, 0x1p-40), formula.TimeIn(*a.Mesh, n, 1), a.Mesh.Offset[n] == 0, a.Mesh.Offset[n+1] == 0)
	if t.Lo >= t.Hi {
		return 0
	}
	change := g.source.Unseen(t, atSwitch)
	if a.reaction != nil {
		change += a.reaction.Unseen(i, t, atSwitch)
	}
	return change
}

// boundaryError returns about how far unknown i's boundary values on step n are from their polynomial.
func (a *Adaptive) boundaryError(i, n int) (largest float64, err error) {
	g := &a.gauges[i]
	if g.g == nil {
		return 0, nil
	}
	if err := g.g.OnStep(g.boundary, *a.Mesh, n, a.Points); err != nil {
		return 0, err
	}
	nodes := len(g.boundary) / (len(a.Points) + 1)
	start, increments := g.boundary[:nodes], g.boundary[nodes:]
	for row := range slices.Chunk(increments, nodes) {
		floats.Sub(row, start)
	}
	a.row = kernel.Resized(a.row, nodes)
	for _, c := range a.checks {
		a.piece.Evaluate(a.row, start, increments, c.theta)
		g.norm = max(g.norm, kernel.Norm(a.row))
		if err := g.g.AddTo(a.row, -1, []formula.Time{formula.TimeIn(*a.Mesh, n, c.theta)}); err != nil {
			return 0, err
		}
		largest = max(largest, kernel.Norm(a.row))
	}
	return largest, nil
}

// restrict replaces increments by those of the same polynomial on the first part of its step.
func restrict(piece *history.Piece, increments []float64, share float64) {
	whole, dofs := slices.Clone(increments), len(increments)/piece.Degree()
	for a, c := range piece.Points() {
		piece.Evaluate(increments[a*dofs:][:dofs], nil, whole, share*c)
	}
}
