package plugins

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rod is [0, 1] with cells that shrink geometrically towards its ends and its middle.
// The diffusion is 1 on the left half, and contrast on the right.
type rod struct {
	finest, ratio, contrast float64
	degree                  int
	velocity                float64
	// wall says that u(0) is given. An end without a wall is sealed, unless the rod is periodic.
	wall, periodic bool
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
	if r.wall {
		f.Conditions = []fem.Condition{{Facets: m.Boundaries[0].Facets, Dirichlet: true, Setting: leftWall}}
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

// meetByBound runs the template's loop, and requires it to end with a bound, in few iterations and steps.
func (c *chain) meetByBound(tolerance float64) (bound float64) {
	c.tb.Helper()
	iterations := 0
	stalled := c.meet(set{"tol": tolerance}, func(map[string]float64) { iterations++ })
	first := c.artifacts["solution"]
	if names := artifact.Unknowns(first); names != nil {
		first, _ = artifact.Part(first, names[0])
	}
	solution, err := artifact.ReadSolution(first)
	must(c.tb, err)
	c.tb.Logf("%d iterations, %d steps: %v", iterations, solution.Mesh.Steps(), c.last.Metrics)
	if stalled != "" || c.metric("bounded") != 1 || iterations > 4 || solution.Mesh.Steps() > 600 {
		c.tb.Errorf("want a bound of %g in 4 iterations and 600 steps; %s", tolerance, stalled)
	}
	return c.metric("time")
}

const leftWall = "problem.boundary.left.dirichlet"

// The solution g(t)·(1 + φ(x)) lies in the elements' space, where a φ′ = 1 − x.
func TestTightTolerancesAreMetOnGradedMeshes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rod
		tolerance float64
		reaction  bool
	}{
		{rod{1e-8, 4, 1, 2, 0, true, false}, 1e-9, false},
		{rod{1e-8, 4, 1e6, 8, 0, true, false}, 1e-9, false},
		{rod{1e-8, 4, 1e6, 4, 0, true, false}, 1e-6, false},
		{rod{1e-8, 4, 1, 4, 0.5, true, false}, 1e-6, false},
		{rod{1e-8, 10, 1, 3, 0, true, false}, 1e-6, true},
		{rod{1e-8, 10, 1e6, 5, 0.5, true, false}, 1e-6, true},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			const g = "(1 + t^0.6)"
			shape := fmt.Sprintf("(x < 0.5 ? 1 + x - x^2/2 : 1.375 + (x - x^2/2 - 0.375)/%v)", c.contrast)
			f := fmt.Sprintf("gamma(1.6)*%s + %s*(1 + %v*(1 - x)/(x < 0.5 ? 1 : %v))", shape, g, c.velocity, c.contrast)
			if c.reaction {
				f += fmt.Sprintf(" + (%s*%s)^2 - u^2", g, shape)
			}
			chain := newChain(t, set{"beta": 0.6, "T": 1, "u0": shape, "f": f, "boundary": set{"left": set{"dirichlet": g}}}).operator(c.form())
			bound := chain.meetByBound(c.tolerance)
			got := chain.largestError(func(t, x float64) float64 {
				left := min(x, 0.5)
				return (1 + math.Pow(t, 0.6)) * (1 + left - left*left/2 + (x-x*x/2-left+left*left/2)/c.contrast)
			})
			if got > bound {
				t.Errorf("the error is %g and the bound %g", got, bound)
			}
		})
	}
}

// Rough data excite every mode of a graded mesh, whose first steps are then as short as 1e-50.
func TestRoughDataAreBoundedOnGradedMeshes(t *testing.T) {
	for name, problem := range map[string]set{
		"against a wall": {"u0": "1", "boundary": set{"left": set{"dirichlet": "0*t"}}},
		"jump":           {"u0": "x < 0.5 ? 0 : 1"},
		"step at a wall": {"boundary": set{"left": set{"dirichlet": "step(t - 0.4)"}}},
		"unbounded f":    {"u0": "1", "f": "t^(-0.2)*x"},
	} {
		t.Run(name, func(t *testing.T) {
			problem["beta"], problem["T"] = 0.6, 1
			newChain(t, problem).operator(rod{finest: 1e-8, ratio: 4, contrast: 1e6, degree: 4, wall: problem["boundary"] != nil}.form()).meetByBound(1e-8)
		})
	}
}

// checkMass requires the integral of the solution to stay at a value.
func (c *chain) checkMass(want float64) {
	c.tb.Helper()
	c.run("probe.integral", nil)
	for _, name := range []string{"final", "max"} {
		if got := c.metric(name); !(math.Abs(got-want) <= 1e-12*want) {
			c.tb.Errorf("the %s mass is %v, want %v", name, got, want)
		}
	}
}

func TestSealedBoxKeepsItsMass(t *testing.T) {
	t.Parallel()
	sealed := set{"rest": set{"neumann": "0"}}
	graded := func(r rod) func(*chain) {
		return func(c *chain) { delete(c.problem, "boundary"); c.operator(r.form()) }
	}
	for name, box := range map[string]struct {
		end, mass float64
		u0        string
		operator  func(*chain)
	}{
		"tiny": {1e9, 1e-6, "1", func(c *chain) {
			c.run("operator.fem1d", set{"elements": 1000, "domain": []float64{0, 1e-6}, "diffusion": "1e-12"})
		}},
		"fine":     {1e6, 1, "3*x^2", func(c *chain) { c.run("operator.fem1d", set{"elements": 10_000}) }},
		"graded":   {1e6, 1, "3*x^2", graded(rod{finest: 1e-8, ratio: 4, contrast: 1, degree: 8})},
		"contrast": {1e6, 1, "3*x^2", graded(rod{finest: 1e-8, ratio: 4, contrast: 1e6, degree: 2})},
		"periodic": {1e6, 1, "6*x*(1 - x)", graded(rod{finest: 1e-8, ratio: 4, contrast: 1e3, degree: 2, periodic: true})},
		"flowing":  {1e6, 1, "6*x*(1 - x)", graded(rod{finest: 1e-8, ratio: 4, contrast: 1, degree: 2, velocity: 1, periodic: true})},
		"plane":    {1e6, 1, "4*x*y", func(c *chain) { c.run("operator.fem2d", set{"elements": 6, "diffusion": "x < 0.5 ? 1 : 1e6"}) }},
	} {
		for _, f := range []string{"0", "(u - 1)*1e-300"} {
			t.Run(name+" "+f, func(t *testing.T) {
				c := newChain(t, set{"beta": 0.8, "T": box.end, "u0": box.u0, "f": f, "boundary": sealed})
				box.operator(c)
				c.run("mesh.graded", set{"steps": 10})
				c.fork().run("stepper.collocation", set{"degree": 4}).checkMass(box.mass)
				c.fork().run("weights.l1", nil).run("stepper.implicit", nil).checkMass(box.mass)
				if name != "fine" {
					c.run("control.goal", set{"tol": 1e-5}).run("stepper.adaptive", nil).checkMass(box.mass)
				}
			})
		}
	}
}

func TestFloorIsLowOnManyElements(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "1 + cos(pi*x)", "boundary": set{"left": set{"neumann": "1"}, "right": set{"neumann": "0"}}})
	c.run("operator.fem1d", set{"elements": 10_000}).run("mesh.graded", set{"steps": 20}).run("stepper.collocation", set{"degree": 2}).run("estimator.sharp", nil)
	if floor := c.metric("floor"); !(floor < 1e-9) {
		t.Errorf("the floor is %g", floor)
	}
	t.Log(c.last.Metrics)
}

func TestContrastReachesTheTolerance(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "boundary": set{"left": set{"dirichlet": "1"}, "right": set{"neumann": "0"}}})
	c.run("operator.fem1d", set{"elements": 50, "diffusion": "x < 0.5 ? 1 : 1e6"}).run("mesh.graded", set{"steps": 10})
	for range 10 {
		if c.run("stepper.collocation", set{"degree": 4}).run("estimator.sharp", nil).metric("max") <= 1e-6 {
			t.Log(c.last.Metrics)
			return
		}
		c.run("marker.source", set{"tolerance": 1e-6}).run("refiner.equidistribute", nil)
	}
	t.Error("10 iterations do not reach 1e-6")
}

// With u(0) = 0 and a sealed end, the symmetric part of −u″ + b u′ has the eigenvalue k², where k cos k = −(b/2) sin k.
func TestLeastEigenvalueSurvivesGradingAndAdvection(t *testing.T) {
	const k = 2.5
	op := rod{finest: 1e-8, ratio: 2, contrast: 1, degree: 8, velocity: -2 * k / math.Tan(k), wall: true}.form().Assemble()
	if got := space.LowerBound(op); !(0.995*k*k < got && got <= k*k) {
		t.Errorf("the bound is %v, want just under %v", got, k*k)
	}
}

func TestRowSumsOfAnotherMatrixAreIgnored(t *testing.T) {
	op := rod{finest: 0.1, ratio: 4, contrast: 1, degree: 2}.form().Assemble()
	op.Stiffness = csr.Combine(1, op.Stiffness, 1, op.Mass)
	c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "1"}).put(convert.ToArtifact(op).Write)
	c.meetByBound(1e-7)
	if got, want := c.run("probe.integral", nil).metric("final"), math.E*math.Erfc(1); math.Abs(got-want) > 1e-7 {
		t.Errorf("the integral ends at %v, want %v", got, want)
	}
}

func TestFilteredBoundsResume(t *testing.T) {
	for _, f := range []string{"x", "x - u^2"} {
		c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "x", "f": f}).operator(rod{finest: 1e-6, ratio: 30, contrast: 1, degree: 2}.form())
		c.run("mesh.graded", set{"steps": 40, "grading": 8}).run("stepper.collocation", set{"degree": 3})
		resumed := c.fork()
		resumed.interruptAt = 17
		if got, want := digest(resumed.run("estimator.sharp", nil)), digest(c.run("estimator.sharp", nil)); !slices.Equal(got, want) {
			t.Errorf("f = %s: resumed %v, want %v", f, got, want)
		}
	}
}

// Two species exchange mass in a sealed rod. Their sum stays 1, and their difference relaxes at the rate 2.
func TestSystemIsBoundedOnAGradedMesh(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "unknowns": set{"a": set{"u0": "1", "f": "b - a"}, "b": set{"f": "a - b"}}})
	bound := c.operator(rod{finest: 1e-8, ratio: 10, contrast: 1e6, degree: 2}.form()).meetByBound(1e-6)
	got, want := c.run("probe.integral", set{"unknown": "b"}).metric("final"), (1-math.Exp(4)*math.Erfc(2))/2
	if math.Abs(got-want) > bound {
		t.Errorf("b ends at %v, want %v within %g", got, want, bound)
	}
}

// The solution (1 + t^β)(1 + x − x²/2) lies in the space, whose factors are sparse.
func TestGradedRectangleMeetsATightTolerance(t *testing.T) {
	x := []float64{0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1}
	m := fem.Rectangle(x, []float64{0, 0.3, 1})
	f := fem.Form{Space: fem.NewSpace(m, 2), Conditions: []fem.Condition{{Facets: m.Boundaries[0].Facets, Dirichlet: true, Setting: leftWall}}}
	f.Reaction = make([]float64, f.Cells()*f.SamplesPerCell())
	f.Diffusion = slices.Repeat([]float64{1}, len(f.Reaction))
	const shape = "(1 + x - x^2/2)"
	c := newChain(t, set{"beta": 0.6, "T": 1, "u0": shape, "f": "gamma(1.6)*" + shape + " + 1 + t^0.6", "boundary": set{"left": set{"dirichlet": "1 + t^0.6"}}})
	bound := c.operator(f).meetByBound(1e-6)
	if got := c.largestError(func(t, x float64) float64 { return (1 + math.Pow(t, 0.6)) * (1 + x - x*x/2) }); got > bound {
		t.Errorf("the error is %g and the bound %g", got, bound)
	}
}
