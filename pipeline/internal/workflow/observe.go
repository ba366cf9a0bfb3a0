package workflow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/formats/series"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// observed checks the stage that an entry of observe names, and returns the outputs from which its values are read.
func (sc *scope) observed(n *node, c *Case) ([]Source, *fault) {
	var probes, solvers []string
	outputs := map[string][]Source{}
	for _, s := range c.Stages {
		for _, port := range s.Plugin.Outputs {
			switch port.Type {
			case artifact.TypeSignal:
				probes = append(probes, s.Name)
			case artifact.TypeSolution:
				solvers = append(solvers, s.Name)
				for _, in := range s.Plugin.Inputs {
					if from, wired := s.Inputs[in.Name]; wired && in.Type == artifact.TypeOperator {
						outputs[s.Name] = append(outputs[s.Name], from)
					}
				}
			default:
				continue
			}
			outputs[s.Name] = append(outputs[s.Name], Source{s.Name, port.Name})
		}
	}
	if slices.Contains(solvers, n.name) && sc.study.root.get("problem").get(sdk.Unknowns.Name) != nil {
		return nil, n.errorf(`the problem is a system; observe a probe of one unknown, such as [stages.NAME] with plugin = "probe.point" and unknown = "…"`)
	}
	if outputs[n.name] != nil {
		return outputs[n.name], nil
	}
	if probes == nil {
		return nil, n.errorf(`%s is no probe; add [stages.%[1]s] with plugin = "probe.point" and at = [x], or for a scalar problem observe its solution, %s`, n.name, list(solvers))
	}
	return nil, n.unknown("probe", probes)
}

// seriesNode returns the value that names the series of an entry of observe, which may be nil.
func seriesNode(entry *node) *node {
	if entry.isTable() {
		return entry.get("series")
	}
	return entry
}

// observer returns the first entry of observe that takes the named series, or nil.
func (sc *scope) observer(name string) *node {
	observe := sc.study.root.get("fit").get("observe")
	for _, stage := range observe.keys() {
		if n := seriesNode(observe.get(stage)); n != nil {
			if word, _ := sc.word(n); word == name {
				return observe.get(stage)
			}
		}
	}
	return nil
}

// A spread is the sigma or the weight of an entry of observe: a number, or else a column.
type spread struct {
	*node
	number float64
	column string
}

var spreadOption = sdk.Option{Type: sdk.Float, Range: "[1e-150, 1e150]"}

func (sc *scope) spread(entry *node) (s spread, f *fault) {
	if entry.get("sigma") != nil && entry.get("weight") != nil {
		return s, entry.get("weight").errorf("sigma gives the weights, 1/sigma²; remove one of the two")
	}
	if s = (spread{node: cmp.Or(entry.get("sigma"), entry.get("weight")), number: 1}); s.node == nil {
		return s, nil
	}
	if _, notNumber := sc.evaluate(s.node); notNumber != nil {
		if s.column, f = sc.word(s.node); f != nil || s.column == "" {
			return s, s.errorf("must be a positive number, or the name of a column in the series' file, not %s", s.show())
		}
		return s, nil
	}
	number, f := sc.setting(s.node, &spreadOption)
	if f != nil {
		return s, s.errorf("must be a positive number between 1e-150 and 1e150, not %s", s.show())
	}
	s.number = number.value.(float64)
	return s, nil
}

// rows are those of the series of an entry of observe.
type rows struct {
	samples             []series.Sample
	name, file, account string
	spread              spread
}

func (sc *scope) rows(entry *node) (r rows, f *fault) {
	n, declared := seriesNode(entry), sc.study.root.get("series")
	if n == nil {
		return r, entry.errorf(`the entry names no data; add series = "NAME"`)
	}
	if r.name, f = sc.word(n); f != nil {
		return r, f
	}
	if declared.get(r.name) == nil && declared.keys() == nil {
		return r, n.errorf(`the study has no series %q; add [series.measured] with file = "….csv", and write "measured" here`, r.name)
	} else if declared.get(r.name) == nil {
		return r, n.errorf("unknown series %q%s", r.name, hint(r.name, declared.keys()))
	}
	source, f := sc.seriesSource(r.name)
	if f != nil {
		return r, f
	}
	if r.spread, f = sc.spread(entry); f != nil {
		return r, f
	}
	if r.spread.column != "" && source.Merge != "" {
		return r, r.spread.errorf("the series merges rows, so a column cannot give this for each; remove merge, since a fit takes repeated times")
	}
	pool := false
	if n := entry.get(fitPool.Name); n != nil {
		s, f := sc.setting(n, &fitPool)
		if f != nil {
			return r, f
		}
		pool = s.value.(bool)
	}
	var err error
	r.file = source.File
	if r.samples, r.account, err = series.Samples(r.name, source, r.spread.column, pool); errors.As(err, new(series.RecordsError)) {
		return r, declared.get(r.name).get("file").errorf("%v; or fit them all as replicates, with observe.%s = { series = %q, pool = true } under [fit]", err, entry.name, r.name)
	} else if err != nil {
		return r, declared.get(r.name).get("file").errorf("%v", err)
	}
	return r, nil
}

// observation reads the data of an entry of observe.
func (sc *scope) observation(entry *node) (o bridge.Observation, f *fault) {
	r, f := sc.rows(entry)
	if f != nil {
		return o, f
	}
	from, to, end := math.Inf(-1), math.Inf(1), math.Inf(1)
	window := cmp.Or(entry.get("window"), sc.study.root.get("fit").get("window"))
	if window != nil {
		if from, to, f = sc.interval(window); f != nil {
			return o, f
		}
	}
	if key := sc.problemKey(sdk.FinalTime.Name); key != nil {
		end, _ = sc.evaluate(key)
	}
	o = bridge.Observation{Stage: entry.name, Series: r.name, Where: entry.where(), Absolute: entry.get("sigma") != nil}
	for _, s := range r.samples {
		if r.spread.column == "" {
			s.Beside = r.spread.number
		}
		switch at := fmt.Sprintf("%s:%d", r.file, s.Line); {
		case s.T < from || s.T > to || s.Beside == 0 && !o.Absolute:
			continue
		case s.T < 0 || s.T > end*(1+1e-14):
			return o, entry.errorf("%s: the time %s lies outside [0, T] = [0, %s]; change T, or leave such rows out with window = [0, %[3]s] under [fit]", at, number(s.T), number(end))
		case s.Beside < 1e-150 || s.Beside > 1e150:
			return o, r.spread.errorf("%s: %s is not a positive number between 1e-150 and 1e150; mend or remove the row", at, number(s.Beside))
		case math.Abs(s.Value) > 1e100:
			return o, entry.errorf("%s: the value %s is too large to be squared safely; rescale the data", at, number(s.Value))
		}
		scale := math.Sqrt(s.Beside)
		if o.Absolute {
			scale = 1 / s.Beside
		}
		o.T, o.Data, o.Scale = append(o.T, s.T), append(o.Data, s.Value), append(o.Scale, scale)
	}
	if o.T == nil {
		return o, cmp.Or(window, entry).errorf("no row of %s is left, whose times run from %s to %s; widen the window, or give some rows a weight", r.name, number(r.samples[0].T), number(r.samples[len(r.samples)-1].T))
	}
	return o, nil
}
