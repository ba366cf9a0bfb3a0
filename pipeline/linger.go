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

// Runs with less than inARow between them share their commits. That is less than
// another process needs to start and look for the results of the last one.
const inARow = 5 * time.Millisecond

// lingering is the store of a session with [bridge.Extension.Linger], from one
// closing to the next. Short runs in a row then cost little more than the cases
// of a sweep: they share their claims and their commits.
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
	// follows is set if the current run has come in a row with the one before.
	follows bool
}

// linger returns the store for a run that was asked for at a time.
func (s *Session) linger(asked time.Time) cache.Store {
	if s.lingering != nil && s.lingering.Store != s.db {
		_ = s.rest() // a run has given that store up, and has said why
	}
	if s.lingering == nil {
		s.lingering = &lingering{Store: s.db, session: s, began: time.Now()}
	}
	s.lingering.follows = asked.Sub(s.lingering.ended) < inARow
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
	if l.follows {
		return l.Err()
	}
	return l.Expose()
}

func (l *lingering) Close() error {
	if l.ended = time.Now(); l.ended.Sub(l.began) > longestUse || l.stopped.Load() || l.Err() != nil {
		return l.session.rest()
	}
	// The store keeps an error for the next run, or for the session's Close.
	l.whenIdle(inARow, l.Expose)
	l.whenIdle(restAfter, l.session.rest)
	return nil
}

// whenIdle calls f after a time, unless a further run has come.
func (l *lingering) whenIdle(wait time.Duration, f func() error) {
	s, ended := l.session, l.ended
	time.AfterFunc(wait, func() {
		s.turn <- struct{}{}
		defer func() { <-s.turn }()
		if s.lingering == l && l.ended.Equal(ended) {
			_ = f()
		}
	})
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
