package pipeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"example.com/subdiff/internal/store"
)

// A run's record is its report in pieces: a head without iterations, written at
// the start and the end, a part for each iteration and case as it ends, and one
// for its [Activity].

func casePart(c int) string { return fmt.Sprint(c) }

func iterationPart(c, iteration int) string { return fmt.Sprintf("%d/%d", c, iteration) }

// Origin returns what the runs of a workflow have in common from whatever folder
// they start: a file's absolute path, or else the name, as of a bundled study.
func Origin(name string) string {
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		if path, err := filepath.Abs(name); err == nil {
			return path
		}
	}
	return name
}

func shortIdentity(identity []store.Ingredient) string {
	return string(store.Recipe{Plugin: identity}.Key()[:12])
}

func (r *run) recordIdentities() {
	r.report.Identities = map[string][]store.Ingredient{}
	for _, c := range r.plan.Cases {
		for _, s := range c.Stages {
			// A plugin that has no identity fails its stage.
			if identity, err := r.Host.Identity(s); err == nil {
				r.report.Identities[shortIdentity(identity)] = identity
			}
		}
	}
}

func (r *run) recordHead() {
	head := *r.report
	head.Cases = slices.Clone(head.Cases)
	for i := range head.Cases {
		head.Cases[i].Iterations = nil
	}
	r.recorded(r.Store.PutRun(head.ID, head))
}

func (r *run) recordCase(index int, c Case) {
	if c.Iterations = nil; !r.lookOnly {
		r.recorded(r.Store.PutRunPart(r.report.ID, casePart(index), c))
	}
}

func (r *run) recordIteration(at Place, it Iteration) {
	if !r.lookOnly {
		r.recorded(r.Store.PutRunPart(r.report.ID, iterationPart(at.Case, at.Iteration), it))
	}
}

// recorded keeps the first error in writing the record.
func (r *run) recorded(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recordErr = cmp.Or(r.recordErr, err)
}

// Runs lists the recorded runs, oldest first, without their iterations. The
// cases of a run that has not ended are all Incomplete: [Recorded] knows more.
func Runs(s *store.Store) ([]*Report, error) {
	heads, err := s.Runs()
	if err != nil {
		return nil, err
	}
	var reports []*Report
	for id, text := range heads {
		report := new(Report)
		if err := json.Unmarshal(text, report); err != nil {
			return nil, fmt.Errorf("run %s: %w", id, err)
		}
		reports = append(reports, report)
	}
	slices.SortFunc(reports, func(a, b *Report) int { return cmp.Or(a.Started.Compare(b.Started), cmp.Compare(a.ID, b.ID)) })
	return reports, nil
}

// Recorded returns the report of a past or running run.
func Recorded(s *store.Store, id string) (*Report, error) {
	report := new(Report)
	if err := s.Run(id, report); err != nil {
		return nil, fmt.Errorf("run %s: %w", id, err)
	}
	parts, err := s.RunParts(id)
	if err != nil {
		return nil, err
	}
	report.Activity.Heard = report.Started
	if text := parts[activityPart]; text != nil {
		if err := json.Unmarshal(text, &report.Activity); err != nil {
			return nil, fmt.Errorf("run %s: %w", id, err)
		}
	}
	if a := report.Activity; !report.Closed {
		report.Executed, report.Cached, report.Seconds = a.Executed, a.Cached, a.Heard.Sub(report.Started).Seconds()
	}
	for i := range report.Cases {
		if err := report.Cases[i].assemble(i, parts); err != nil {
			return nil, fmt.Errorf("run %s: %w", id, err)
		}
	}
	return report, nil
}

// assemble completes the case with an index from the parts of a record.
func (c *Case) assemble(index int, parts map[string]json.RawMessage) error {
	if text := parts[casePart(index)]; text != nil {
		*c = Case{}
		if err := json.Unmarshal(text, c); err != nil {
			return err
		}
	}
	for {
		text := parts[iterationPart(index, len(c.Iterations))]
		if text == nil {
			return nil
		}
		var it Iteration
		if err := json.Unmarshal(text, &it); err != nil {
			return err
		}
		c.Iterations = append(c.Iterations, it)
	}
}
