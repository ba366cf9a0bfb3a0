// Package boltfile shares a bbolt file among the processes of a machine. It
// creates the file, checks its pages before bbolt trusts them, locks it only for
// bursts of transactions, and compacts it.
package boltfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/subdiff/internal/bridge/cache"
)

const (
	// burst is the age after which an open file admits no further transactions.
	// Closing also unmaps it, which keeps resident memory bounded.
	burst = 30 * time.Millisecond
	// The file stays open for a next transaction for linger, which outlasts a
	// small stage. Towards the end of a burst that falls to pause.
	linger = 15 * time.Millisecond
	// A process that wants the lock tries every poll; one that has had it for a
	// whole burst stays away for pause, which is longer.
	poll  = 500 * time.Microsecond
	pause = 2 * time.Millisecond

	lockTimeout      = 2 * time.Minute
	shortLockTimeout = 500 * time.Millisecond
)

// Schema says which buckets a file has.
type Schema interface {
	// Create fills a new file.
	Create(*bolt.Tx) error
	// Check says why a sound bbolt file is not of this kind, if it is not. It reports damage with [Damagef].
	Check(*bolt.Tx) error
}

// File lends the database to transactions, and holds it only while they come.
type File struct {
	Path   string
	schema Schema
	// batch is the usual size of a large transaction, in bytes.
	batch int
	// timeout is how long to wait for the lock, as a time.Duration.
	timeout  atomic.Int64
	creating sync.WaitGroup

	mu      sync.Mutex
	changed sync.Cond
	db      *bolt.DB
	opened  time.Time
	// checked is set once the pages have been checked.
	checked bool
	// users counts running transactions, of which at most one is writing.
	users   int
	writing bool
	// wanted is set while the writer waits for readers to leave.
	wanted bool
	idle   *time.Timer
	// broken is set for good once bbolt has panicked, which may leave the file locked.
	broken error
}

// New returns the file at path, which need not exist. Batch is the usual size of a large transaction.
func New(path string, schema Schema, batch int) *File {
	f := &File{Path: path, schema: schema, batch: batch}
	f.changed.L = &f.mu
	f.RestoreTimeout()
	return f
}

// ShortenTimeout stops f from waiting long for the lock.
func (f *File) ShortenTimeout() { f.timeout.Store(int64(shortLockTimeout)) }

// RestoreTimeout undoes [File.ShortenTimeout].
func (f *File) RestoreTimeout() { f.timeout.Store(int64(lockTimeout)) }

// View runs a reading transaction. A file that does not exist gives ErrNotFound.
func (f *File) View(read func(*bolt.Tx) error) error {
	return f.use(false, func(db *bolt.DB) error { return db.View(read) })
}

// Prepare starts to create the file if it is missing, so that neither the first
// commit nor a reader waits for that. Call it once, before any update.
func (f *File) Prepare() {
	f.creating.Go(func() {
		if _, err := os.Stat(f.Path); errors.Is(err, fs.ErrNotExist) {
			_ = f.create() // the first commit tries again, and reports the error
		}
	})
}

// Update runs a writing transaction. Calls must not overlap.
func (f *File) Update(write func(*bolt.Tx) error) error {
	f.creating.Wait()
	return f.use(true, func(db *bolt.DB) error {
		if err := db.Update(write); err != nil {
			return Unwritable(f.Path, err)
		}
		return nil
	})
}

func (f *File) use(write bool, transact func(*bolt.DB) error) (err error) {
	// bbolt panics or faults on broken pages, but also on those that the system fails to map in.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: a transaction has failed (%v); give the command again, and if that fails too, 'pipeline cache verify' tells whether the store is sound", f.Path, cause)
			f.mu.Lock()
			defer f.mu.Unlock()
			f.broken = err
		}
	}()
	db, err := f.borrow(write)
	if err != nil {
		return err
	}
	defer f.giveBack(write)
	return transact(db)
}

func (f *File) borrow(write bool) (*bolt.DB, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.broken != nil {
		return nil, f.broken
	}
	if write {
		f.wanted = true
		defer f.changed.Broadcast()
		defer func() { f.wanted = false }()
	}
	for f.db != nil {
		spent := time.Since(f.opened) > burst
		// A reader beside a commit does not prolong the burst.
		if write && !spent && !f.db.IsReadOnly() || !write && (f.writing || !spent && !f.wanted) {
			break
		}
		if f.users > 0 || f.wanted && !write {
			f.changed.Wait()
			continue
		}
		f.shut()
		if spent {
			time.Sleep(pause)
		}
	}
	if f.db == nil {
		db, err := f.await(write)
		if err != nil {
			return nil, err
		}
		f.db, f.opened, f.checked = db, time.Now(), true
	}
	f.users++
	f.writing = f.writing || write
	return f.db, nil
}

// await opens the database as soon as other processes allow it.
func (f *File) await(write bool) (*bolt.DB, error) {
	for start := time.Now(); ; {
		db, err := f.open(write)
		waited, timeout := time.Since(start), time.Duration(f.timeout.Load())
		switch {
		case errors.Is(err, fs.ErrNotExist) && !write:
			return nil, cache.ErrNotFound
		case errors.Is(err, fs.ErrNotExist):
			if err := f.create(); err != nil {
				return nil, Unwritable(f.Path, err)
			}
		case write && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)):
			return nil, Unwritable(f.Path, err)
		case !errors.Is(err, bolterrors.ErrTimeout):
			return db, err
		case waited > timeout && (timeout < lockTimeout || !compacting(f.Path, timeout)):
			return nil, fmt.Errorf("%s: another process has kept the store locked for %v; if it is suspended, resume or end it",
				f.Path, waited.Round(100*time.Millisecond))
		default:
			time.Sleep(poll)
		}
	}
}

func (f *File) giveBack(write bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.writing = f.writing && !write
	if f.users--; f.users > 0 {
		return
	}
	f.changed.Broadcast()
	wait := max(pause, min(linger, burst-time.Since(f.opened)))
	if f.idle == nil {
		f.idle = time.AfterFunc(wait, f.Close)
	} else {
		f.idle.Reset(wait)
	}
}

// Close lets go of the file unless a transaction is running.
func (f *File) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.users == 0 && f.db != nil {
		f.shut()
	}
}

func (f *File) shut() {
	// Every commit is on disk already, so a failure to close loses nothing.
	_ = f.db.Close()
	f.db = nil
}
