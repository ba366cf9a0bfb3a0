package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/subdiff/pipeline"
)

// warm returns the least time of a case in a session that has run others, with one job: from
// the study's text to its results on disk. Each case has a slightly lower order than the one
// before, so that nothing that depends on the problem is cached. The metrics are those of the first.
func (b *bench) warm(s study, order func(shift float64) string) (best outcome, err error) {
	text, err := s.text()
	if err != nil {
		return best, err
	}
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return best, err
	}
	session, err := pipeline.Open(filepath.Join(dir, "store.db"))
	if err != nil {
		return best, err
	}
	defer func() { err = errors.Join(err, session.Close()) }()
	for i := range 1 + b.repeats {
		start := time.Now()
		run, err := session.Run(context.Background(), pipeline.Study{Text: text, Set: []string{order(-1e-12 * float64(i))}}, pipeline.Options{Jobs: 1})
		seconds := time.Since(start).Seconds()
		switch {
		case err != nil:
			return best, err
		case i == 0:
			best.metrics = run.Cases[0].Metrics
		case run.Executed == 0:
			return best, fmt.Errorf("the case with %s was cached", order(-1e-12*float64(i)))
		case i == 1 || seconds < best.seconds:
			best.seconds = seconds
		}
	}
	return best, nil
}
