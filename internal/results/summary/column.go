package summary

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
)

// A column is a metric, named stage.metric.
type column struct {
	name   string
	role   sdk.Role
	norm   string
	inputs map[cache.Digest]bool // of its stage, in all iterations
}

// measures reports whether c is an error or an estimate of one.
func (c column) measures() bool { return c.role == sdk.RoleError || c.role == sdk.RoleEstimate }

// label returns c's own label, or else its stage's. That stands alone only for
// the stage's one error or estimate among the shown columns.
func (c column) label(labels map[string]string, shown []column) string {
	stage, metric, _ := strings.Cut(c.name, ".")
	sibling := func(o column) bool { return o.name != c.name && o.measures() && strings.HasPrefix(o.name, stage+".") }
	switch {
	case labels[c.name] != "" || labels[stage] == "":
		return labels[c.name]
	case c.measures() && !slices.ContainsFunc(shown, sibling):
		return labels[stage]
	}
	return labels[stage] + " (" + metric + ")"
}

func (c column) format(x float64) string {
	switch {
	case c.measures():
		return strconv.FormatFloat(x, 'e', 4, 64)
	case whole(x):
		return Value(x)
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}

// columnsOf lists the metrics that the iterations have, by stage and then as declared.
func columnsOf(r *record.Report, iterations []record.Iteration) (columns []column) {
	inputs := map[string]map[cache.Digest]bool{}
	for _, it := range iterations {
		for _, stage := range it.Stages {
			for _, m := range r.Declared[stage.Plugin] {
				name := stage.Name + "." + m.Name
				if _, ok := stage.Metrics[m.Name]; !ok {
					continue
				}
				if inputs[name] == nil {
					inputs[name] = map[cache.Digest]bool{}
					columns = append(columns, column{name, m.Role, m.Norm, inputs[name]})
				}
				for _, digest := range stage.Inputs {
					inputs[name][digest] = true
				}
			}
		}
	}
	return columns
}

// MetricNames lists the metrics that a report has, by stage and then as declared.
func MetricNames(r *record.Report) (names []string) {
	var iterations []record.Iteration
	for _, c := range r.Cases {
		iterations = append(iterations, c.Iterations...)
	}
	for _, c := range columnsOf(r, iterations) {
		names = append(names, c.name)
	}
	return names
}

func withRole(columns []column, role sdk.Role) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.role != role })
}

// A pair is an estimate and the error that it estimates, by name.
type pair struct{ estimate, actual string }

// pairsOf gives each estimate the error in its norm. Where schemes stand side
// by side, that is the one whose stage shares the most inputs with its own, and
// among equals one that no other estimate has.
func pairsOf(columns []column) (pairs []pair) {
	errs := withRole(columns, sdk.RoleError)
	for _, estimate := range withRole(columns, sdk.RoleEstimate) {
		best, most := "", -1
		for _, e := range errs {
			shared := 0
			for input := range e.inputs {
				if estimate.inputs[input] {
					shared++
				}
			}
			taken := slices.ContainsFunc(pairs, func(p pair) bool { return p.actual == best })
			if e.norm != "" && e.norm == estimate.norm && (shared > most || shared == most && taken) {
				best, most = e.name, shared
			}
		}
		if best != "" {
			pairs = append(pairs, pair{estimate.name, best})
		}
	}
	return pairs
}

// chosen returns the columns that show names, in its order. A lone estimate
// and a lone error are a pair whatever their norms, since the user chose them.
func chosen(all []column, show []string) (columns []column, pairs []pair) {
	for _, name := range show {
		if i := slices.IndexFunc(all, func(c column) bool { return c.name == name }); i >= 0 {
			columns = append(columns, all[i])
		}
	}
	estimates, errs := withRole(columns, sdk.RoleEstimate), withRole(columns, sdk.RoleError)
	if len(estimates) == 1 && len(errs) == 1 {
		return columns, []pair{{estimates[0].name, errs[0].name}}
	}
	return columns, pairsOf(columns)
}

// usual returns the sizes, then each error beside its estimates, or all errors
// and estimates if none pair up. Metrics without a role come too if rest is
// set, or if there is nothing else to show.
func usual(all []column, rest bool) ([]column, []pair) {
	var names []string
	add := func(name string) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, c := range withRole(all, sdk.RoleSize) {
		add(c.name)
	}
	pairs := pairsOf(all)
	rest = rest || !slices.ContainsFunc(all, column.measures)
	// A solution none of whose measures pair up has them all shown.
	paired := slices.DeleteFunc(slices.Clone(all), func(c column) bool {
		return !slices.ContainsFunc(pairs, func(p pair) bool { return p.actual == c.name || p.estimate == c.name })
	})
	for _, c := range all {
		alone := !slices.ContainsFunc(paired, func(other column) bool { return maps.Equal(c.inputs, other.inputs) })
		if c.measures() && alone || !c.measures() && rest {
			add(c.name)
		}
	}
	for _, p := range pairs {
		add(p.actual)
		add(p.estimate)
	}
	columns, _ := chosen(all, names)
	return columns, pairs
}
