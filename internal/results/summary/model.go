package summary

import (
	"slices"

	"example.com/subdiff/plugins/sdk"
)

// absent stands in a cell that has no value.
const absent = "-"

// Table is a table of results, free of any format. Its text is plain, with
// control characters written as escapes; a format adds its own quoting.
type Table struct {
	Layout Layout
	// Heading tells the table from the report's others, as "beta = 0.8, k = 2". It may be empty.
	Heading string
	// Size names the metric against which orders are taken, if they are, and
	// Sizes has its value in each row, whether or not it has a column.
	Size  string
	Sizes []float64
	// Columns have the same number of cells.
	Columns []Column
	// Notes say how a loop ended, which cases left gaps, and which metrics of a single case are bounds.
	Notes []string
	// Legend explains the columns that need it.
	Legend []string
}

// Layout says what the rows of a table are.
type Layout int

// The layouts of a table.
const (
	// Single is one case in one row, which reads best as a list.
	Single Layout = iota
	// Sweep has a row for each case.
	Sweep
	// Loop has a row for each iteration of one case.
	Loop
)

// Column is a column of a [Table].
type Column struct {
	Kind Kind
	// Header is the name of the parameter or the metric, "iteration", "order", "eff.", "kind", "status" or "allowed".
	Header string
	// Label is what the workflow calls a metric in print. It may be empty.
	Label string
	// Role and Norm are a metric's.
	Role sdk.Role
	Norm string
	// Bounded is set if the metric is known to be a bound in every row that has it.
	Bounded bool
	// Cells are rounded for reading, or "-".
	Cells []string
	// Values are the numbers in full, with NaN where a cell has none.
	Values []float64
}

// Qualifies reports whether a column speaks of the one before it, so that the two must stay together.
func (c Column) Qualifies() bool {
	return c.Kind != Parameter && c.Kind != Metric && c.Header != "status"
}

// Kind says what a column holds.
type Kind int

// The kinds of column.
const (
	// Parameter is a swept parameter, or the number of the iteration.
	Parameter Kind = iota
	// Metric is a metric, named stage.metric.
	Metric
	// Order is the observed order of the metric just before it.
	Order
	// Effectivity is an estimate divided by its error.
	Effectivity
	// Word is a case's status, or says whether the metric before it is a bound or an estimate.
	Word
	// Allowed is the most that the tolerance allows the error before it.
	Allowed
)

// Rows returns the number of rows.
func (t Table) Rows() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0].Cells)
}

// Legend returns the lines of the tables' legends, each once.
func Legend(tables []Table) (lines []string) {
	for _, t := range tables {
		for _, line := range t.Legend {
			if !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}
