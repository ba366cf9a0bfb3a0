package plugins

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/plugins/sdk/artifact"
)

var reducedCount = flag.Int("reduced.count", 12, "number of random problems on which the bound of a reduced solution is checked")

// reduce builds a basis, however small the problem is.
func (c *chain) reduce(tolerance set) *chain {
	c.tb.Helper()
	return c.run("reducer.factors", with(tolerance, set{"min_dofs": 1})).run("reducer.basis", nil)
}

// roughProfile returns a random function of space, which may jump, as a formula and in modes.
func (d *draw) roughProfile() (string, []float64) {
	if d.IntN(3) == 0 {
		return d.profile()
	}
	a, edge := d.oneOf(-1, 1)*d.decades(-1, 1), d.between(0.2, 0.8)
	return fmt.Sprintf("(%v)*(x > %v)", a, edge), d.space.project(func(x float64) float64 {
		if x > edge {
			return a
		}
		return 0
	})
}

// poseLarge draws a problem with more unknowns than its basis needs.
func (d *draw) poseLarge(tb testing.TB, kind int) {
	d.beta, d.end = d.between(0.2, 0.95), d.decades(-2, 2)
	d.chain = newChain(tb, set{"beta": d.beta, "T": d.end})
	var wall *boundaryValue
	switch kind {
	case 0:
		d.stage("operator.fem2d", set{"elements": 5, "degree": 2, "diffusion": "1 + 9*x*y"})
	case 1:
		d.problem["boundary"] = set{"rest": set{"neumann": "0"}}
	case 2:
		wall = d.wall()
	}
	if kind > 0 {
		d.stage("operator.fem1d", set{"elements": 40, "degree": 2, "diffusion": fmt.Sprint(d.decades(-1, 1))})
	}
	if d.space = d.modes(); wall != nil {
		d.terms = append(d.terms, d.space.setWall(wall))
	}
	if d.IntN(2) == 0 {
		u0, amplitude := d.roughProfile()
		d.problem["u0"] = u0
		relax := mittag.New(d.beta, 1)
		d.terms = append(d.terms, term{0, amplitude, func(lambda, s float64) float64 { return relax.At(-max(0, lambda) * math.Pow(s, d.beta)) }})
	}
	f := "0"
	for range 1 + d.IntN(3) {
		factor, amplitude := d.roughProfile()
		from, p := d.end*d.oneOf(0, d.Float64()), d.oneOf(0, d.between(0.2, 2))
		if f += fmt.Sprintf(" + %s*(t > %v)", factor, from); p > 0 {
			f += fmt.Sprintf("*pos(t - %v)^%v", from, p)
		}
		d.terms = append(d.terms, term{from, amplitude, powerResponse(d.beta, p)})
	}
	d.problem["f"] = f
}

// The basis is far coarser than a loop would accept, and the steps are finer, so that the reduction's part of the bound is what is tested.
func TestBoundCoversAReduction(t *testing.T) {
	for i := range *reducedCount {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			d := draw{Rand: rand.New(rand.NewPCG(*boundSeed, uint64(i)))}
			d.poseLarge(t, i%4)
			vectors := d.reduce(set{"rtol": d.decades(-2, -0.01)}).metric("vectors")
			d.put(func(w *artifact.Writer) error { return w.Seal("goal", set{"tol": 1e6, "share": 1e-11}) })
			if d.run("stepper.adaptive", set{"degree": 5}).metric("vectors") != vectors || vectors == 0 {
				t.Fatalf("the solution is not in the span of the %g vectors: %v", vectors, d.problem)
			}
			bound, reduction := d.run("estimator.time", nil).metric("max"), d.metric("reduction")
			d.artifacts["solution"] = artifact.Lifted(d.artifacts["solution"])
			sup := d.errorAtNodes()
			if t.Logf("%g of %d vectors: error %.2g, bound %.2g, reduction %.2g", vectors, d.space.op.Dofs(), sup, bound, reduction); !(sup <= bound) {
				t.Errorf("the bound is %g and the error %g: %v %v", bound, sup, d.story, d.problem)
			}
		})
	}
}

// errorAtNodes returns the largest error of the unknowns at the nodes in time.
func (d *draw) errorAtNodes() (largest float64) {
	s, err := artifact.ReadSolution(d.artifacts["solution"])
	must(d.tb, err)
	u, n := s.Initial, 0
	for step := range slices.Chunk(d.array("solution", "increments"), s.Degree()*s.Dofs()) {
		floats.Add(u, step[len(step)-len(u):])
		n++
		e := d.space.of(d.space.op.Mass, u)
		for _, part := range d.terms {
			for j, lambda := range d.space.lambda {
				if since := s.Mesh.Origin[n] - part.from + s.Mesh.Offset[n]; since > 0 {
					e[j] -= part.amplitude[j] * part.at(lambda, since)
				}
			}
		}
		largest = max(largest, floats.Norm(e, 2))
	}
	return largest
}

func heatedSquare(t *testing.T, problem set) *chain {
	return newChain(t, with(set{"T": 1, "f": "1 + step(t - 0.28)"}, problem)).run("operator.fem2d", set{"elements": 6, "degree": 2})
}

func TestReducedAndWholeSolutionsAgree(t *testing.T) {
	for name, problem := range map[string]set{
		"two terms":   {"terms": []any{set{"order": 1}, set{"order": 0.4, "weight": "3"}}, "u0": "x*y*(1 - x)*(1 - y)"},
		"tempered":    {"terms": []any{set{"order": 0.5, "tempering": 2}}, "f": "(x > 0.4)*sin(5*t) + y*t"},
		"distributed": {"terms": []any{set{"orders": []float64{0.2, 0.8}}}},
		"walls":       {"beta": 0.7, "boundary": set{"left": set{"dirichlet": "t*y*(1 - y)"}, "right": set{"neumann": "y*sin(t)"}, "rest": set{"dirichlet": "0"}}},
	} {
		t.Run(name, func(t *testing.T) {
			tolerance, whole := set{"tol": 1e-4}, heatedSquare(t, problem)
			small := whole.fork().reduce(tolerance)
			sum, finals := 0.0, []float64{}
			for _, c := range []*chain{whole, small} {
				if why := c.meet(tolerance, func(map[string]float64) {}); why != "" {
					t.Fatal(why)
				}
				sum, finals = sum+c.metric("max"), append(finals, c.fork().run("stepper.adaptive", nil).metric("final"))
			}
			if !small.artifacts["solution"].Has("coordinates") {
				t.Fatal("the solution is not reduced")
			}
			outcome, err := difference(small, whole, 0)
			must(t, err)
			if gap := max(outcome.Metrics["sup"], math.Abs(finals[0]-finals[1])); !(0 < gap && gap <= sum) {
				t.Errorf("the solutions are %g apart, and their bounds add up to %g", gap, sum)
			}
			lifted := small.fork()
			lifted.artifacts["solution"] = artifact.Lifted(small.artifacts["solution"])
			at := set{"at": []float64{0.3, 0.6}}
			if got, want := small.signal("probe.point", at), lifted.signal("probe.point", at); !floats.EqualApprox(got.Inner, want.Inner, 1e-13) {
				t.Errorf("a probe gives %v, and %v on the lifted solution", got.Value, want.Value)
			}
		})
	}
}

func TestWhatIsNotReduced(t *testing.T) {
	for name, problem := range map[string]set{
		"nonlinear":        {"beta": 0.6, "f": "1 - u^2"},
		"not separable":    {"beta": 0.6, "f": "sin(x*t)"},
		"unbounded":        {"beta": 0.6, "f": "t^(-0.1)"},
		"order above 1":    {"beta": 1.5},
		"varying order":    {"terms": []any{set{"order": "0.5 + t/4"}}},
		"stop":             {"beta": 0.6, "stop": "u > 0.05"},
		"too coarse basis": {"beta": 0.6, "f": "1e6*x"},
	} {
		c := heatedSquare(t, problem)
		tolerance := set{"rtol": 0.9}
		if c.reduce(tolerance); name == "too coarse basis" {
			tolerance = set{"rtol": 1e-6}
		}
		if vectors := c.run("control.goal", tolerance).run("stepper.adaptive", nil).metric("vectors"); vectors != 0 {
			t.Errorf("%s: the problem is reduced to %g vectors", name, vectors)
		}
	}
	if c := heatedSquare(t, set{"beta": 0.6}).run("reducer.factors", nil).run("reducer.basis", nil); c.metric("vectors") != 0 {
		t.Error("a small problem is reduced")
	}
}

func TestFactorsAreFreeOfTime(t *testing.T) {
	factors := func(problem set) map[string]string {
		return contents(t, heatedSquare(t, problem).run("reducer.factors", set{"tol": 1e-6, "min_dofs": 1}).last.Outputs["factors"])
	}
	first := factors(set{"f": "x*sin(t) + y"})
	if len(first) < 3 || !reflect.DeepEqual(first, factors(set{"f": "3*x*exp(-t) + y*step(t - 1)", "T": 5})) {
		t.Error("other factors in time give other factors in space")
	}
}

func TestErrorInSpaceOfAReducedSolution(t *testing.T) {
	tolerance := set{"tol": 1e-5}
	whole := newChain(t, set{"beta": 0.6, "T": 1, "u0": "sin(pi*x)*y*(1 - y)", "f": "x*step(t - 0.3)",
		"boundary": set{"left": set{"dirichlet": "t*y*(1 - y)"}, "rest": set{"dirichlet": "0"}}})
	whole.run("control.goal", tolerance).run("operator.fem2d", set{"elements": 6, "degree": 2})
	small := whole.fork().reduce(tolerance)
	if small.run("stepper.adaptive", nil).metric("vectors") == 0 {
		t.Fatal("the solution is not reduced")
	}
	got, want := small.run("estimator.space", nil).metric("max"), whole.run("stepper.adaptive", nil).run("estimator.space", nil).metric("max")
	if !(math.Abs(got-want) < 1e-6 && want > 1e-4) {
		t.Errorf("the estimate is %g, and %g without a reduction", got, want)
	}
}
