package report

import (
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
)

func TestSettingsShowValuesAndNoCachePath(t *testing.T) {
	r := &record.Report{
		Title: "β = ${beta} and ${beta}", Swept: []string{"beta"}, Labels: map[string]string{"solve": "${beta}"},
		Text: `description = "$${a} is ${a} until ${T}"
[problem]
T = 3
beta = "${beta}"
f = "${a}^2 + ${ beta } * ${a}"
[series.s]
file = "/home/a b/.cache/subdiff/0123456789abcdef/data/s.csv"
`,
		Cases: []record.Case{{Params: map[string]any{"a": -2.0, "beta": 0.25}}, {Params: map[string]any{"a": -2.0, "beta": 0.5}}},
	}
	p := newPage(t.Context(), Source{Report: r})
	got := slices.Concat([]setting{{p.Title, p.Description}}, p.Problem, p.Series, []setting{{p.Report.Labels["solve"], r.Labels["solve"]}})
	want := []setting{
		{"β = 0.25, 0.5 and beta", "${a} is -2 until 3"}, {"T", "3"}, {"beta", "beta (swept)"}, {"f", "(-2)^2 + beta * (-2)"}, {"s.file", "data/s.csv"}, {"beta", "${beta}"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// sweepOf returns a sweep over n, in which the number of steps grows with it.
func sweepOf(cases int, problem string) *record.Report {
	r := &record.Report{Text: problem, Swept: []string{"n"}, Declared: map[string][]sdk.Metric{"s": {{Name: "steps", Role: sdk.RoleSize}}}}
	for i := range cases {
		stage := record.Stage{Name: "solve", Plugin: "s", Metrics: map[string]float64{"steps": math.Pow(2, float64(i))}}
		r.Cases = append(r.Cases, record.Case{Status: record.Done, Params: map[string]any{"n": float64(i)}, Iterations: []record.Iteration{{Stages: []record.Stage{stage}}}})
	}
	return r
}

func TestCasesAreOverlaidUnlessTheyRefineOneProblem(t *testing.T) {
	for _, c := range []struct {
		problem string
		cases   int
		want    []int
	}{
		{`problem.u0 = "sin(x)"`, 5, []int{4}},
		{`problem.u0 = "sin(n*x)"`, 5, []int{0, 1, 2, 3, 4}},
		{`problem.T = "${n}"`, 19, []int{0, 2, 4, 6, 8, 10, 12, 14, 16, 18}},
	} {
		r := sweepOf(c.cases, c.problem)
		p := newPage(t.Context(), Source{Report: r})
		if p.chooseCases(summary.Tables(r, nil)); !slices.Equal(p.drawn, c.want) || (p.Omitted != nil) != (c.cases > figure.Colours) {
			t.Errorf("%s: the cases %v are drawn, with the notes %q", c.problem, p.drawn, p.Omitted)
		}
	}
}

func TestACaseKeepsItsColour(t *testing.T) {
	r := sweepOf(3, `problem.T = "${n}"`)
	r.Cases[2].Status = record.Stalled
	p := newPage(t.Context(), Source{Report: r})
	p.chooseCases(summary.Tables(r, nil))
	var sheets []*sheet
	// The first case has nothing to draw, and the others have two probes.
	for i := 1; i < 3; i++ {
		s := &sheet{page: p, index: i, own: true}
		line := figure.Series{Label: "probe", X: []float64{0, 1}, Y: []float64{float64(i), 0}}
		s.view(view{name: "probes", named: true, curves: []curve{{line, "a"}, {line, "b"}}})
		sheets = append(sheets, s)
	}
	p.overlay(sheets)
	for _, pl := range p.plates {
		for _, s := range pl.figure.(figure.Chart).Series {
			if s.Style != int(s.Y[0]) {
				t.Errorf("in %s, case %g has the style %d", pl.Name, s.Y[0], s.Style)
			}
		}
	}
	if len(p.plates) != 4 || len(p.answer.Plates) != 2 {
		t.Fatalf("the page shows %d of %d figures", len(p.answer.Plates), len(p.plates))
	}
	if label := figure.Plain(p.answer.Plates[0].figure.(figure.Chart).Series[1].Label); label != "n = 2 (stalled)" {
		t.Errorf("the legend has %q", label)
	}
}

func TestLongNumbersInALabelAreRounded(t *testing.T) {
	if got := fewerDigits("u_12(1.5707963267948966, -0.30000000000000004, 0.125, t)"); got != "u_12(1.5708, -0.3, 0.125, t)" {
		t.Error(got)
	}
}

func TestANumberStaysOnOneLine(t *testing.T) {
	if got, want := whole("<b> allows 3.54e-07, pre-1"), `&lt;b&gt; allows <span class="number">3.54e-07</span>, pre-1`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestComputedParametersAreRoundedWhereTheyStayApart(t *testing.T) {
	r := sweepOf(4, `problem.T = "${n}"`)
	for i, n := range []float64{0.6000000000000001, 0.021544346900318832, 2.00000001, 2.00000002} {
		r.Cases[i].Params["n"] = n
	}
	p := newPage(t.Context(), Source{Report: r})
	tables := summary.Tables(r, nil)
	p.chooseCases(tables)
	for i, want := range []string{"0.6", "0.021544", "2.00000001", "2.00000002"} {
		if label, cell := figure.Plain(p.caseLabel(i)), p.table(tables[0]).Rows[i][0]; label != "n = "+want || cell != want {
			t.Errorf("the legend has %q and the table %q, want %s", label, cell, want)
		}
	}
}
