package fit

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// Tables returns those of the parameters, their correlations and the starts, as far as there are any. Each begins with its head.
func (r *Result) Tables() (tables [][][]string) {
	if len(r.Names) == 0 {
		return nil
	}
	values := [][]string{{"parameter", "value", "standard error", "95% interval"}}
	var determined []string
	for _, name := range r.Names {
		p := r.Parameters[name]
		row := []string{name, p.round(p.Value), "unknown", p.round(p.Interval[0]) + " to " + p.round(p.Interval[1])}
		if p.Error != nil {
			row[2], determined = fmt.Sprintf("%#.2g", *p.Error), append(determined, name)
		}
		switch {
		case len(r.Correlations) == 0 && r.Status != record.Converged:
			row[3] = "unknown"
		case !p.Identified:
			row[3] = "not identified"
		}
		if p.AtBound != "" {
			row[1] += " (bound)"
		}
		values = append(values, row)
	}
	if tables = append(tables, values); len(determined) > 1 {
		tables = append(tables, r.correlationTable(determined))
	}
	if r.Starts != nil {
		tables = append(tables, r.startTable())
	}
	return tables
}

// Brief gives the value with its standard error.
func (p *Parameter) Brief() string {
	if p.Error == nil {
		return p.round(p.Value)
	}
	return fmt.Sprintf("%s ± %#.2g", p.round(p.Value), *p.Error)
}

// round writes x down to the second digit of the parameter's error.
func (p *Parameter) round(x float64) string {
	if p.Error == nil || *p.Error == 0 || x == 0 {
		return strconv.FormatFloat(x, 'g', 6, 64)
	}
	digits := 2 + int(math.Floor(math.Log10(math.Abs(x)))-math.Floor(math.Log10(*p.Error)))
	return strings.TrimSuffix(fmt.Sprintf("%#.*g", min(max(digits, 3), 15), x), ".")
}

func (r *Result) correlationTable(names []string) [][]string {
	table := [][]string{slices.Concat([]string{"correlation"}, names[:len(names)-1])}
	for j, name := range names[1:] {
		row := make([]string, len(names))
		row[0] = name
		for k, other := range names[:j+1] {
			row[k+1] = fmt.Sprintf("%.3f", r.Correlations[name][other])
		}
		table = append(table, row)
	}
	return table
}

func (r *Result) startTable() [][]string {
	table := [][]string{slices.Concat([]string{"start", "rms"}, r.Names)}
	for k, start := range r.Starts {
		row := []string{strconv.Itoa(k + 1), "failed"}
		if start.RMS != nil {
			row[1] = fmt.Sprintf("%.4e", *start.RMS)
		}
		for _, name := range r.Names {
			row = append(row, fmt.Sprintf("%.5g", start.Values[name]))
		}
		table = append(table, row)
	}
	return table
}

// Account returns sentences on the misfit, the solver's error and the notes.
func (r *Result) Account() (lines []string) {
	for _, stage := range r.Stages {
		o := r.Observations[stage]
		lines = append(lines, fmt.Sprintf("%s against %s: %s, rms misfit %.3e", stage, o.Series, summary.Count(len(o.T), "value"), o.RMS))
	}
	if r.ChiSquare != nil {
		lines = append(lines, fmt.Sprintf("χ² is %.4g with %d degrees of freedom", *r.ChiSquare, r.DegreesOfFreedom))
	}
	if r.SolverError != nil {
		lines = append(lines, fmt.Sprintf("the solver's error is estimated at %.1e", *r.SolverError))
	}
	return append(lines, r.Notes...)
}

// Write prints the result for a terminal, without its message and warnings.
func (r *Result) Write(w io.Writer) error {
	var text strings.Builder
	for _, table := range r.Tables() {
		var aligned strings.Builder
		columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', tabwriter.AlignRight)
		for _, row := range table {
			fmt.Fprintln(columns, strings.Join(row, "\t")+"\t")
		}
		_ = columns.Flush() // a builder does not fail
		for line := range strings.Lines(aligned.String()) {
			fmt.Fprintln(&text, strings.TrimRight(line[2:], " \n"))
		}
		text.WriteString("\n")
	}
	for _, line := range r.Account() {
		fmt.Fprintln(&text, summary.Lines(line))
	}
	fmt.Fprintf(&text, "%s after %s and %s; %d stages executed, %d cached\n", r.Status,
		summary.Count(r.Iterations, "iteration"), summary.Count(r.Trials, "trial"), r.Executed, r.Cached)
	_, err := io.WriteString(w, text.String())
	return err
}
