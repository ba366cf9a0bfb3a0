package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// runCase makes the passes of a case until it has a status.
func (r *run) runCase(ctx context.Context, index int) record.Case {
	planned := r.plan.Cases[index]
	c := record.Case{Params: planned.Params, Looped: planned.Loop != nil}
	p := &pass{run: r, stages: planned.Stages, place: record.Place{Case: index}, nodes: map[string]*node{}}
	if r.trials != nil {
		r.trials[index].begin(p)
	}
	l := newLoop(planned)
	for before := (*pass)(nil); ; {
		var err error
		c.Status, c.Message, err = l.step(ctx, p)
		if t := p.trial; t != nil {
			t.last, t.nodes = p, append(t.nodes, p.own()...)
		}
		if err == nil {
			err = p.retain(ctx, before, c.Status != goOn)
		}
		if err == nil && c.Status == goOn {
			err = p.makeRoom(ctx, l)
		}
		addWarnings(&c, p)
		it := p.iteration()
		if err == nil || len(it.Stages) > 0 {
			c.Iterations = append(c.Iterations, it)
			r.recordIteration(p.place, it)
		}
		if err != nil {
			fail(ctx, &c, err)
			return c
		}
		r.emit(IterationFinished{Case: index, Iteration: p.place.Iteration, Result: it})
		if c.Status != goOn {
			return c
		}
		before, p = p, p.next(l.Feed)
	}
}

func addWarnings(c *record.Case, p *pass) {
	for _, n := range p.resolved() {
		warnings := n.result.Warnings
		if !c.Looped && n.result.Stalled != "" {
			warnings = append(slices.Clone(warnings), n.result.Stalled)
		}
		for _, text := range warnings {
			if text = n.Stage + ": " + text; !slices.Contains(c.Warnings, text) {
				c.Warnings = append(c.Warnings, text)
			}
		}
	}
}

func fail(ctx context.Context, c *record.Case, err error) {
	c.Status, c.Message = record.Failed, err.Error()
	var failure *host.Failure
	switch {
	case errors.As(err, &failure):
		c.BadInput = failure.BadInput
	case ctx.Err() != nil:
		c.Status, c.Message = record.Incomplete, "the run was interrupted"
	case errors.Is(err, errAbsent):
		c.Status = record.Incomplete
	}
}

// goOn is the status of a loop that needs another pass.
const goOn record.Status = ""

// loop decides how a case goes on. Its Loop is nil if the case has none.
type loop struct {
	*workflow.Loop
	// deferred has the stages that only prepare the next pass.
	deferred map[string]bool
	// seen gives, for the values of the fed outputs, the iteration that had them, from 1.
	seen map[string]int
}

func newLoop(c *workflow.Case) *loop {
	l := &loop{Loop: c.Loop, deferred: map[string]bool{}, seen: map[string]int{}}
	if c.Loop == nil {
		return l
	}
	for _, feeding := range l.Feed {
		l.deferred[feeding.Stage] = true
	}
	for _, s := range c.Stages {
		for _, source := range s.Inputs {
			l.deferred[s.Name] = l.deferred[s.Name] || l.deferred[source.Stage]
		}
	}
	if l.Until != nil {
		names := l.Until.Names()
		for _, s := range c.Stages {
			for _, m := range s.Plugin.Metrics {
				if slices.Contains(names, s.Name+"."+m.Name) {
					l.deferred[s.Name] = false
				}
			}
		}
	}
	// What the condition needs cannot wait, nor can its inputs.
	for _, s := range slices.Backward(c.Stages) {
		for _, source := range s.Inputs {
			l.deferred[source.Stage] = l.deferred[source.Stage] && l.deferred[s.Name]
		}
	}
	return l
}

// step makes a pass, and returns the case's status and message after it.
func (l *loop) step(ctx context.Context, p *pass) (record.Status, string, error) {
	if err := ctx.Err(); err != nil {
		return record.Failed, "", err
	}
	if err := p.advance(ctx, l.deferred); err != nil || l.Loop == nil {
		return record.Done, "", err
	}
	count := p.place.Iteration + 1
	if l.Until == nil && count >= l.MaxIterations {
		return record.Done, "", nil
	}
	if holds, err := l.holds(p); holds || err != nil {
		return record.Converged, "", err
	}
	if why := stall(p); why != "" {
		return record.Stalled, why, nil
	}
	if count >= l.MaxIterations {
		return record.MaxIterations, fmt.Sprintf("%s: %s does not hold after iteration %d; raise max_iterations to go on", l.Where, l.Until, count), nil
	}
	if err := p.advance(ctx, nil); err != nil {
		return record.Failed, "", err
	}
	if why := stall(p); why != "" {
		return record.Stalled, why, nil
	}
	if earlier := l.repeats(p); earlier > 0 {
		return record.Stalled, fmt.Sprintf("%s: iteration %d feeds back what iteration %d began with, so the loop can make no more progress", l.Where, count, earlier), nil
	}
	return goOn, "", nil
}

func (l *loop) holds(p *pass) (bool, error) {
	if l.Until == nil {
		return false, nil
	}
	names := p.iteration().Metrics()
	maps.Copy(names, l.Constants)
	value, err := l.Until.Value(names)
	if err != nil {
		return false, fmt.Errorf("%s: %w", l.Where, err)
	}
	return value != 0, nil
}

// stall returns the first stage's reason for stalling, if any has one.
func stall(p *pass) string {
	for _, n := range p.resolved() {
		if n.result.Stalled != "" {
			where, advice := n.stage.Blame("", n.result.Stalled, true)
			return where + ": " + n.result.Stalled + advice
		}
	}
	return ""
}

// repeats returns the iteration that began with the values that p feeds back, or 0.
func (l *loop) repeats(p *pass) int {
	var now, next []string
	label := func(s workflow.Source, d cache.Digest) string { return fmt.Sprintf("%q%s", s, d) }
	for fed, feeding := range l.Feed {
		now = append(now, label(fed, p.output(fed).digest()))
		next = append(next, label(fed, p.output(feeding).digest()))
	}
	slices.Sort(now)
	slices.Sort(next)
	l.seen[strings.Join(now, "")] = p.place.Iteration + 1
	return l.seen[strings.Join(next, "")]
}
