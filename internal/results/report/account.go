package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/lazy"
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
	meta, _ := toml.Decode(studyfile.AsBundled(cmp.Or(r.Merged, r.Text)), &study) // the run has read this text
	title := cmp.Or(r.Title, r.Name)
	description, _ := study["description"].(string)
	r.Labels = maps.Clone(r.Labels)
	for name, label := range r.Labels {
		r.Labels[name] = p.fill(label)
	}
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
		// The text of a single file lacks these, and an older record has no other.
		if key, value, _ := strings.Cut(set, "="); r.Merged == "" {
			p.set(strings.Split(strings.TrimSpace(key), "."), value)
		}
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
		list := strings.Join(values[name], ", ")
		p.Params = append(p.Params, setting{brief(name), list})
		// A title that says "β = ${beta}" wants the values.
		listed := strings.NewReplacer("= ${"+name+"}", "= "+list)
		title, description = listed.Replace(title), listed.Replace(description)
		if slices.Contains(words().FindAllString(p.until, -1), name) {
			p.until += ", with " + name + " = " + list
		}
	}
	p.Title, p.Description = summary.Line(p.fill(title)), summary.Lines(p.fill(description))
}

var (
	// reference matches ${name} and the escape $${.
	reference = lazy.Regexp(`\$\$\{|\$\{[^{}]*\}`)
	words     = lazy.Regexp(`[\pL_][\pL\d_]*`)
)

// fill replaces each ${name} by the value of that parameter or problem key, or by its name if the cases differ in it.
func (p *page) fill(text string) string {
	return reference().ReplaceAllStringFunc(text, func(ref string) string {
		name := strings.Trim(ref, "${} ")
		value := p.Report.Cases[0].Params[name]
		if i := slices.IndexFunc(p.Problem, func(s setting) bool { return s.Name == name }); value == nil && i >= 0 {
			value = p.Problem[i].Value
		}
		switch x, _ := value.(float64); {
		case name == "":
			return "${"
		case value == nil || p.varies(name):
			return name
		case x < 0 && strings.Contains(text, ref+"^"):
			return "(" + brief(value) + ")"
		}
		return brief(value)
	})
}

// set lists a setting of the problem, a series or an operator, in the place of any that it overrides.
func (p *page) set(key []string, value any) {
	list := &p.Problem
	text := strings.Join(strings.Fields(p.fill(summary.Value(value))), " ")
	switch {
	case slices.Equal(key, []string{"loop", "until"}):
		p.until = brief(text)
		return
	case len(key) > 2 && key[0] == "stages" && p.typeOf(key[1], artifact.TypeOperator) != "":
		list = &p.Operators
	case len(key) > 1 && key[0] == "series":
		list = &p.Series
	case len(key) < 2 || key[0] != "problem":
		return
	}
	name := brief(strings.Join(key[1:], "."))
	*list = slices.DeleteFunc(*list, func(s setting) bool { return strings.HasPrefix(s.Name+".", name+".") })
	// These options of an operator only choose its mesh.
	if list != &p.Operators || !slices.Contains([]string{"elements", "degree", "file"}, key[2]) {
		for _, word := range words().FindAllString(text, -1) {
			p.physical[word] = true
		}
	}
	if slices.Contains(p.Report.Swept, text) {
		text += " (swept)"
	}
	*list = append(*list, setting{name, brief(text)})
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

// Word names the kind of the message.
func (m message) Word() string { return ending(record.Status(m.Kind)) }

func (p *page) status() {
	r, counts := p.Report, map[record.Status]int{}
	add := func(kind, text, name string) {
		text = summary.Lines(studyfile.AsBundled(text))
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
		if counts[c.Status]++; !c.Succeeded() {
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
		parts = append(parts, summary.Count(counts[status], "case")+" "+ending(status))
	}
	p.Status = strings.Join(parts, ", ")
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
	p.Text = summary.Lines(strings.ReplaceAll(studyfile.AsBundled(r.Text), "\r\n", "\n"))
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
