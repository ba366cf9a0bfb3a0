package summary

import (
	"math"
	"slices"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

// A table has a row for each of some iterations.
type table struct {
	header []string // of the columns before the metrics
	lead   [][]any  // their values, by row
	rows   []record.Iteration
	// size names the metric against which orders are taken, if they are.
	size string
}

// add appends a row.
func (t *table) add(it record.Iteration, lead ...any) {
	t.lead, t.rows = append(t.lead, lead), append(t.rows, it)
}

// series returns a metric's value in each row, NaN where it has none.
func (t *table) series(name string) []float64 {
	values := make([]float64, len(t.rows))
	for i, it := range t.rows {
		v, ok := it.Metrics()[name]
		if values[i] = v; !ok {
			values[i] = math.NaN()
		}
	}
	return values
}

// orders returns p in e ~ N^−p between neighbouring rows, on the finer of the two.
func orders(sizes, errs []float64) []float64 {
	cells := make([]float64, len(sizes))
	for i := range cells {
		cells[i] = math.NaN()
		for _, j := range []int{i + 1, i - 1} {
			if j >= 0 && j < len(sizes) && sizes[j] < sizes[i] {
				cells[i] = quotient(math.Log(errs[j]/errs[i]), math.Log(sizes[i]/sizes[j]))
			}
		}
	}
	return cells
}

// quotient returns a / b, or NaN if that is infinite, as where an error is 0.
func quotient(a, b float64) float64 {
	if q := a / b; !math.IsInf(q, 0) {
		return q
	}
	return math.NaN()
}

// columns decides what the table shows. Unless the study chooses, a size is left
// out of several rows if it is the same in all, or repeats an earlier column.
func (p *page) columns(t *table) ([]column, []pair) {
	all := columnsOf(p.report, t.rows)
	if len(p.show) > 0 {
		return chosen(all, p.show)
	}
	columns, pairs := usual(all, len(t.header) == 0)
	var earlier [][]float64
	return slices.DeleteFunc(columns, func(c column) bool {
		if c.role != sdk.RoleSize || len(t.rows) < 2 {
			return false
		}
		values, constant, repeats := t.series(c.name), true, t.size != ""
		for i, v := range values {
			constant = constant && v == values[0]
			repeats = repeats && (math.IsNaN(v) || c.format(v) == Value(t.lead[i][0]))
		}
		repeats = repeats || slices.ContainsFunc(earlier, func(e []float64) bool { return slices.Equal(e, values) })
		earlier = append(earlier, values)
		return constant || repeats
	}), pairs
}

// fill chooses the table's columns and computes them.
func (p *page) fill(t *table, layout Layout, heading string, notes ...string) Table {
	out := Table{Layout: layout, Heading: heading, Notes: notes, Size: t.size}
	if t.size != "" {
		out.Sizes = t.series(t.size)
	}
	for k, header := range t.header {
		c := Column{Kind: Parameter, Header: Line(header)}
		for _, lead := range t.lead {
			x, number := lead[k].(float64)
			if !number {
				x = math.NaN()
			}
			c.Cells, c.Values = append(c.Cells, Line(Value(lead[k]))), append(c.Values, x)
		}
		out.Columns = append(out.Columns, c)
	}
	put := func(c Column, format func(float64) string) {
		c.Cells = slices.Repeat([]string{absent}, len(c.Values))
		for i, x := range c.Values {
			if !math.IsNaN(x) {
				c.Cells[i] = format(x)
			}
		}
		out.Columns = append(out.Columns, c)
	}
	derive := func(c Column, legend string) {
		put(c, fixed)
		if legend = Line(c.Header + ": " + legend); !slices.Contains(out.Legend, legend) {
			out.Legend = append(out.Legend, legend)
		}
	}
	columns, pairs := p.columns(t)
	shown := map[string][]float64{}
	var kinds []map[string]string
	for _, it := range t.rows {
		kinds = append(kinds, Kinds(it, p.report.Declared))
	}
	for _, c := range columns {
		values := t.series(c.name)
		shown[c.name] = values
		words := kindColumn(kinds, c.name)
		bounded := slices.Contains(words.Cells, bound) && !slices.Contains(words.Cells, estimate)
		put(Column{Kind: Metric, Header: Line(c.name), Label: Line(c.label(p.report.Labels, columns)), Role: c.role, Norm: c.norm, Bounded: bounded, Values: values}, c.format)
		if c.measures() && t.size != "" {
			derive(Column{Kind: Order, Header: "order", Values: orders(out.Sizes, values)}, "observed against "+t.size)
		}
		if words.Cells != nil && layout == Single {
			out.Notes = append(out.Notes, kindNote(c.name, words.Cells[0]))
		} else if words.Cells != nil {
			out.Columns = append(out.Columns, words)
		}
		for _, pr := range pairs {
			estimate, actual := shown[pr.estimate], shown[pr.actual]
			if estimate != nil && actual != nil && (c.name == pr.estimate || c.name == pr.actual) {
				ratios := make([]float64, len(values))
				for i := range ratios {
					ratios[i] = quotient(estimate[i], actual[i])
				}
				derive(Column{Kind: Effectivity, Header: "eff.", Values: ratios}, "the effectivity "+pr.estimate+" / "+pr.actual)
			}
		}
	}
	return out
}
