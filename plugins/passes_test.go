package plugins

import (
	"math"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

func brusselator(end float64) set {
	return set{"T": end, "unknowns": set{
		"y1": set{"beta": 0.8, "u0": "1.2", "f": "1 - 4*y1 + y1^2*y2"},
		"y2": set{"beta": 0.7, "u0": "2.8", "f": "3*y1 - y1^2*y2"},
	}}
}

func fisher() set {
	return set{"beta": 0.7, "T": 5, "u0": "0.5*cos(pi*x/2)^16", "f": "u*(1 - u)", "boundary": set{"rest": set{"neumann": "0"}}}
}

// firstPass solves a system of numbers once, and returns the chain after its estimate.
func firstPass(t *testing.T, problem, goal set) *chain {
	return newChain(t, problem).run("control.goal", goal).run("operator.scalar", set{"lambda": 0}).run("stepper.adaptive", nil).run("estimator.time", nil)
}

func TestTheBrusselatorTakesOnePass(t *testing.T) {
	c := firstPass(t, brusselator(100), set{"tol": 1e-8})
	estimate := c.metric("max")
	if estimate > 1e-8 {
		t.Errorf("the estimate is %g", estimate)
	}
	// Two independent solvers agree on these values.
	for name, want := range map[string]float64{"y1": 1.7065021722, "y2": 1.94041405801} {
		r, err := artifact.Part(c.artifacts[artifact.TypeSolution], name)
		if err != nil {
			t.Fatal(err)
		}
		s, err := artifact.ReadSolution(r)
		if err != nil {
			t.Fatal(err)
		}
		cursor, err := s.Increments(r, 0)
		got, step := s.Initial[0], make([]float64, len(s.Points))
		for n := 0; n < s.Mesh.Steps() && err == nil; n++ {
			err = cursor.Next(step)
			got += step[len(step)-1]
		}
		if err != nil || math.Abs(got-want) > estimate {
			t.Errorf("%s ends at %.12g, want %.12g within %g: %v", name, got, want, estimate, err)
		}
	}
}

func TestTheForecastKeepsTheBoundsThatExist(t *testing.T) {
	pair := func(end float64, start, f, g string) set {
		return set{"T": end, "unknowns": set{"a": set{"beta": 0.9, "u0": start, "f": f}, "b": set{"beta": 0.9, "u0": start, "f": g}}}
	}
	for name, problem := range map[string]set{
		"short oscillation": brusselator(1),
		"long and damped":   pair(1e6, "1", "b - 2*a - a^3", "1 - a - 2*b"),
		"growing":           pair(20, "1e-6", "b - a^3", "a - b^3"),
	} {
		if c := firstPass(t, problem, set{"tol": 1e-6}); c.metric("bounded") != 1 {
			t.Errorf("%s: there is no bound, but %v", name, c.last.Metrics)
		}
	}
}

func TestTheDegreeOnIntervalsSuitsTheTolerance(t *testing.T) {
	for _, c := range []struct {
		tolerance float64
		options   set
		dofs      float64
	}{{1e-2, nil, 17}, {1e-6, nil, 41}, {1e-12, nil, 49}, {1e-6, set{"degree": 3}, 25}, {1e-6, set{"elements": 10}, 21}} {
		s := newChain(t, fisher()).run("control.goal", set{"tol": c.tolerance}).run("operator.fem1d", c.options)
		if got := s.metric("dofs"); got != c.dofs {
			t.Errorf("%+v: there are %g unknowns", c, got)
		}
	}
	s := newChain(t, fisher()).run("control.goal", set{"tol": 1e-6}).run("operator.fem1d", set{"diffusion": "0.01"}).run("stepper.adaptive", nil)
	if total := s.run("estimator.time", nil).metric("max") + s.run("estimator.space", nil).metric("max"); total > 1e-6 {
		t.Errorf("the first pass ends with the error %g", total)
	}
}

// At too high a degree the second solution would take thousands of steps after the switch, chasing rounding errors.
func TestASecondOrderEquationTakesOnePass(t *testing.T) {
	c := firstPass(t, set{"terms": []any{set{"order": 2}, set{"order": 1.5, "weight": "0.5"}}, "T": 30, "f": "8*(t <= 1) - 0.5*u"}, set{"tol": 1e-8})
	if estimate := c.metric("max"); estimate > 1e-8 {
		t.Errorf("the estimate is %g", estimate)
	}
}
