package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk/artifact"
)

type setting struct{ Name, Value string }

// brief returns a value on one line, without the middle of a long list.
func brief(v any) string {
	text := []rune(summary.Line(summary.Value(v)))
	if len(text) > 1000 {
		return string(text[:700]) + " … " + string(text[len(text)-100:])
	}
	return string(text)
}

// describe gives the problem as the user wrote it, and the parameters' values.
func (p *page) describe() {
	r := p.Report
	var study map[string]any
	meta, _ := toml.Decode(r.Text, &study) // the run has read this text
	description, _ := study["description"].(string)
	p.Description = summary.Lines(description)
	for _, key := range meta.Keys() {
		var value any = study
		for _, part := range key {
			table, _ := value.(map[string]any)
			value = table[part]
		}
		if _, table := value.(map[string]any); value != nil && !table {
			p.set(key, value)
		}
	}
	for _, set := range r.Sets {
		key, value, _ := strings.Cut(set, "=")
		p.set(strings.Split(strings.TrimSpace(key), "."), value)
	}
	values := map[string][]string{}
	for _, c := range r.Cases {
		for name, v := range c.Params {
			switch known := values[name]; {
			case len(known) > 20 || slices.Contains(known, brief(v)):
			case len(known) == 20:
				values[name] = append(known, "…")
			default:
				values[name] = append(known, brief(v))
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		p.Params = append(p.Params, setting{brief(name), strings.Join(values[name], ", ")})
	}
}

// set lists a setting of the problem, a series or an operator, in the place of any that it overrides.
func (p *page) set(key []string, value any) {
	list := &p.Problem
	switch {
	case len(key) > 2 && key[0] == "stages" && p.typeOf(key[1], artifact.TypeOperator) != "":
		list = &p.Operators
	case len(key) > 1 && key[0] == "series":
		list = &p.Series
	case len(key) < 2 || key[0] != "problem":
		return
	}
	name := brief(strings.Join(key[1:], "."))
	*list = slices.DeleteFunc(*list, func(s setting) bool { return strings.HasPrefix(s.Name+".", name+".") })
	*list = append(*list, setting{name, brief(value)})
}

// States reports whether the problem, or one of its unknowns, has a key.
func (p *page) States(key string) bool {
	return slices.ContainsFunc(p.Problem, func(s setting) bool { return slices.Contains(strings.Split(s.Name, "."), key) })
}

// A message is a warning or a bad ending, with the first case that has it.
type message struct {
	Kind, Text, Case string
	Others           int
}

func (p *page) status() {
	r, counts := p.Report, map[record.Status]int{}
	add := func(kind, text, name string) {
		text = summary.Lines(text)
		switch i := slices.IndexFunc(p.Messages, func(m message) bool { return m.Kind == kind && m.Text == text }); {
		case i >= 0:
			p.Messages[i].Others++
		case len(p.Messages) < maxMessages:
			p.Messages = append(p.Messages, message{Kind: kind, Text: text, Case: name})
		default:
			p.omit(fmt.Sprintf("Only the first %d messages are shown.", maxMessages))
		}
	}
	for i, c := range r.Cases {
		if counts[c.Status]++; c.Status != record.Done && c.Status != record.Converged {
			add(string(c.Status), c.Message, summary.CaseName(i, len(r.Cases), c.Params, r.Swept))
		}
	}
	for _, warning := range r.Warnings {
		add("warning", warning, "")
	}
	for i, c := range r.Cases {
		for _, warning := range c.Warnings {
			add("warning", warning, summary.CaseName(i, len(r.Cases), c.Params, r.Swept))
		}
	}
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, summary.Count(counts[status], "case")+" "+string(status))
	}
	p.Status, p.Notes = strings.Join(parts, ", "), summary.Notes(r)
}

// A timing sums a stage's distinct results from one plugin.
type timing struct {
	Stage, Plugin, Identity string
	Ingredients             []string
	Results                 int
	Seconds                 float64
}

func (p *page) provenance() {
	r := p.Report
	p.Text = summary.Lines(strings.ReplaceAll(r.Text, "\r\n", "\n"))
	p.Facts = []setting{{"workflow", summary.Line(r.Name)}, {"command", summary.Line(p.Command)}}
	for _, set := range r.Sets {
		p.Facts = append(p.Facts, setting{"--set", summary.Line(set)})
	}
	if r.ID != "" {
		p.Facts = append(p.Facts, setting{"run", r.ID}, setting{"started", r.Started.UTC().Format(time.DateTime) + " UTC"},
			setting{"work", fmt.Sprintf("%s executed, %d cached, %.1f s", summary.Count(r.Executed, "stage"), r.Cached, r.Seconds)})
	}
	type result struct {
		stage string
		key   cache.Digest
	}
	rows, seen := map[[3]string]*timing{}, map[result]bool{}
	for _, c := range r.Cases {
		for _, it := range c.Iterations {
			for _, s := range it.Stages {
				row := [3]string{s.Name, s.Plugin, s.Identity}
				if rows[row] == nil {
					t := &timing{Stage: summary.Line(s.Name), Plugin: summary.Line(s.Plugin), Identity: s.Identity}
					for _, part := range r.Identities[s.Identity] {
						t.Ingredients = append(t.Ingredients, summary.Line(part.Label+" "+strings.TrimPrefix(part.Value, part.Label+" ")))
					}
					rows[row], p.Timings = t, append(p.Timings, t)
				}
				if !seen[result{s.Name, s.Key}] {
					seen[result{s.Name, s.Key}] = true
					rows[row].Results++
					rows[row].Seconds += s.Seconds
				}
			}
		}
	}
}

// A table is a [summary.Table] by rows. A nil row stands for those left out.
type table struct {
	Heading string
	Header  []string
	Rows    [][]string
	Notes   []string
	Plain   bool
}

func (p *page) tabulate(tables []summary.Table) {
	if len(tables) > maxTables {
		p.omit(fmt.Sprintf("Only the first %d of %d tables are shown; pipeline export writes all metrics.", maxTables, len(tables)))
	}
	for _, t := range tables[:min(len(tables), maxTables)] {
		out := table{Heading: t.Heading, Notes: slices.Concat(t.Notes[:min(len(t.Notes), maxMessages)], t.Legend), Plain: t.Layout == summary.Single}
		for _, c := range t.Columns {
			if out.Plain {
				out.Rows = append(out.Rows, []string{c.Header, c.Cells[0]})
			} else {
				out.Header = append(out.Header, c.Header)
			}
		}
		for i := 0; i < t.Rows() && !out.Plain; i++ {
			if i == maxRows/2 && t.Rows() > maxRows {
				i, out.Rows = t.Rows()-maxRows/2, append(out.Rows, nil)
				p.omit("Long tables lack their middle rows; pipeline export writes all metrics.")
			}
			var row []string
			for _, c := range t.Columns {
				row = append(row, c.Cells[i])
			}
			out.Rows = append(out.Rows, row)
		}
		p.Tables = append(p.Tables, out)
	}
}
