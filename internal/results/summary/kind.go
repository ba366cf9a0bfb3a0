package summary

import (
	"cmp"
	"math"
	"slices"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

// The words for what a metric is in a run.
const (
	bound    = "bound"
	estimate = "estimate"
)

// Kinds says, for each stage.metric that is a bound in some runs, whether it is a
// "bound" or an "estimate" in this iteration.
func Kinds(it record.Iteration, declared map[string][]sdk.Metric) map[string]string {
	kinds := map[string]string{}
	for _, s := range it.Stages {
		for _, m := range declared[s.Plugin] {
			if _, reported := s.Metrics[m.Name]; !reported || m.Bounded == "" {
				continue
			}
			kinds[s.Name+"."+m.Name] = estimate
			if s.Metrics[m.Bounded] == 1 && !countsSpace(s, m) {
				kinds[s.Name+"."+m.Name] = bound
			}
		}
	}
	return kinds
}

func countsSpace(s record.Stage, m sdk.Metric) bool { return m.Space != "" && s.Metrics[m.Space] > 0 }

// kindColumn returns what a metric is in each row. It has no cells unless some row says.
func kindColumn(kinds []map[string]string, metric string) Column {
	c := Column{Kind: Word, Header: "kind"}
	if slices.ContainsFunc(kinds, func(row map[string]string) bool { return row[metric] != "" }) {
		for _, row := range kinds {
			c.Cells, c.Values = append(c.Cells, cmp.Or(row[metric], absent)), append(c.Values, math.NaN())
		}
	}
	return c
}

// kindNote says in a sentence what a metric is.
func kindNote(metric, kind string) string {
	if kind == bound {
		return Line("the value of " + metric + " is a bound")
	}
	return Line("the value of " + metric + " is an estimate, not a bound")
}
