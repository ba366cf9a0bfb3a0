package pipeline

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"sync"
	"time"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/store"
)

var runs = bridge.Store.(bridge.Runs[*store.Run])

var errClosed = errors.New("the session is closed")

// Session runs studies against one store, and keeps its plugin processes between
// runs. It is safe for concurrent use, but its runs take turns: to fill the cores
// with many cases, sweep over them in one study.
type Session struct {
	path      string
	host      *host.Host
	extension bridge.Extension
	// open ends when the session is closed.
	open  context.Context
	close context.CancelFunc
	// turn is full while a run is under way, and guards db.
	turn chan struct{}
	// db is nil after a run that may have spoilt it.
	db cache.Store
	// lingering is set while db is still open after a run.
	lingering *lingering
}

// Options says how a study is run. None of them changes a result.
type Options struct {
	// Jobs is the most stages that run at once. By default there is one for each core.
	Jobs int
	// CheckpointEvery is the time between a stage's checkpoints. By default it
	// is 30 seconds, and if it is negative there are none.
	CheckpointEvery time.Duration
	// Timeout, if positive, fails a stage that runs for longer, unless it has its own.
	Timeout time.Duration
	// Force names stages to compute even if the store has their results.
	Force []string
	// KeepAll keeps the outputs of every iteration of a loop.
	KeepAll bool
	// Events, if set, receives one event at a time, on the run's own goroutines,
	// and the run waits for it. It may cancel the run's context, but must not call
	// the session or panic.
	Events func(Event)
}

// Open returns a session on the store at path. If there is no file, the first
// run creates it and its folder. The command's own store is .subdiff/store.db.
func Open(path string) (*Session, error) {
	if path == "" {
		return nil, errors.New("the store's path is empty; name a file")
	}
	s := &Session{turn: make(chan struct{}, 1)}
	var err error
	if s.path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	if s.db, err = cache.Open(s.path); err != nil {
		return nil, err
	}
	if s.host, err = newHost(); err != nil {
		return nil, err
	}
	s.open, s.close = context.WithCancel(context.Background())
	return s, nil
}

// Close ends the plugin processes. A run that is under way ends with
// [context.Canceled]. The solutions of the session's runs can still be read.
func (s *Session) Close() error {
	s.close()
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	s.host.Close()
	return s.rest()
}

// Run computes what the store lacks of a study. The error is nil only if every
// case is [store.Done] or [store.Converged]; otherwise it has a [*CaseError] for
// each of the others. If ctx is cancelled the error is that of ctx, and finished
// stages and checkpoints stay in the store.
//
// Once the work has begun, the run comes with any error, and has the results so far.
func (s *Session) Run(ctx context.Context, study Study, options Options) (*store.Run, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s.open.Err() != nil {
		return nil, errClosed
	}
	// The select may have taken the turn all the same, and a cancelled call costs a plugin its process.
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.open, cancel)()
	run, err := s.run(ctx, study, options)
	if err != nil {
		return run, cmp.Or(ctx.Err(), err)
	}
	return run, caseErrors(runs.Report(run))
}

func (s *Session) run(ctx context.Context, study Study, options Options) (*store.Run, error) {
	asked := time.Now()
	s.host.Recheck()
	plan, err := study.plan(ctx, s.host, options.Force)
	if err != nil {
		return nil, err
	}
	if s.db == nil {
		if s.db, err = cache.Open(s.path); err != nil {
			return nil, err
		}
	}
	o := engine.Options{Store: s.db, Host: s.host, Jobs: options.Jobs, Timeout: options.Timeout, Force: options.Force, KeepAll: options.KeepAll,
		CheckpointEvery: max(0, cmp.Or(options.CheckpointEvery, 30*time.Second)), Events: translate(options.Events)}
	if s.extension.Linger {
		o.Store = s.linger(asked)
	}
	if c := s.extension.Cluster; c != nil {
		if o, err = submit(ctx, plan, o, s.path, c); err != nil {
			return nil, err
		}
	}
	if s.extension.Planned != nil {
		s.extension.Planned(outline(plan))
	}
	if find := s.extension.Search; find != nil {
		if plan, o.Fit, err = search(ctx, plan, o, find, options.Events); err != nil {
			s.db = nil
			return nil, errors.Join(err, o.Store.Close())
		}
	}
	if s.extension.Last {
		var leaving sync.WaitGroup
		defer leaving.Wait()
		o.Computed = func() { leaving.Go(s.host.Close) }
	}
	report, err := engine.Run(ctx, plan, o)
	// Closing ends the run's claims, so that `cache gc` need not spare it.
	if err = cmp.Or(err, o.Store.Close()); err != nil {
		s.db = nil
	}
	return runs.Publish(report, o.Store), err
}
