package boltfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/subdiff/internal/bridge/cache"
)

// Growth is the step in which the file grows.
const Growth = 256 << 10

// open opens an existing store, or fails at once if it is locked. The first time, it checks all pages.
func (f *File) open(write bool) (*bolt.DB, error) {
	path := f.Path
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, refusal(path, errors.New("this is not a regular file"))
	case info.Size() == 0:
		return nil, refusal(path, Damagef("this is an empty file, not a store"))
	}
	var handle *os.File
	options := &bolt.Options{
		ReadOnly: !write, Timeout: time.Nanosecond, NoStatistics: true, FreelistType: bolt.FreelistArrayType,
		OpenFile: func(name string, flag int, mode os.FileMode) (*os.File, error) {
			handle, err = os.OpenFile(name, flag&^os.O_CREATE, mode)
			return handle, err
		},
	}
	// Remapping in a commit copies all its values. On Windows the file would grow to the map's size.
	if write && runtime.GOOS != "windows" {
		options.InitialMmapSize = int(info.Size()) + 8*f.batch
	}
	db, err := bolt.Open(path, 0, options)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, bolterrors.ErrTimeout) {
		return nil, err
	} else if err != nil {
		return nil, diagnose(path, err)
	}
	db.AllocSize = Growth
	sound := false
	defer func() {
		if !sound {
			_ = db.Close()
		}
	}()
	if !Current(handle, path) {
		// A compaction has replaced the file between opening and locking.
		return nil, bolterrors.ErrTimeout
	}
	if err := db.View(func(tx *bolt.Tx) error { return f.check(tx, handle) }); err != nil {
		return nil, err
	}
	sound = true
	return db, nil
}

func (f *File) check(tx *bolt.Tx, handle *os.File) error {
	path := f.Path
	info, err := handle.Stat()
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return refusal(path, Damagef("the store is truncated: it has %d of its %d bytes", info.Size(), tx.Size()))
	}
	if !f.checked {
		if err := checkPages(tx, handle); fromSystem(err) {
			return unreadable(path, err)
		} else if err != nil {
			return refusal(path, Damagef("the store is damaged (%v)", err))
		}
	}
	if err := f.schema.Check(tx); err != nil {
		return refusal(path, err)
	}
	return nil
}

// create makes an empty store beside the path and links it into place, so that
// nobody sees half a store, and of two processes that race one wins.
func (f *File) create() error {
	path := f.Path
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	draft := path + "." + cache.RandomName() + ".new"
	defer func() { _ = os.Remove(draft) }()
	db, err := bolt.Open(draft, 0o666, &bolt.Options{NoGrowSync: true, NoSync: true})
	if err != nil {
		return err
	}
	err = db.Update(f.schema.Create)
	if err := errors.Join(err, db.Sync(), db.Close()); err != nil {
		return err
	}
	if os.Link(draft, path) == nil {
		return nil
	}
	if _, err := os.Lstat(path); err == nil {
		// Another process has won, unless this is a dangling link.
		_, err = os.Stat(path)
		return err
	}
	// The file system has no hard links.
	return os.Rename(draft, path)
}

// Resolve follows symbolic links, if the file exists.
func Resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// Current reports whether path still names an open file.
func Current(f *os.File, path string) bool {
	held, err1 := f.Stat()
	named, err2 := os.Stat(path)
	return err1 == nil && err2 == nil && os.SameFile(held, named)
}
