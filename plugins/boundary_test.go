package plugins

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk/artifact"
)

// projectedDistance returns the norm of the difference of two unknowns w at a time, which estimators bound.
func projectedDistance(t *testing.T, a, b *field.Field, at float64) float64 {
	var w [2][]float64
	for i, f := range []*field.Field{a, b} {
		w[i] = f.Vector()
		if err := f.AtTime(w[i], at); err != nil {
			t.Fatal(err)
		}
	}
	floats.Sub(w[0], w[1])
	a.Operator.Mass.Apply(w[1], w[0])
	return math.Sqrt(floats.Dot(w[0][:a.Operator.Dofs()], w[1][:a.Operator.Dofs()]))
}

// unknown returns the field of w, by leaving out the operator's boundary values.
func (c *chain) unknown() *field.Field {
	op := c.field().Operator
	op.Boundary.Values = nil
	return c.fork().put(op.Write).field()
}

func TestBoundHoldsWithBoundaryData(t *testing.T) {
	t.Parallel()
	for name, boundary := range map[string]set{
		"Dirichlet":      {"left": set{"dirichlet": "sin(5*t + x) + pos(t - 0.37)^0.8"}},
		"Dirichlet jump": {"left": set{"dirichlet": "step(t - 0.37)"}, "right": set{"dirichlet": "cos(3*t*x)"}},
		"Robin":          {"left": set{"robin": "3", "neumann": "4*step(t - 0.37)"}, "rest": set{"robin": "0.5 + x"}},
		"pure Neumann":   {"left": set{"neumann": "cos(4*t) - step(t - 0.37)"}, "rest": set{"neumann": "t*x"}},
		"rough u0":       {"left": set{"neumann": "step(t - 0.37)"}},
	} {
		for _, s := range []stage{{"operator.fem1d", set{"elements": 5}}, {"operator.fem2d", set{"elements": []int{3, 2}}}} {
			problem := set{"beta": 0.6, "T": 1, "boundary": boundary, "breakpoints": []float64{0.37}}
			// Elsewhere u0 = 0, so that the whole error stems from the boundary.
			if name == "rough u0" {
				problem["u0"] = "step(x - 0.4)"
			}
			c := newChain(t, problem).run(s.plugin, s.options)
			if (c.metric("lambda_min") == 0) != (name == "pure Neumann") {
				t.Errorf("%s, %s: lambda_min is %g", name, s.plugin, c.metric("lambda_min"))
			}
			reference := c.fork().run("mesh.graded", set{"steps": 120, "grading": 6}).run("stepper.collocation", set{"degree": 5}).unknown()
			problem["breakpoints"] = nil
			c.run("mesh.graded", set{"steps": 16, "grading": 2}).run("weights.l1", nil)
			for _, stepper := range []string{"stepper.implicit", "stepper.collocation"} {
				u := c.run(stepper, nil).unknown()
				bound, largest := c.run("estimator.sharp", nil).metric("max"), 0.0
				// The switch in the boundary data is known to the estimator.
				if !slices.Contains(c.array(artifact.TypeEstimate, "sources.origin"), 0.37) {
					t.Errorf("%s, %s: the switch is missed", name, s.plugin)
				}
				for n, value := range c.array(artifact.TypeEstimate, "value") {
					if e := projectedDistance(t, u, reference, u.Solution.Mesh.Time(n)); !(e <= value) {
						t.Errorf("%s, %s, %s: at node %d the error %g exceeds the bound %g", name, s.plugin, stepper, n, e, value)
					}
				}
				for k := range 1000 {
					largest = max(largest, projectedDistance(t, u, reference, math.Pow(float64(k)/999, 3)))
				}
				if !(largest <= bound && bound <= 20*largest) {
					t.Errorf("%s, %s, %s: the error is %g and the bound %g", name, s.plugin, stepper, largest, bound)
				}
				c.run("estimator.l2", nil).run("estimator.linf", nil)
			}
		}
	}
}

func TestBoundaryValuesSurviveAnInterruption(t *testing.T) {
	c := newChain(t, manufactured(0, []string{"dirichlet"})).run("operator.fem1d", set{"elements": 3}).run("mesh.graded", set{"steps": 200})
	want := c.run("stepper.collocation", nil).array(artifact.TypeSolution, "boundary")
	c.interruptAt = 2
	if got := c.run("stepper.collocation", nil).array(artifact.TypeSolution, "boundary"); !c.last.Resumed || !reflect.DeepEqual(got, want) {
		t.Errorf("resumed: %v; the boundary values are the same: %v", c.last.Resumed, reflect.DeepEqual(got, want))
	}
}

func TestOperatorsRefuseBadInput(t *testing.T) {
	on := func(name string, condition set) set { return set{"boundary": set{name: condition}} }
	zero := set{"dirichlet": "0"}
	for _, c := range []struct {
		plugin           string
		options, problem set
		want             string
	}{
		{"fem2d", set{"elements": 2}, on("lefft", zero), `unknown boundary "lefft"; the mesh has "left", "right", "bottom", "top"; did you mean "left"?`},
		{"fem2d", set{"file": plate}, set{"boundary": set{"all four sides": zero, "top": zero}}, `"top" overlaps "all four sides"`},
		{"fem2d", set{"file": plate}, set{"boundary": set{"all four sides": zero, "rest": zero}}, "has a condition of its own"},
		{"fem2d", set{"file": plate, "diffusion": set{"sand": "1"}}, nil, `unknown region "sand"; the mesh has "soft clay", "20", "plate"`},
		{"fem2d", set{"file": plate, "diffusion": set{"20": "1"}}, nil, "there is no value at (x, y)"},
		{"fem2d", set{"file": plate, "diffusion": set{"20": "1", "rest": "x - 0.2"}}, nil, "must be positive"},
		{"fem2d", set{"file": plate, "elements": 2}, nil, "the mesh comes from file"},
		{"fem2d", set{"elements": 2, "reaction": "y - 0.5"}, nil, "must be zero or positive"},
		{"fem2d", set{"elements": 2}, on("top", set{"robin": "-1"}), "must be zero or positive"},
		{"fem2d", set{"elements": 2}, on("top", set{"robin": "1", "dirichlet": "1"}), "either a value or a flux"},
		{"fem2d", set{"elements": 2}, on("top", set{}), "the condition is empty"},
		{"fem2d", set{"elements": 1, "degree": 1}, nil, "no unknowns"},
		{"fem2d", set{"elements": 1e6}, nil, "more than the limit"},
		{"fem2d", nil, nil, "there is no mesh"},
		{"fem1d", set{"elements": 2}, on("left", set{"neumann": "y"}), "uses y"},
		{"fem1d", set{"elements": 2, "regions": set{"a": []float64{0.4, 0.6}}}, nil, "too few"},
		{"fem1d", set{"elements": 2, "regions": set{"a": []float64{0.5, 2}}}, nil, "must lie in the domain"},
		{"fem1d", set{"elements": 2}, set{"loads": set{"a": "t"}}, "only operator.matrix"},
		{"scalar", nil, on("left", zero), "has no boundary"},
	} {
		if err := newChain(t, c.problem).try("operator."+c.plugin, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v on %v: got %v, want %q", c.plugin, c.options, c.problem, err, c.want)
		}
	}
}

func TestSteppersRefuseDataThatDoNotFitTheOperator(t *testing.T) {
	flux := set{"neumann": "1"}
	c := newChain(t, set{"beta": 0.5, "T": 1, "boundary": set{"left": flux}}).run("operator.fem1d", set{"elements": 2}).run("mesh.graded", set{"steps": 2})
	for want, problem := range map[string]set{
		"needs the formula problem.boundary.left.neumann": {},
		"does not use this condition":                     {"boundary": set{"left": flux, "right": flux}},
		`no load vector "a"`:                              {"boundary": set{"left": flux}, "loads": set{"a": "t"}},
	} {
		problem["beta"], c.problem = 0.5, problem
		if err := c.try("stepper.collocation", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
