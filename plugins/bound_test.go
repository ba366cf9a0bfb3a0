package plugins

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/internal/numerics/testmesh"
	"example.com/subdiff/plugins/sdk/artifact"
)

var (
	boundCount = flag.Int("bound.count", 120, "number of random problems on which the bound is checked")
	boundSeed  = flag.Uint64("bound.seed", 1, "seed of these problems")
)

func TestBoundIsNeverBelowTheError(t *testing.T) {
	t.Parallel()
	checkDraws(t, *boundCount, false)
}

func TestBoundHoldsOnGradedMeshes(t *testing.T) {
	t.Parallel()
	checkDraws(t, max(12, *boundCount/20), true)
}

func checkDraws(t *testing.T, count int, graded bool) {
	t.Helper()
	var ratios []float64
	for i := range count {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			d := draw{Rand: rand.New(rand.NewPCG(*boundSeed, uint64(i))), graded: graded}
			d.pose(t)
			d.mesh()
			d.solve()
			ratios = append(ratios, d.checkBound(d.space, d.terms, d.story))
		})
	}
	if slices.Sort(ratios); len(ratios) > 0 {
		t.Logf("bound/error on %d problems: least %.7f, median %.3f", len(ratios), ratios[0], ratios[len(ratios)/2])
	}
}

// checkBound requires estimator.sharp to lie above the true error, and returns the ratio of the two.
func (c *chain) checkBound(m *modes, terms []term, story any) float64 {
	c.tb.Helper()
	nodal, sup := c.trueErrors(m, terms)
	bound := c.run("estimator.sharp", nil).metric("max")
	if !(sup <= bound && bound <= math.MaxFloat64) {
		c.tb.Errorf("the bound is %g and the error %g: %v %v", bound, sup, story, c.problem)
	}
	for n, value := range c.array("estimate", "value") {
		if !(nodal[n] <= value && value <= bound) {
			c.tb.Errorf("at node %d the bound is %g and the error %g: %v %v", n, value, nodal[n], story, c.problem)
			break
		}
	}
	if sup == 0 {
		return math.Inf(1)
	}
	return bound / sup
}

// draw is a random problem with its exact solution, mesh and scheme.
type draw struct {
	*rand.Rand
	*chain
	beta, end float64
	space     *modes
	terms     []term
	story     []any
	// graded asks for cells from 1e-8 wide, and for contrast.
	graded bool
}

func (d *draw) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d *draw) decades(low, high float64) float64 { return math.Pow(10, d.between(low, high)) }
func (d *draw) oneOf(values ...float64) float64   { return values[d.IntN(len(values))] }

func (d *draw) stage(name string, options set) {
	d.story = append(d.story, name, options)
	d.run(name, options)
}

// profile returns a random function of space, as a formula and in modes.
func (d *draw) profile() (string, []float64) {
	a, k := d.oneOf(-1, 1)*d.decades(-2, 2), d.between(0, 12)
	if d.space.op.Dimension == 0 {
		return fmt.Sprintf("(%v)", a), []float64{a}
	}
	return fmt.Sprintf("(%v)*cos(%v*x)", a, k), d.space.project(func(x float64) float64 { return a * math.Cos(k*x) })
}

func (d *draw) pose(tb testing.TB) {
	d.beta, d.end = d.oneOf(0.05, 0.99, d.between(0.05, 0.99), d.between(0.05, 0.99), d.between(0.05, 0.99)), d.oneOf(1, d.decades(-2, 2), d.decades(2, 7))
	problem := set{"beta": d.beta, "T": d.end}
	d.chain = newChain(tb, problem)
	lambda := d.oneOf(0, 1, 1e6, d.decades(-2, 2), d.decades(0, 6))
	// A wave is sin ωt times a function g of the discrete space, for which Ag is known.
	g, ag, shape := "1", fmt.Sprint(lambda), func(float64) float64 { return 1 }
	var wall *boundaryValue
	switch {
	case d.graded:
		wall = d.gradedOperator()
	case d.IntN(3) > 0:
		d.stage("operator.scalar", set{"lambda": lambda})
		d.space = d.modes()
	default:
		a := d.oneOf(d.decades(-2, 1), d.decades(-12, -2))
		if d.IntN(2) == 0 {
			wall, lambda, ag = d.wall(), 0, "0"
		}
		d.stage("operator.fem1d", set{"elements": 2 + d.IntN(3), "degree": 2 + d.IntN(2), "diffusion": fmt.Sprint(a), "reaction": ag})
		g, ag, shape = "x*(1 - x)", fmt.Sprintf("(2*%v + %v*x*(1 - x))", a, lambda), func(x float64) float64 { return x * (1 - x) }
		d.space = d.modes()
	}
	if wall != nil {
		d.terms = append(d.terms, d.space.setWall(wall))
	}
	if d.IntN(2) == 0 {
		u0, amplitude := d.profile()
		problem["u0"] = u0
		relax := mittag.New(d.beta, 1)
		d.terms = append(d.terms, term{0, amplitude, func(lambda, s float64) float64 { return relax.At(-lambda * math.Pow(s, d.beta)) }})
	}
	f, breakpoints := "0", []float64{}
	for range d.IntN(3) + 1 - len(d.terms) {
		if !d.graded && d.IntN(5) == 0 {
			omega := d.oneOf(d.decades(0, 2.5), 2*math.Pi*float64(1+d.IntN(40))) / d.end
			f += fmt.Sprintf(" + %[1]v*t^(1 - beta)*ml(2, 2 - beta, -(%[1]v*t)^2)*%[2]s + sin(%[1]v*t)*%[3]s", omega, g, ag)
			d.terms = append(d.terms, term{0, d.space.project(shape), func(_, s float64) float64 { return math.Sin(omega * s) }})
			continue
		}
		from := d.end * d.oneOf(0, 0, 0.5, d.Float64(), d.Float64(), d.decades(-9, -1), 0.5+d.oneOf(-1, 1)*d.decades(-12, -2), 1-d.decades(-9, -1))
		if from > 0 && d.IntN(2) == 0 && !slices.Contains(breakpoints, from) {
			breakpoints = append(breakpoints, from)
		}
		factor, amplitude := d.profile()
		p := d.oneOf(0, 0, 1, d.Float64(), d.decades(-2, 0), d.between(1, 6), -d.beta*d.between(0, 0.9))
		switch {
		case p == 0:
			f += fmt.Sprintf(" + %s*(t > %v)", factor, from)
		case p > 0:
			f += fmt.Sprintf(" + %s*pos(t - %v)^%v", factor, from, p)
		default:
			from = 0
			f += fmt.Sprintf(" + %s*t^(%v)", factor, p)
		}
		d.terms = append(d.terms, term{from, amplitude, powerResponse(d.beta, p)})
	}
	if d.graded && !strings.Contains(f, "t^(-") && d.IntN(3) == 0 {
		// A reaction in f calls for the comparison principle.
		c := d.decades(-2, 3)
		floats.AddConst(c, d.space.lambda)
		f += fmt.Sprintf(" - %v*u", c)
	}
	if !d.graded && d.space.op.Dimension > 0 && wall == nil && d.space.op.Dofs() <= 5 {
		f += " + " + d.moving()
	}
	if d.IntN(8) == 0 {
		f += unlisted
	}
	slices.Sort(breakpoints)
	problem["f"], problem["breakpoints"] = f, breakpoints
}

// gradedOperator makes a few cells of very different widths and diffusion. It returns the value at x = 0, if one is given.
func (d *draw) gradedOperator() (wall *boundaryValue) {
	degree, at := int(d.oneOf(1, 2, 2, 3, 5, 8)), d.oneOf(0, d.between(0.1, 0.8))
	x := []float64{0, at + d.decades(-8, -5), 1}
	for len(x) < 1+10/degree {
		x = append(x, at+d.decades(-8, -1))
	}
	if at > 0 {
		x = append(x, at)
	}
	slices.Sort(x)
	f := fem.Form{Space: fem.NewSpace(fem.Interval(x), degree)}
	for range f.Cells() {
		f.Diffusion = append(f.Diffusion, slices.Repeat([]float64{d.oneOf(1, 1, 1e6, 1e-3)}, f.SamplesPerCell())...)
	}
	f.Reaction = slices.Repeat([]float64{d.oneOf(0, 0, 3)}, len(f.Diffusion))
	if d.IntN(2) == 0 {
		wall, f.Conditions = d.wall(), []fem.Condition{{Facets: f.Boundaries[0].Facets, Dirichlet: true, Setting: leftWall}}
	}
	d.space, d.story = d.operator(f).preciseModes(), append(d.story, x, degree, f.Diffusion)
	if got, want := d.space.op.LambdaMin, slices.Min(d.space.lambda); got > want || got < 0.997*want-1e-30 {
		d.tb.Errorf("λ_min is %g, and its bound %g: %v", want, got, d.story)
	}
	return wall
}

func (d *draw) mesh() {
	steps := int(d.decades(0, 1.7))
	if d.IntN(3) > 0 {
		steps += len(d.problem["breakpoints"].([]float64))
		d.stage("mesh.graded", set{"steps": steps, "grading": d.oneOf(1, 1, d.between(1, 4), d.between(1, 20))})
		return
	}
	decades := d.oneOf(1, 3, 8, 30)
	mesh := artifact.Mesh(testmesh.Random(d.Rand, steps, decades))
	// A power of 2 scales the mesh without rounding.
	scale := math.Exp2(math.Ceil(math.Log2(d.end)))
	for n := range mesh.Origin {
		mesh.Origin[n], mesh.Offset[n] = scale*mesh.Origin[n], scale*mesh.Offset[n]
	}
	d.problem["T"], d.story = scale, append(d.story, "random mesh", steps, decades)
	d.put(mesh.Write)
}

func (d *draw) solve() {
	switch scheme := d.IntN(7); scheme {
	case 0, 1:
		// The correction needs f(0).
		bounded := !strings.Contains(d.problem["f"].(string), "t^(-")
		d.stage("weights.l1", set{"corrected": scheme == 1 && bounded})
		d.stage("stepper.implicit", nil)
	case 2:
		d.stage("weights.cq", nil)
		d.stage("stepper.implicit", nil)
	default:
		d.stage("stepper.collocation", set{"degree": 1 + d.IntN(8)})
	}
	if d.IntN(5) == 0 {
		d.spoil()
	}
}

// spoil turns the solution into one that a faulty plugin might give: it has a wrong
// initial value, other points within a step, or noise.
func (d *draw) spoil() {
	solution, err := artifact.ReadSolution(d.artifacts["solution"])
	must(d.tb, err)
	increments, size, fault := d.array("solution", "increments"), d.decades(-8, 0), d.IntN(4)
	d.story = append(d.story, "fault", fault, size)
	switch fault {
	case 0:
		solution.Initial[0] += size
	case 1:
		for k := range solution.Points {
			solution.Points[k] = float64(k+1) / float64(solution.Degree())
		}
	case 2:
		increments[d.IntN(len(increments))] += size
	default:
		for i := range increments {
			increments[i] *= 1 + size*d.NormFloat64()
		}
	}
	d.put(func(w *artifact.Writer) error {
		out := solution.Begin(w)
		for step := range slices.Chunk(increments, solution.Degree()*solution.Dofs()) {
			must(d.tb, out.Step(step))
		}
		if solution.BoundaryNodes > 0 {
			must(d.tb, out.Boundary(d.array("solution", "boundary")))
		}
		return out.Seal()
	})
}
