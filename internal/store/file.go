package store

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
)

const (
	// burst is the age after which an open file admits no further transactions.
	// Closing also unmaps it, which keeps resident memory bounded.
	burst = 30 * time.Millisecond
	// linger is how long the file stays open for a next transaction.
	linger = 2 * time.Millisecond
	// A process that wants the lock tries every poll; one that has had it for a
	// whole burst stays away for pause, which is longer.
	poll  = 500 * time.Microsecond
	pause = 2 * time.Millisecond

	fullPatience    = 2 * time.Minute
	hurriedPatience = 500 * time.Millisecond
)

// file lends the database to transactions, and holds it only while they come.
type file struct {
	path string
	// patience is how long to wait for the lock, as a time.Duration.
	patience atomic.Int64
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

func newFile(path string) *file {
	f := &file{path: path}
	f.changed.L = &f.mu
	f.patience.Store(int64(fullPatience))
	return f
}

// view runs a reading transaction. A file that does not exist gives ErrNotFound.
func (f *file) view(read func(*bolt.Tx) error) error {
	return f.use(false, func(db *bolt.DB) error { return db.View(read) })
}

// prepare starts to create the file if it is missing, so that neither the first
// commit nor a reader waits for that. Call it once, before any update.
func (f *file) prepare() {
	f.creating.Go(func() {
		if _, err := os.Stat(f.path); errors.Is(err, fs.ErrNotExist) {
			_ = create(f.path) // the first commit tries again, and reports the error
		}
	})
}

// update runs a writing transaction. Calls must not overlap.
func (f *file) update(write func(*bolt.Tx) error) error {
	f.creating.Wait()
	return f.use(true, func(db *bolt.DB) error {
		if err := db.Update(write); err != nil {
			return unwritable(f.path, err)
		}
		return nil
	})
}

func (f *file) use(write bool, transact func(*bolt.DB) error) (err error) {
	// bbolt trusts its pages, and panics or faults on broken ones.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = refusal(f.path, fmt.Sprintf("the store is damaged (%v)", cause))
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

func (f *file) borrow(write bool) (*bolt.DB, error) {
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
func (f *file) await(write bool) (*bolt.DB, error) {
	for start := time.Now(); ; {
		db, err := openDatabase(f.path, write, !f.checked)
		waited, patience := time.Since(start), time.Duration(f.patience.Load())
		switch {
		case errors.Is(err, fs.ErrNotExist) && !write:
			return nil, ErrNotFound
		case errors.Is(err, fs.ErrNotExist):
			if err := create(f.path); err != nil {
				return nil, unwritable(f.path, err)
			}
		case write && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)):
			return nil, unwritable(f.path, err)
		case !errors.Is(err, bolterrors.ErrTimeout):
			return db, err
		case waited > patience && (patience < fullPatience || !compacting(f.path, patience)):
			return nil, fmt.Errorf("%s: another process has kept the store locked for %v; if it is suspended, resume or end it",
				f.path, waited.Round(100*time.Millisecond))
		default:
			time.Sleep(poll)
		}
	}
}

func (f *file) giveBack(write bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.writing = f.writing && !write
	if f.users--; f.users > 0 {
		return
	}
	f.changed.Broadcast()
	if f.idle == nil {
		f.idle = time.AfterFunc(linger, f.close)
	} else {
		f.idle.Reset(linger)
	}
}

// close lets go of the file unless a transaction is running.
func (f *file) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.users == 0 && f.db != nil {
		f.shut()
	}
}

func (f *file) shut() {
	// Every commit is on disk already, so a failure to close loses nothing.
	_ = f.db.Close()
	f.db = nil
}
