package pipeline

import (
	"sync"
	"sync/atomic"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

// A lingering session closes its store once no run has come for restAfter, or
// at the end of a run if it has been in use for longestUse.
const restAfter, longestUse = 100 * time.Millisecond, time.Second

// lingering is the store of a session with [bridge.Extension.Linger], from one
// closing to the next. Short runs in a row then cost little more than the cases
// of a sweep: the last commit of each overlaps the next one, and they share their claims.
type lingering struct {
	cache.Store
	session *Session
	began   time.Time
	// whole has the artifacts that have passed Check.
	whole sync.Map
	// stopped is set once a run has been told to stop.
	stopped atomic.Bool
	// The session's turn guards these.
	ended time.Time
	timer *time.Timer
}

// linger returns the store for a run.
func (s *Session) linger() cache.Store {
	if s.lingering != nil && s.lingering.Store != s.db {
		_ = s.rest() // a run has given that store up, and has said why
	}
	if s.lingering == nil {
		s.lingering = &lingering{Store: s.db, session: s, began: time.Now()}
	}
	return s.lingering
}

// Check reads an artifact once for all the runs, as a sweep does for its cases. A run opens it first, and so notices if it is gone.
func (l *lingering) Check(d cache.Digest) error {
	if _, known := l.whole.Load(d); known {
		return nil
	}
	err := l.Store.Check(d)
	if err == nil {
		l.whole.Store(d, true)
	}
	return err
}

func (l *lingering) Flush() error {
	if time.Since(l.began) > longestUse {
		return l.Store.Flush()
	}
	return l.Expose()
}

func (l *lingering) Close() error {
	if l.ended = time.Now(); l.ended.Sub(l.began) > longestUse || l.stopped.Load() || l.Err() != nil {
		return l.session.rest()
	}
	if l.timer != nil {
		l.timer.Stop()
	}
	l.timer = time.AfterFunc(restAfter, func() {
		s := l.session
		s.turn <- struct{}{}
		defer func() { <-s.turn }()
		if s.lingering == l && time.Since(l.ended) >= restAfter {
			_ = s.rest() // the store keeps its error for the next run, or for Close
		}
	})
	return nil
}

// ShortenTimeout also has the run that is told to stop close the store, which restores the timeout.
func (l *lingering) ShortenTimeout() {
	l.stopped.Store(true)
	l.Store.ShortenTimeout()
}

// rest closes the store. The caller has the turn.
func (s *Session) rest() error {
	db := s.db
	if s.lingering != nil {
		db, s.lingering = s.lingering.Store, nil
	}
	if db == nil {
		return nil
	}
	return db.Close()
}
