package record

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

// A run's record is its report in pieces: a head without iterations, written at
// the start and the end, a part for each iteration and case as it ends, and one
// for its [Activity].

const activityPart, fitPart = "activity", "fit"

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

// NewID returns a fresh name for the record of a run.
func NewID(started time.Time) string {
	return started.UTC().Format("20060102-150405-") + cache.RandomName()
}

// PutHead stores the report without its iterations.
func (r *Report) PutHead(s cache.Store) error {
	head := *r
	head.Cases = slices.Clone(head.Cases)
	for i := range head.Cases {
		head.Cases[i].Iterations = nil
	}
	return s.PutRun(r.ID, head)
}

// PutCase stores how a case has ended.
func (r *Report) PutCase(s cache.Store, index int, c Case) error {
	c.Iterations = nil
	return s.PutRunPart(r.ID, casePart(index), c)
}

// PutIteration stores an iteration of a case.
func (r *Report) PutIteration(s cache.Store, at Place, it Iteration) error {
	return s.PutRunPart(r.ID, iterationPart(at.Case, at.Iteration), it)
}

// PutActivity stores what the run is doing.
func (r *Report) PutActivity(s cache.Store, a Activity) error {
	return s.PutRunPart(r.ID, activityPart, a)
}

// PutFit stores the account of the fit.
func (r *Report) PutFit(s cache.Store) error { return s.PutRunPart(r.ID, fitPart, r.Fit) }

// List lists the recorded runs, oldest first, without their iterations. The
// cases of a run that has not ended are all Incomplete: [Read] knows more.
func List(s cache.Store) ([]*Report, error) {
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

// Read returns the report of a past or running run.
func Read(s cache.Store, id string) (*Report, error) {
	report := new(Report)
	if err := s.Run(id, report); err != nil {
		return nil, fmt.Errorf("run %s: %w", id, err)
	}
	parts, err := s.RunParts(id)
	if err != nil {
		return nil, err
	}
	report.Activity.Heard, report.Fit = report.Started, parts[fitPart]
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
