package plugins

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rod is [0, 1] with cells that shrink geometrically towards its ends and its middle.
// The diffusion is 1 on the left half, and contrast on the right.
type rod struct {
	finest, ratio, contrast float64
	degree                  int
	// velocity is constant. Wall names the formula of u(0); without it that end is sealed, as the other is.
	velocity float64
	wall     string
	periodic bool
}

func (r rod) form() fem.Form {
	x := []float64{0, 0.25, 0.5, 0.75, 1}
	for d := r.finest; d < 0.2; d *= r.ratio {
		x = append(x, d, 0.5-d, 0.5+d, 1-d)
	}
	slices.Sort(x)
	m, cells := fem.Interval(x), make([]int, len(x)-1)
	for e := range cells {
		cells[e] = e
	}
	if r.periodic {
		m.Periodic = []fem.Pair{{m.Boundaries[0].Facets[0], m.Boundaries[1].Facets[0]}}
	}
	f := fem.Form{Space: fem.NewSpace(m, r.degree)}
	for _, at := range f.Samples(cells).X {
		if f.Diffusion = append(f.Diffusion, 1); at > 0.5 {
			f.Diffusion[len(f.Diffusion)-1] = r.contrast
		}
	}
	if f.Reaction = make([]float64, len(f.Diffusion)); r.velocity != 0 {
		f.Velocity = [][]float64{slices.Repeat([]float64{r.velocity}, len(f.Diffusion))}
	}
	if r.wall != "" {
		f.Conditions = []fem.Condition{{Facets: m.Boundaries[0].Facets, Dirichlet: true, Setting: r.wall}}
	}
	return f
}

// operator stands in for a stage that assembles a form.
func (c *chain) operator(f fem.Form) *chain {
	op := f.Assemble()
	op.LambdaMin = space.LowerBound(op)
	return c.put(convert.ToArtifact(op).Write)
}

// largestError returns that of the exported solution against a function, in L2 and at some times of each step.
func (c *chain) largestError(exact func(t, x float64) float64) (largest float64) {
	f, err := field.Open(c.artifacts["solution"], c.artifacts["operator"])
	must(c.tb, err)
	solution, err := artifact.ReadSolution(c.artifacts["solution"])
	must(c.tb, err)
	op, err := artifact.ReadAnyOperator(c.artifacts["operator"])
	must(c.tb, err)
	s, err := space.New(convert.FromArtifact(op))
	must(c.tb, err)
	u := f.Vector()
	for n := range solution.Mesh.Steps() {
		for _, theta := range []float64{0.01, 0.05, 0.2, 0.45, 0.8, 1} {
			must(c.tb, f.InStep(u, n, theta))
			for i, x := range op.Points.X {
				u[i] -= exact(solution.Mesh.Time(n)+theta*solution.Mesh.Step(n), x)
			}
			largest = max(largest, s.Norm(u[:op.Dofs()]))
		}
	}
	return largest
}

// meetByBound tightens the goal as the template does, until a bound meets it. It returns that bound and the number of steps.
func (c *chain) meetByBound(tolerance float64) (bound float64, steps int) {
	c.tb.Helper()
	c.run("control.goal", set{"tol": tolerance})
	for range 4 {
		c.run("stepper.adaptive", set{"max_steps": 2000})
		steps = int(c.metric("steps"))
		c.run("estimator.time", nil).run("control.total", nil)
		c.tb.Log(steps, c.last.Metrics)
		if c.metric("ratio") <= 1 && c.metric("bounded") == 1 {
			return c.metric("time"), steps
		}
	}
	c.tb.Fatalf("no bound reaches %g: %v", tolerance, c.last.Metrics)
	return 0, 0
}

// The solution g(t)·(1 + φ(x)) lies in the elements' space, where a φ′ = 1 − x.
func TestTightTolerancesAreMetOnGradedMeshes(t *testing.T) {
	const wall = "problem.boundary.left.dirichlet"
	for _, c := range []struct {
		rod
		tolerance float64
		reaction  bool
	}{
		{rod{1e-8, 4, 1, 2, 0, wall, false}, 1e-9, false},
		{rod{1e-8, 4, 1e6, 8, 0, wall, false}, 1e-9, false},
		{rod{1e-8, 4, 1e6, 4, 0, wall, false}, 1e-6, false},
		{rod{1e-8, 4, 1, 4, 0.5, wall, false}, 1e-6, false},
		{rod{1e-8, 4, 1, 4, 0, wall, false}, 1e-6, true},
		{rod{1e-8, 4, 1e6, 6, 0.5, wall, false}, 1e-6, true},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			const g = "(1 + t^0.6)"
			shape := fmt.Sprintf("(x < 0.5 ? 1 + x - x^2/2 : 1.375 + (x - x^2/2 - 0.375)/%v)", c.contrast)
			f := fmt.Sprintf("gamma(1.6)*%s + %s*(1 + %v*(1 - x)/(x < 0.5 ? 1 : %v))", shape, g, c.velocity, c.contrast)
			if c.reaction {
				f += fmt.Sprintf(" + (%s*%s)^2 - u^2", g, shape)
			}
			chain := newChain(t, set{"beta": 0.6, "T": 1, "u0": shape, "f": f, "boundary": set{"left": set{"dirichlet": g}}}).operator(c.form())
			bound, steps := chain.meetByBound(c.tolerance)
			got := chain.largestError(func(t, x float64) float64 {
				left := min(x, 0.5)
				return (1 + math.Pow(t, 0.6)) * (1 + left - left*left/2 + (x-x*x/2-left+left*left/2)/c.contrast)
			})
			if t.Log(got); got > bound || steps > 400 {
				t.Errorf("%d steps give the error %g and the bound %g", steps, got, bound)
			}
		})
	}
}
