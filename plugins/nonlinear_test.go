package plugins

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

// powerOfTime has the solution (1 + t^p)·shape under the derivatives of the given orders, with the weights 1, 2, ….
// Image is A times the shape. The reaction is a function of the solution and its slope.
func powerOfTime(p float64, orders []float64, shape, slope, image string, reaction func(u, slope string) string) set {
	course, f := fmt.Sprintf("(1 + t^%v)", p), reaction("u", "u_x")
	var terms []any
	for i, order := range orders {
		terms = append(terms, set{"order": order, "weight": fmt.Sprint(i + 1)})
		f += fmt.Sprintf(" + %v*t^%v*%s", float64(i+1)*math.Gamma(p+1)/math.Gamma(p+1-order), p-order, shape)
	}
	exact := "(" + course + "*" + shape + ")"
	problem := set{"T": 1, "u0": shape, "exact": exact, "terms": terms,
		"f": f + " + " + course + "*" + image + " - (" + reaction(exact, course+"*"+slope) + ")"}
	if len(orders) == 1 {
		delete(problem, "terms")
		problem["beta"] = orders[0]
	}
	return problem
}

func TestFixedMeshesKeepTheirOrders(t *testing.T) {
	cubic := func(u, _ string) string { return u + " - " + u + "^3" }
	// Quadratic elements hold the shape exactly.
	field := func(name string, reaction func(u, slope string) string) setup {
		return setup{name, "(4*x*(1 - x))", "(4 - 8*x)", "(4 + 2*(4 - 8*x))", reaction, "operator.fem1d", set{"elements": 4, "diffusion": "0.5", "velocity": "2"}}
	}
	for _, s := range []setup{
		{"f(u)", "1", "0", "1", cubic, "operator.scalar", nil},
		field("advection", func(string, string) string { return "0" }),
		field("advection and f(u, u_x)", func(u, slope string) string { return "-" + u + "*" + slope }),
	} {
		for _, c := range []struct {
			// weights is empty for collocation of the degree.
			weights        string
			degree, steps  int
			orders         []float64
			power, grading float64
			order          float64
		}{
			{"weights.l1", 0, 512, []float64{0.6}, 3, 1, 1.4},
			{"weights.l1", 0, 512, []float64{0.6}, 0.6, 3, 1.4},
			{"weights.cq", 0, 256, []float64{0.6}, 3, 1, 1},
			{"", 1, 512, []float64{0.3, 0.6}, 3, 1, 1.4},
			{"", 2, 256, []float64{0.6}, 5, 1, 2.4},
			{"", 3, 64, []float64{0.3, 0.6}, 6, 1, 3.4},
			{"", 3, 64, []float64{0.3, 0.6}, 0.6, 7, 3.4},
		} {
			failure := func(steps int) float64 {
				run := newChain(t, powerOfTime(c.power, c.orders, s.shape, s.slope, s.image, s.reaction)).
					run("mesh.graded", set{"steps": steps, "grading": c.grading}).run(s.operator, s.options)
				if c.weights == "" {
					run.run("stepper.collocation", set{"degree": c.degree})
				} else {
					run.run(c.weights, nil).run("stepper.implicit", nil)
				}
				return run.run("estimator.exact", nil).metric("max")
			}
			most := c.order + 0.1
			if c.degree > 1 {
				// Terms of higher order, up to twice the degree at the nodes, still show when the error nears rounding.
				most = 2 * float64(c.degree)
			}
			checkOrder(t, fmt.Sprint(s.name, c), failure(c.steps), failure(2*c.steps), c.order-0.1, most)
		}
	}
}

// A setup is an operator and a reaction, with a shape in space for [powerOfTime].
type setup struct {
	name, shape, slope, image string
	reaction                  func(u, slope string) string
	operator                  string
	options                   set
}

// contents returns the header and the bytes of each array.
func contents(tb testing.TB, r *artifact.Reader) map[string]string {
	all := map[string]string{"": string(r.Header)}
	for name, array := range r.Arrays {
		var values any
		var err error
		switch array.Dtype {
		case "f8":
			values, err = artifact.Load[float64](r, name)
		case "i8":
			values, err = artifact.Load[int64](r, name)
		default:
			values, err = artifact.Load[byte](r, name)
		}
		if err != nil {
			tb.Fatal(err)
		}
		all[name] = fmt.Sprint(values)
	}
	return all
}

func TestResumingANonlinearRunChangesNoBit(t *testing.T) {
	t.Parallel()
	rod := set{"elements": 6, "diffusion": "0.1", "velocity": "0.5"}
	pair := set{
		"a": set{"beta": 0.8, "u0": "1.2", "f": "1 - 4*a + a^2*b"},
		"b": set{"beta": 1.3, "u0": "2.8", "f": "3*a - a^2*b"},
	}
	for name, c := range map[string]struct {
		problem  set
		operator string
		options  set
		// plain says that weights and estimator.sharp's residual cover the equation.
		plain bool
	}{
		"scalar":      {set{"beta": 0.6, "u0": "0.1", "f": "u*(1 - u) + (t > 0.5)"}, "operator.scalar", nil, true},
		"stopped":     {set{"beta": 0.5, "u0": "0.1", "f": "2 + u^2", "stop": "u > 2"}, "operator.scalar", nil, false},
		"system":      {set{"unknowns": pair}, "operator.scalar", nil, false},
		"field":       {set{"beta": 0.7, "u0": "x", "f": "u - u^3", "boundary": set{"right": set{"dirichlet": "cos(t)"}}}, "operator.fem1d", rod, true},
		"plane":       {set{"beta": 0.7, "u0": "x*y", "f": "u - u^3"}, "operator.fem2d", set{"elements": 4}, true},
		"two fields":  {set{"unknowns": pair}, "operator.fem1d", rod, false},
		"unstable":    {with(spiral(1, 1, 5, 10), set{"boundary": sealed}), "operator.fem1d", set{"elements": 2}, false},
		"above 1":     {set{"beta": 1.5, "u0": "1", "v0": "1", "f": "-sin(u)"}, "operator.scalar", nil, false},
		"variable":    {set{"terms": []any{set{"order": "0.8 - 0.2*t"}}, "u0": "1", "f": "-u^3"}, "operator.scalar", nil, false},
		"distributed": {set{"terms": []any{set{"orders": []float64{0, 1}}, set{"order": 0.5, "tempering": 2}}, "u0": "1", "f": "-u^3"}, "operator.scalar", nil, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			problem := maps.Clone(c.problem)
			problem["T"] = 1
			whole := newChain(t, problem).run(c.operator, c.options).run("control.goal", set{"tol": 1e-5}).run("mesh.graded", set{"steps": 24, "grading": 2})
			stages := []string{"stepper.adaptive", "estimator.time"}
			if problem["stop"] == nil {
				stages = append(stages, "stepper.collocation", "estimator.time")
			}
			if c.plain {
				whole.run("weights.l1", nil)
				stages = append(stages, "estimator.sharp", "stepper.implicit", "estimator.sharp", "estimator.time")
			}
			for _, stage := range stages {
				before := whole.fork()
				whole.run(stage, nil)
				for _, at := range []int{1, 4, 9} {
					resumed := before.fork()
					resumed.interruptAt = at
					if got := resumed.run(stage, nil).last; !got.Resumed || !maps.Equal(got.Metrics, whole.last.Metrics) {
						t.Errorf("%s at checkpoint %d: resumed is %v, with %v against %v", stage, at, got.Resumed, got.Metrics, whole.last.Metrics)
					}
					for port, want := range whole.last.Outputs {
						if !reflect.DeepEqual(contents(t, resumed.last.Outputs[port]), contents(t, want)) {
							t.Errorf("%s at checkpoint %d: the %s differs", stage, at, port)
						}
					}
				}
			}
		})
	}
}
