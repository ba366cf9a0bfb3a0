package summary

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

var declared = map[string][]sdk.Metric{
	"stepper":  {{Name: "steps", Role: sdk.RoleSize}, {Name: "final"}},
	"exact":    {{Name: "max", Role: sdk.RoleError, Norm: "max"}, {Name: "l2", Role: sdk.RoleError, Norm: "l2"}},
	"estimate": {{Name: "max", Role: sdk.RoleEstimate, Norm: "max"}},
}

// iteration has the errors n^−p and 1/n, and an estimate of three times the first.
func iteration(n, p float64) record.Iteration {
	e := math.Pow(n, -p)
	return record.Iteration{Stages: []record.Stage{
		{Name: "solve", Plugin: "stepper", Metrics: map[string]float64{"steps": n, "final": 0.25}},
		{Name: "error", Plugin: "exact", Metrics: map[string]float64{"max": e, "l2": 1 / n}},
		{Name: "bound", Plugin: "estimate", Metrics: map[string]float64{"max": 3 * e}},
	}}
}

func plain(n, p float64) record.Case {
	return record.Case{Params: map[string]any{"N": n, "p": p}, Status: record.Done, Iterations: []record.Iteration{iteration(n, p)}}
}

func TestWrite(t *testing.T) {
	failed := record.Case{Params: map[string]any{"N": 1000.0, "p": 1.0}, Status: record.Failed}
	loop := record.Case{Looped: true, Status: record.Stalled, Message: "no room", Iterations: []record.Iteration{iteration(10, 1), iteration(20, 1)}}
	looped := func(p float64, status record.Status) record.Case {
		return record.Case{Params: map[string]any{"p": p}, Looped: true, Status: status, Iterations: loop.Iterations}
	}
	for _, test := range []struct {
		name, swept, show string
		cases             []record.Case
		want              string
	}{
		{"panels, with the size varying slowest", "N p", "", []record.Case{plain(10, 1), plain(10, 2), plain(100, 1), plain(100, 2), failed}, `
p = 1
   N   error.max  order   bound.max  order   eff.
  10  1.0000e-01      -  3.0000e-01      -  3.000
 100  1.0000e-02  1.000  3.0000e-02  1.000  3.000
1000           -      -           -      -      -
failed: N = 1000, p = 1

p = 2
  N   error.max  order   bound.max  order   eff.
 10  1.0000e-02      -  3.0000e-02      -  3.000
100  1.0000e-04  2.000  3.0000e-04  2.000  3.000

order: observed against solve.steps
eff.: the effectivity bound.max / error.max
`},
		{"a lone pair in different norms, finest first", "N", "error.l2 bound.max", []record.Case{plain(100, 2), plain(10, 2)}, `
  N    error.l2  order   bound.max  order   eff.
100  1.0000e-02  1.000  3.0000e-04  2.000  0.030
 10  1.0000e-01      -  3.0000e-02      -  0.300

order: observed against solve.steps
eff.: the effectivity bound.max / error.l2
`},
		{"no size varies", "p", "error.max", []record.Case{plain(10, 1), plain(10, 2)}, `
p   error.max
1  1.0000e-01
2  1.0000e-02

`},
		{"one case", "", "", []record.Case{plain(10, 1)}, `
solve.steps  10
solve.final  0.25
error.max    1.0000e-01
bound.max    3.0000e-01
eff.         3.000

eff.: the effectivity bound.max / error.max
`},
		{"loop", "", "solve.steps error.l2", []record.Case{loop}, `
iteration  solve.steps    error.l2
        1           10  1.0000e-01
        2           20  5.0000e-02
stalled after 2 iterations

`},
		{"a sweep of loops", "p", "solve.steps error.l2", []record.Case{looped(1, record.Converged), looped(2, record.Stalled), {Params: failed.Params, Looped: true, Status: record.Failed}}, `
p     status  solve.steps    error.l2
1  converged           20  5.0000e-02
2    stalled           20  5.0000e-02
1     failed            -           -

`},
	} {
		var got strings.Builder
		r := &record.Report{Declared: declared, Swept: strings.Fields(test.swept), Cases: test.cases, Executed: 1, Cached: 2, Seconds: 0.42}
		if err := (Terminal{}).Write(&got, r, strings.Fields(test.show)); err != nil {
			t.Fatal(err)
		}
		if want := test.want[1:] + "1 stage executed, 2 cached, 0.4 s\n"; got.String() != want {
			t.Errorf("%s: got\n%s\nwant\n%s", test.name, &got, want)
		}
	}
}

func TestSchemesSideBySideKeepTheirOwnErrors(t *testing.T) {
	on := func(name string, role sdk.Role, solution cache.Digest) column {
		return column{name, role, "max", map[cache.Digest]bool{"operator": true, solution: true}}
	}
	for _, second := range []cache.Digest{"cq", "l1"} {
		got := pairsOf([]column{
			on("e1", sdk.RoleError, "l1"), on("e2", sdk.RoleError, second),
			on("b1", sdk.RoleEstimate, "l1"), on("b2", sdk.RoleEstimate, second),
		})
		if want := []pair{{"b1", "e1"}, {"b2", "e2"}}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAZeroErrorHasNoOrder(t *testing.T) {
	if got := rounded(orders([]float64{1, 2, 4, 4}, []float64{1, 0, 0, 1})); !slices.Equal(got, []string{"-", "-", "-", "-"}) {
		t.Errorf("got %v", got)
	}
}

func TestControlCharactersBecomeEscapes(t *testing.T) {
	const text = "β\x1b[2J\r\u009b\u202e\n\tend"
	if got, want := Line(text), `β\x1b[2J\r\u009b\u202e\n\tend`; got != want {
		t.Errorf("Line gives %q, want %q", got, want)
	}
	if got, want := Lines(text), `β\x1b[2J\r\u009b\u202e`+"\n\tend"; got != want {
		t.Errorf("Lines gives %q, want %q", got, want)
	}
}

func rounded(values []float64) (cells []string) {
	for _, x := range values {
		cells = append(cells, strings.Replace(fixed(x), "NaN", absent, 1))
	}
	return cells
}
