package workflow

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
)

var (
	fitBounds = sdk.Option{Type: sdk.List, Length: 2, Items: &sdk.Option{Type: sdk.Float, Range: "[-1e150, 1e150]"}}
	fitStarts = sdk.Option{Name: "starts", Type: sdk.Int, Range: "[1, 1000]"}
	fitPool   = sdk.Option{Name: "pool", Type: sdk.Bool}
	fitLimit  = sdk.Option{Name: "max_iterations", Type: sdk.Int, Range: "[1, 10000]"}
)

const (
	usualFitLimit = 100
	mostFitted    = 50
	fitExample    = `parameters = { beta = [0.1, 1] } and observe = { PROBE = "SERIES" }`
)

// checkFit checks the keys under [fit]. Its values are checked only for a fit, so that a
// run of the same study may sweep a fitted parameter, or end before the data do.
func checkFit(r *report, n *node) {
	checkKeys(r, n, "parameters", "observe", "window", fitStarts.Name, fitLimit.Name)
	for _, stage := range n.get("observe").keys() {
		if entry := n.get("observe").get(stage); entry.isTable() {
			checkKeys(r, entry, "series", "sigma", "weight", "window", fitPool.Name)
		}
	}
}

// fit reads [fit] for a plan. It also returns the outputs from which the model's values are read.
func (p *planner) fit(plan *Plan) (*bridge.Fit, []Source, error) {
	n, sc := p.study.root.get("fit"), newScope(p.study, p.study.cases[0], p)
	if n == nil {
		return nil, nil, Refuse(p.study.name+":1", "the study has no [fit]; add one, with %s", fitExample)
	}
	for _, key := range []string{"parameters", "observe"} {
		if table := n.get(key); len(table.keys()) == 0 {
			p.add(cmp.Or(table, n).errorf("%s must be a table with an entry or more; a fit needs %s", key, fitExample))
		}
	}
	if len(plan.Cases) > 1 {
		p.add(n.errorf("a fit takes one case, but the study has %d; give one value to %s, in the file or with --set", len(plan.Cases), cmp.Or(strings.Join(plan.Swept, " and "), "each parameter")))
	} else if count := len(n.get("parameters").keys()); count > mostFitted {
		p.add(n.get("parameters").errorf("%d parameters are more than the limit of %d; fix some", count, mostFitted))
	}
	if err := p.err(); err != nil {
		return nil, nil, err
	}
	fit := &bridge.Fit{Starts: p.count(sc, n, &fitStarts, 1), MaxIterations: p.count(sc, n, &fitLimit, usualFitLimit)}
	for _, name := range n.get("parameters").keys() {
		parameter, f := sc.fitted(n.get("parameters").get(name))
		if !p.add(f) {
			fit.Parameters = append(fit.Parameters, parameter)
		}
	}
	var wanted []Source
	for _, stage := range n.get("observe").keys() {
		entry := n.get("observe").get(stage)
		sources, f := sc.observed(entry, plan.Cases[0])
		o, g := sc.observation(entry)
		if !p.add(cmp.Or(f, g)) {
			fit.Observations, wanted = append(fit.Observations, o), append(wanted, sources...)
		}
	}
	if p.err() == nil {
		p.add(checkObservations(n.get("observe"), fit))
	}
	return fit, wanted, p.err()
}

// count returns a whole number of the table n, or else the usual one.
func (p *planner) count(sc *scope, n *node, o *sdk.Option, usual int) int {
	if n.get(o.Name) == nil {
		return usual
	}
	s, f := sc.setting(n.get(o.Name), o)
	if p.add(f) {
		return usual
	}
	return int(s.value.(float64))
}

// interval reads a list of two increasing numbers.
func (sc *scope) interval(n *node) (low, high float64, _ *fault) {
	if v, f := sc.follow(n); f == nil {
		if items, _ := v.items(); len(items) != 2 {
			return 0, 0, n.errorf("must be the two ends of an interval, as in [0.1, 1], not %s", v.show())
		}
	}
	s, f := sc.setting(n, &fitBounds)
	if f != nil {
		return 0, 0, f
	}
	ends := s.value.([]any)
	if low, high = ends[0].(float64), ends[1].(float64); !(high-low > 1e-9*math.Abs(low)) {
		return 0, 0, n.errorf("%s is empty, or next to it; put the lower end first", s.text)
	}
	return low, high, nil
}

// fitted reads an entry of parameters.
func (sc *scope) fitted(n *node) (p bridge.Parameter, f *fault) {
	last := n // of a dotted key
	for len(last.keys()) > 0 {
		last = last.get(last.keys()[0])
	}
	if last != n && n.name == "stages" {
		return p, last.errorf("an option is fitted through a parameter; put %s = VALUE under [params] and %[1]s = %[1]q in the stage, and fit %[1]s", last.name)
	} else if last != n && (n.name == "problem" || n.name == "params") {
		return p, last.errorf("name the parameter without its section, as %s", last.name)
	}
	p = bridge.Parameter{Name: n.name, Path: "params." + n.name}
	start := sc.param(n.name)
	if start == nil {
		p.Path, start = "problem."+n.name, sc.study.root.get("problem").get(n.name)
	}
	if start == nil && sc.study.isProblemKey(n.name) {
		return p, n.errorf("%s has no value to start from; give it one under [problem]", n.name)
	} else if start == nil {
		known := slices.Concat(sc.names(), sc.study.root.get("problem").keys())
		if _, near := suggest.Closest(n.name, known); near {
			return p, n.unknown("parameter", known)
		}
		return p, n.errorf("%s has no value to start from; give it one under [params], and use it in the problem or a stage, as in diffusion = %[1]q", n.name)
	}
	if p.Low, p.High, f = sc.interval(n); f != nil {
		return p, f
	}
	if p.Start, f = sc.evaluate(start); f != nil {
		return p, n.errorf("%s is not a number (%s: %.300s); give each number that is to be fitted a name under [params]", n.name, f.Where, f.Message)
	}
	if p.Start < p.Low || p.Start > p.High {
		return p, n.errorf("%s starts at %s (%s), outside these bounds; change the one or the other", n.name, number(p.Start), start.where())
	}
	return p, nil
}

// checkObservations checks the entries of observe against each other.
func checkObservations(n *node, fit *bridge.Fit) *fault {
	count, first := 0, fit.Observations[0]
	for _, o := range fit.Observations {
		if count += len(o.T); o.Absolute != first.Absolute {
			return n.errorf("of %s and %s only one has sigma, so their residuals cannot be compared; give it for both, or give weights", first.Stage, o.Stage)
		}
	}
	if need := len(fit.Parameters); count < need || count == need && !first.Absolute {
		return n.errorf("%d data are too few for %d parameters and their errors; fit fewer, or widen the window", count, need)
	}
	return nil
}
