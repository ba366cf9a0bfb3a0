package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/plugins/sdk"
)

// absent stands in a cell that has no value.
const absent = "-"

// A table has a row for each of some iterations.
type table struct {
	header []string   // of the columns before the metrics
	lead   [][]string // their cells, by row
	rows   []pipeline.Iteration
	// size names the metric against which orders are taken, if they are.
	size string
}

// add appends a row.
func (t *table) add(it pipeline.Iteration, lead ...string) {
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
func orders(sizes, errs []float64) []string {
	cells := make([]string, len(sizes))
	for i := range cells {
		cells[i] = absent
		for _, j := range []int{i + 1, i - 1} {
			if j >= 0 && j < len(sizes) && sizes[j] < sizes[i] {
				cells[i] = fixed(math.Log(errs[j]/errs[i]) / math.Log(sizes[i]/sizes[j]))
			}
		}
	}
	return cells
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
			repeats = repeats && (math.IsNaN(v) || c.format(v) == t.lead[i][0])
		}
		repeats = repeats || slices.ContainsFunc(earlier, func(e []float64) bool { return slices.Equal(e, values) })
		earlier = append(earlier, values)
		return constant || repeats
	}), pairs
}

// cells returns the table by columns, each starting with its header.
func (p *page) cells(t *table) (grid [][]string) {
	put := func(header string, cell func(row int) string) {
		cells := []string{Line(header)}
		for i := range t.rows {
			cells = append(cells, cell(i))
		}
		grid = append(grid, cells)
	}
	for k, header := range t.header {
		put(header, func(i int) string { return Line(t.lead[i][k]) })
	}
	columns, pairs := p.columns(t)
	shown := map[string][]float64{}
	for _, c := range columns {
		values := t.series(c.name)
		shown[c.name] = values
		put(c.name, func(i int) string {
			if math.IsNaN(values[i]) {
				return absent
			}
			return c.format(values[i])
		})
		if c.measures() && t.size != "" {
			cells := orders(t.series(t.size), values)
			put("order", func(i int) string { return cells[i] })
			p.explain("order: observed against " + t.size)
		}
		for _, pr := range pairs {
			estimate, actual := shown[pr.estimate], shown[pr.actual]
			if estimate != nil && actual != nil && (c.name == pr.estimate || c.name == pr.actual) {
				put("eff.", func(i int) string { return fixed(estimate[i] / actual[i]) })
				p.explain("eff.: the effectivity " + pr.estimate + " / " + pr.actual)
			}
		}
	}
	return grid
}

// writeRows writes the table with its columns aligned to the right.
func (p *page) writeRows(t *table) {
	lines := make([]string, len(t.rows)+1)
	for _, cells := range p.cells(t) {
		width := 0
		for _, cell := range cells {
			width = max(width, utf8.RuneCountInString(cell))
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("  %*s", width, cell)
		}
	}
	for _, line := range lines {
		fmt.Fprintln(p, strings.TrimPrefix(line, "  "))
	}
}

// writeList writes a table of one row, a metric to a line.
func (p *page) writeList(t *table) {
	grid, width := p.cells(t), 0
	for _, cells := range grid {
		width = max(width, utf8.RuneCountInString(cells[0]))
	}
	for _, cells := range grid {
		fmt.Fprintf(p, "%-*s  %s\n", width, cells[0], cells[1])
	}
}
