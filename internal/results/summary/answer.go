package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

// Answer is what a case that was solved to a tolerance has come to.
type Answer struct {
	// Metric names the error, as stage.metric, and Kind says whether it is a "bound" or an "estimate", if that is known.
	Metric, Kind string
	Error        float64
	// Ratio is the error as a multiple of the allowed one.
	Ratio float64
	// Allowed is the Error at which the tolerance would just be met, or NaN if that is not known.
	// In a system each unknown has its own, and this is scaled from the one that is nearest to its limit.
	Allowed float64
	// Covers says in words what the error counts.
	Covers string
}

// AnswerOf returns the error in an iteration that a plugin has set against a tolerance, if there is one.
func AnswerOf(r *record.Report, it record.Iteration) (Answer, bool) {
	for _, s := range slices.Backward(it.Stages) {
		for _, m := range r.Declared[s.Plugin] {
			ratio, compared := s.Metrics[m.Ratio]
			if !compared {
				continue
			}
			a := Answer{Metric: s.Name + "." + m.Name, Error: s.Metrics[m.Name], Ratio: ratio, Covers: "the largest error over time"}
			a.Kind, a.Allowed = Kinds(it, r.Declared)[a.Metric], quotient(a.Error, ratio)
			if countsSpace(s, m) {
				a.Covers = "the largest L2 error over time, from the steps in time and the mesh in space"
			} else if inSpace(r, it) {
				a.Covers = "the largest L2 error over time, from the steps in time"
			}
			return a, true
		}
	}
	return Answer{}, false
}

// Against sets the error against the allowed one, as "4.1e-07 (bound), allowed 1e-06".
func (a Answer) Against() string {
	text := strings.TrimSuffix(fmt.Sprintf("%.2e (%s)", a.Error, a.Kind), " ()")
	if !math.IsNaN(a.Allowed) {
		text += fmt.Sprintf(", allowed %.2e", a.Allowed)
	}
	return text
}

func inSpace(r *record.Report, it record.Iteration) bool {
	return slices.ContainsFunc(it.Stages, func(s record.Stage) bool { return discretisesSpace(r, s) })
}

// result returns the metric in which the last built-in stepper gives its solution at the end, and its meaning.
func result(r *record.Report, it record.Iteration) (metric, meaning string) {
	for _, s := range it.Stages {
		if _, ok := s.Metrics["final"]; ok && strings.HasPrefix(s.Plugin, "stepper.") {
			metric, meaning = s.Name+".final", "u at the end (of a system, the norm)"
			if inSpace(r, it) {
				meaning = "the L2 norm of u at the end"
			}
		}
	}
	return metric, meaning
}

// shorten drops those digits of a metric without a role that are far below the allowed error of their row.
func (c Column) shorten(allowed []float64) {
	for i, x := range c.Values {
		if digits := math.Ceil(math.Log10(math.Abs(x)/allowed[i])) + 1; c.Kind == Metric && c.Role == "" && !whole(x) && digits < 10 {
			c.Cells[i] = strconv.FormatFloat(x, 'g', int(max(digits, 5)), 64)
		}
	}
}

// Overview returns one table with a row for each case, from its last iteration: the swept parameters, the
// status, the sizes, the result, the metrics of [Tables], and beside an error with a tolerance the allowed one.
func Overview(r *record.Report, show []string) Table {
	t := byParams(r.Cases, r.Swept)
	if len(r.Swept) == 0 {
		t = &table{header: []string{"case"}}
		for i, c := range r.Cases {
			t.add(c.Last(), float64(i+1))
		}
	}
	status, allowed := Column{Kind: Word, Header: "status"}, Column{Kind: Allowed, Header: "allowed"}
	var answer Answer
	var final, meaning string
	for _, c := range r.Cases {
		status.Cells, status.Values = append(status.Cells, string(c.Status)), append(status.Values, math.NaN())
		allowed.Cells, allowed.Values = append(allowed.Cells, absent), append(allowed.Values, math.NaN())
		a, ok := AnswerOf(r, c.Last())
		if !ok {
			continue
		}
		if last := len(allowed.Cells) - 1; !math.IsNaN(a.Allowed) {
			allowed.Cells[last], allowed.Values[last] = fmt.Sprintf("%.2e", a.Allowed), a.Allowed
		}
		// Of errors that count different things, the legend claims the least.
		if answer.Metric == "" || len(a.Covers) < len(answer.Covers) {
			answer = a
		}
		final, meaning = result(r, c.Last())
	}
	p := &page{report: r, show: show}
	if answer.Metric != "" {
		shown, _ := p.columns(t)
		p.show = nil
		for _, c := range slices.Concat(withRole(columnsOf(r, t.rows), sdk.RoleSize), []column{{name: final}}, shown, []column{{name: answer.Metric}}) {
			if !slices.Contains(p.show, c.name) {
				p.show = append(p.show, c.name)
			}
		}
	}
	out := p.fill(t, Sweep, "")
	for _, c := range out.Columns {
		c.shorten(allowed.Values)
	}
	if at := slices.IndexFunc(out.Columns, func(c Column) bool { return c.Kind == Metric && c.Header == Line(answer.Metric) }); at >= 0 {
		if answer.Kind != "" {
			at++
		}
		out.Columns = slices.Insert(out.Columns, at+1, allowed)
		if final != "" {
			out.Legend = append(out.Legend, Line(final+": "+meaning))
		}
		out.Legend = append(out.Legend, Line(answer.Metric+": "+answer.Covers))
	}
	out.Columns = slices.Insert(out.Columns, len(t.header), status)
	return out
}
