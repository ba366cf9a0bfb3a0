package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
)

func measures(role sdk.Role) bool { return role == sdk.RoleError || role == sdk.RoleEstimate }

// state opens the answer with the error: how large it is, what it covers, and what it was held to.
func (p *page) state() {
	r := p.Report
	var answers []summary.Answer
	var lasts []record.Iteration
	for _, c := range r.Cases {
		if a, ok := summary.AnswerOf(r, c.Last()); ok {
			answers, lasts = append(answers, a), append(lasts, c.Last())
		}
	}
	measured := slices.ContainsFunc(summary.MetricNames(r), func(name string) bool { return measures(p.declared(name).Role) })
	var own []string
	switch {
	case answers != nil:
		p.stateAnswers(answers, lasts)
		stage, _, _ := strings.Cut(answers[0].Metric, ".")
		own = append(p.graph.sources(stage), stage)
	case measured && p.until != "":
		p.answer.tell("Goal", p.until)
	}
	if !measured && !slices.ContainsFunc(r.Cases, func(c record.Case) bool { return !c.Succeeded() }) {
		p.answer.tell("Error", "not known: no stage measures or estimates it")
	}
	for _, note := range summary.Notes(r) {
		// What goes into the one error needs no name.
		stages, text, _ := strings.Cut(note, ": ")
		if text != "" && !slices.ContainsFunc(strings.Split(stages, ", "), func(s string) bool { return !slices.Contains(own, s) }) {
			note = "Note: " + text
		}
		p.answer.Caveats = append(p.answer.Caveats, note)
	}
}

func (s *section) tell(name, value string) { s.Facts = append(s.Facts, setting{name, value}) }

// asKind says what a number is, after it.
func asKind(kind string) string {
	return map[string]string{"bound": " (a bound)", "estimate": " (an estimate, not a bound)"}[kind]
}

// stateAnswers speaks for the cases that were solved to a tolerance. Of several it claims the least.
func (p *page) stateAnswers(answers []summary.Answer, lasts []record.Iteration) {
	all, met := answers[0], 0
	var goals []string
	for i, a := range answers {
		all.Error = max(all.Error, a.Error)
		if a.Kind != all.Kind {
			all.Kind = "estimate"
		}
		if len(a.Covers) < len(all.Covers) {
			all.Covers = a.Covers
		}
		if a.Ratio <= 1 {
			met++
		}
		stage, _, _ := strings.Cut(a.Metric, ".")
		goals = append(goals, p.tolerance(*lasts[i].Stage(stage)))
	}
	size, verdict := fmt.Sprintf("%.2e", all.Error)+asKind(all.Kind), "not met"
	switch cases := len(p.Report.Cases); {
	case cases > 1:
		size, verdict = "up to "+size, fmt.Sprintf("met in %d of %d cases", met, cases)
		if len(answers) < cases {
			size += ", where it is known"
		}
	case met == 1:
		verdict = "met"
	}
	if goals = slices.Compact(goals); len(goals) == 1 && goals[0] != "" {
		verdict += ": " + goals[0]
	}
	if len(p.Report.Cases) == 1 && !math.IsNaN(all.Allowed) && !strings.HasPrefix(goals[0], "tol = ") {
		verdict += fmt.Sprintf("; this allows %.2e", all.Allowed)
	}
	p.answer.tell("Error", size)
	p.answer.tell("Tolerance", verdict)
	p.answer.tell("Measured as", all.Covers)
	if len(p.Report.Cases) == 1 {
		stage, metric, _ := strings.Cut(all.Metric, ".")
		s, m := lasts[0].Stage(stage), p.declared(all.Metric)
		if time, space := parts(*s, metric, m.Space); space > 0 {
			kind := map[bool]string{true: "a bound", false: "an estimate"}[s.Metrics[m.Bounded] == 1]
			p.answer.tell("Its parts", fmt.Sprintf("%.2e in time (%s) and %.2e in space (an estimate)", time, kind, space))
		}
	}
}

// parts returns the errors in time and in space that make up a stage's metric.
func parts(s record.Stage, metric, inSpace string) (time, space float64) {
	space = s.Metrics[inSpace]
	if time, own := s.Metrics["time"]; own {
		return time, space
	}
	return s.Metrics[metric] - space, space
}

// tolerance returns the goal that a stage has read, or "" if the store does not have it.
func (p *page) tolerance(s record.Stage) string {
	digest, ok := s.Inputs["goal"]
	if !ok {
		return ""
	}
	var goal struct{ Tol, Rtol float64 }
	if a, err := p.Store.Artifact(digest); err != nil || json.Unmarshal(a.Header, &goal) != nil {
		return ""
	}
	relative := fmt.Sprintf("%g times the solution's largest size", goal.Rtol)
	switch {
	case goal.Rtol > 0 && goal.Tol > 0:
		return fmt.Sprintf("%g plus %s", goal.Tol, relative)
	case goal.Rtol > 0:
		return relative
	case goal.Tol > 0:
		return fmt.Sprintf("tol = %g", goal.Tol)
	}
	return ""
}

// list gives the metrics of a lone case: errors among the answer's facts, and the others in a table.
func (p *page) list(t summary.Table) {
	last := p.Report.Cases[0].Last()
	kinds, out := summary.Kinds(last, p.Report.Declared), table{Plain: true}
	answer, _ := summary.AnswerOf(p.Report, last)
	var facts []setting
	builtin := true
	for _, c := range t.Columns {
		switch {
		case c.Header == answer.Metric:
		case measures(c.Role):
			name := map[sdk.Role]string{sdk.RoleError: "True error", sdk.RoleEstimate: "Estimated error"}[c.Role]
			stage, _, _ := strings.Cut(c.Header, ".")
			builtin = builtin && strings.HasPrefix(last.Stage(stage).Plugin, "estimator.")
			if len(p.solvers) > 1 {
				name += ", " + p.called(p.solutionOf(stage))
			}
			facts = append(facts, setting{name, fmt.Sprintf("%s%s: %s (%s)", c.Cells[0], asKind(kinds[c.Header]), p.meaning(c.Header), c.Header)})
		case c.Kind == summary.Metric:
			what := p.meaning(c.Header)
			if stage, _, _ := strings.Cut(c.Header, "."); p.Report.Labels[stage] != "" || p.typeOf(stage, "signal") != "" {
				what = p.called(stage) + ": " + what
			}
			out.Rows = append(out.Rows, []string{cmp.Or(what, c.Header), c.Cells[0], c.Header})
		}
	}
	if answer.Metric == "" {
		if builtin && facts != nil && p.fields > 0 {
			facts = append(facts, setting{"Norm in space", "L2"})
		}
		facts, p.answer.Facts = p.answer.Facts, facts
	}
	if p.answer.Facts = append(p.answer.Facts, facts...); out.Rows != nil {
		p.answer.Tables = append(p.answer.Tables, out)
	}
}

// called returns a stage's label, or else its name.
func (p *page) called(stage string) string {
	return summary.Line(cmp.Or(p.Report.Labels[stage], stage))
}

// declared returns the declaration of stage.metric.
func (p *page) declared(name string) sdk.Metric {
	stage, metric, _ := strings.Cut(name, ".")
	if i := slices.Index(p.graph.stages, stage); i >= 0 {
		for _, m := range p.Report.Declared[p.graph.plugins[i]] {
			if m.Name == metric {
				return m
			}
		}
	}
	return sdk.Metric{}
}

// meaning says what stage.metric is, in the overview's words or else in its plugin's.
func (p *page) meaning(metric string) string {
	for _, line := range p.overview.Legend {
		if text, ok := strings.CutPrefix(line, metric+": "); ok {
			return text
		}
	}
	m := p.declared(metric)
	if m.Role == sdk.RoleSize && m.Name == "dofs" {
		return "number of unknowns"
	}
	return summary.Line(m.Help)
}
