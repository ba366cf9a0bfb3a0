// Package export writes stored results in formats that other programs read.
// Numbers are written so that they read back to the same bits, and a solution
// is streamed, a step at a time.
package export

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/summary"
)

// Selection picks rows of the table of metrics by case and iteration, both from 0.
type Selection func(c, iteration int) bool

// Metrics writes CSV with a row for each selected case and iteration: their
// numbers from 1, the case's status, its parameters, and the metrics.
func Metrics(w io.Writer, r *pipeline.Report, selected Selection) error {
	known := map[string]any{}
	for _, c := range r.Cases {
		maps.Copy(known, c.Params)
	}
	params := slices.Clone(r.Swept)
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if !slices.Contains(params, name) {
			params = append(params, name)
		}
	}
	metrics := summary.MetricNames(r)

	header := []string{"case", "iteration", "status"}
	for _, name := range slices.Concat(params, metrics) {
		if slices.Contains(header[:3], name) {
			name = "params." + name
		}
		header = append(header, text(name))
	}
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for i, c := range r.Cases {
		for k, it := range c.Iterations {
			if !selected(i, k) {
				continue
			}
			row := []string{strconv.Itoa(i + 1), strconv.Itoa(k + 1), string(c.Status)}
			for _, name := range params {
				row = append(row, cell(c.Params[name]))
			}
			values := it.Metrics()
			for _, name := range metrics {
				if v, ok := values[name]; ok {
					row = append(row, cell(v))
				} else {
					row = append(row, "")
				}
			}
			if err := out.Write(row); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func cell(v any) string {
	if _, number := v.(float64); number {
		return summary.Value(v)
	}
	return text(summary.Value(v))
}

// text keeps a spreadsheet from taking s for a formula, and a terminal from
// taking it for commands.
func text(s string) string {
	s = summary.Lines(s)
	if start := strings.TrimSpace(s); start != "" && strings.ContainsAny(start[:1], "=+-@") {
		return "'" + s
	}
	return s
}
