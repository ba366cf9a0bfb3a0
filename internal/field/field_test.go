package field

import (
	"math"
	"strings"
	"testing"

	"example.com/subdiff/plugins/mesh"
	"example.com/subdiff/plugins/operator"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
	"example.com/subdiff/plugins/stepper"
)

type set = map[string]any

// problem has the solution (1 + t²)(1 + x²), which both discretisations hold exactly.
var problem = set{"beta": 0.5, "T": 2, "u0": "1 + x^2", "f": "2*t^1.5/gamma(2.5)*(1 + x^2) - 2*(1 + t^2)",
	"boundary": set{"rest": set{"dirichlet": "(1 + t^2)*(1 + x^2)"}}}

func run(t *testing.T, p sdk.Plugin, trial sdk.Trial) *artifact.Reader {
	t.Helper()
	out, err := trial.Run(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return out.Outputs[p.Outputs[0].Name]
}

func solve(t *testing.T, problem set, elements int) (solution, space *artifact.Reader) {
	space = run(t, operator.FEM1D, sdk.Trial{Problem: problem, Options: set{"elements": elements}})
	steps := run(t, mesh.Graded, sdk.Trial{Problem: problem, Options: set{"steps": 4, "grading": 2}})
	inputs := map[string]*artifact.Reader{"mesh": steps, "operator": space}
	return run(t, stepper.Collocation, sdk.Trial{Problem: problem, Options: set{"degree": 2}, Inputs: inputs}), space
}

func TestValuesAtAllNodesInAnyOrderOfTimes(t *testing.T) {
	f, err := Open(solve(t, problem, 3))
	if err != nil {
		t.Fatal(err)
	}
	u := f.Vector()
	check := func(at float64, err error) {
		for i, x := range f.Operator.Points.X {
			if want := (1 + at*at) * (1 + x*x); err != nil || len(u) != 7 || !(math.Abs(u[i]-want) < 1e-11) {
				t.Errorf("u(%g, %g) = %v, %v; want %v", at, x, u[i], err, want)
			}
		}
	}
	for _, at := range []float64{0.3, 2, 0, 0.5, 1.7, 0.01} {
		check(at, f.AtTime(u, at))
	}
	for _, n := range []int{4, 0, 2} {
		check(f.Solution.Mesh.Time(n), f.AtNode(u, n))
	}
	for _, at := range []float64{-0.1, 2.1, math.NaN()} {
		if f.AtTime(u, at) == nil {
			t.Errorf("the time %g is accepted", at)
		}
	}
}

func TestOpenRefusesAnotherOperator(t *testing.T) {
	_, space := solve(t, problem, 3)
	for want, elements := range map[string]int{"does not record": 3, "use the operator that the stepper used": 4} {
		solution, _ := solve(t, set{"beta": 0.5, "T": 2}, elements)
		if _, err := Open(solution, space); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
