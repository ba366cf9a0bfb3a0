package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
)

// recall is how many of a workflow's latest runs are searched for a stage's last result.
const recall = 20

// pastRuns compares stages with their results in earlier runs of the same workflow.
type pastRuns struct {
	store cache.Store
	now   *record.Report
	// runs are the latest first.
	runs []*pastRun
}

type pastRun struct {
	id string
	// report and cases, which finds a case by its swept parameters, are read when first needed.
	report *record.Report
	cases  map[string]int
}

func newPastRuns(s cache.Store, now *record.Report) (*pastRuns, error) {
	heads, err := record.List(s)
	h := &pastRuns{store: s, now: now}
	for _, head := range slices.Backward(heads) {
		if head.Origin == now.Origin && len(h.runs) < recall {
			h.runs = append(h.runs, &pastRun{id: head.ID})
		}
	}
	return h, err
}

func (h *pastRuns) label(c record.Case) (label string) {
	for _, name := range h.now.Swept {
		label += fmt.Sprintf("%#v,", c.Params[name])
	}
	return label
}

// counterpart returns a run's case with the same swept parameters, or else the nearest by number.
func (h *pastRuns) counterpart(p *pastRun, index int) (record.Case, error) {
	if p.report == nil {
		report, err := record.Read(h.store, p.id)
		if err != nil {
			return record.Case{}, err
		}
		p.report, p.cases = report, map[string]int{}
		for i, c := range report.Cases {
			p.cases[h.label(c)] = i
		}
	}
	i, ok := p.cases[h.label(h.now.Cases[index])]
	if !ok {
		i = min(index, len(p.report.Cases)-1)
	}
	return p.report.Cases[i], nil
}

// changes says how a recipe differs from that of the stage's last result.
// Inputs that the recipe lacks are not compared.
func (h *pastRuns) changes(at record.Place, now cache.Recipe) ([]string, error) {
	for _, p := range h.runs {
		c, err := h.counterpart(p, at.Case)
		if err != nil {
			return nil, err
		}
		if at.Iteration >= len(c.Iterations) {
			continue
		}
		was := c.Iterations[at.Iteration].Stage(at.Stage)
		if was == nil {
			continue
		}
		result, err := h.store.Result(was.Key)
		if cache.Lost(err) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		return differences(at.Stage, result.Recipe, now), nil
	}
	return []string{"never run"}, nil
}

func differences(stage string, was, now cache.Recipe) []string {
	before, after := byLabel(was.Plugin), byLabel(now.Plugin)
	if before["name"] != after["name"] {
		return []string{change("plugin", before["name"], after["name"])}
	}
	var reasons []string
	for _, label := range differing(before, after) {
		if label == "version" {
			reasons = append(reasons, change("plugin version", strings.TrimPrefix(before[label], "version "), strings.TrimPrefix(after[label], "version ")))
		} else {
			reasons = append(reasons, label+" changed")
		}
	}
	if len(reasons) == 0 && !slices.Equal(was.Plugin, now.Plugin) {
		reasons = append(reasons, "the plugin's command changed")
	}
	for _, key := range differing(was.Settings, now.Settings) {
		name := key
		if option, ok := strings.CutPrefix(key, "options."); ok {
			name = "stages." + stage + "." + option
		}
		reasons = append(reasons, change(name, was.Settings[key], now.Settings[key]))
	}
	if now.Inputs != nil {
		for _, port := range differing(was.Inputs, now.Inputs) {
			reasons = append(reasons, "input "+port+" changed")
		}
	}
	return reasons
}

func byLabel(identity []cache.Ingredient) map[string]string {
	values := map[string]string{}
	for _, part := range identity {
		values[part.Label] = part.Value
	}
	return values
}

// differing returns the keys, in order, at which two maps differ.
func differing[V comparable](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.DeleteFunc(slices.Compact(keys), func(key string) bool { return a[key] == b[key] })
}

// longestShown is the length of the longest value that a reason quotes. A file's digest is longer.
const longestShown = 60

func change(name, was, now string) string {
	if max(len(was), len(now)) > longestShown {
		return name + " changed"
	}
	return fmt.Sprintf("%s %s → %s", name, cmp.Or(was, "unset"), cmp.Or(now, "unset"))
}
