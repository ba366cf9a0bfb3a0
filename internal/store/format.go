package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// versionEntry marks a bbolt file as a store.
var versionEntry = entry{meta, "subdiff-store-version"}

func refusal(path, reason string) error {
	return fmt.Errorf("%s: %s; it is left as it is: move it away or name another store", path, reason)
}

func unwritable(path string, cause error) error {
	return fmt.Errorf("%s: cannot write the store: %w; if the disk is full or read-only, mend that and give the same command again, or name another store", path, cause)
}

// growth is the step in which the file grows.
const growth = 256 << 10

// openDatabase opens an existing store, or fails at once if it is locked.
// If thorough is set, it checks all pages.
func openDatabase(path string, write, thorough bool) (*bolt.DB, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, refusal(path, "this is not a regular file")
	case info.Size() == 0:
		return nil, refusal(path, "this is an empty file, not a store")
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
		options.InitialMmapSize = int(info.Size()) + 8*queueLimit
	}
	db, err := bolt.Open(path, 0, options)
	if system := (*fs.PathError)(nil); errors.As(err, &system) || errors.Is(err, bolterrors.ErrTimeout) {
		return nil, err
	} else if err != nil {
		return nil, refusal(path, fmt.Sprintf("this is not a store, or is a truncated one (%v)", err))
	}
	db.AllocSize = growth
	sound := false
	defer func() {
		if !sound {
			_ = db.Close()
		}
	}()
	if !current(handle, path) {
		// A compaction has replaced the file between opening and locking.
		return nil, bolterrors.ErrTimeout
	}
	if err := db.View(func(tx *bolt.Tx) error { return checkFormat(tx, path, handle, thorough) }); err != nil {
		return nil, err
	}
	sound = true
	return db, nil
}

func checkFormat(tx *bolt.Tx, path string, handle *os.File, thorough bool) error {
	info, err := handle.Stat()
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return refusal(path, fmt.Sprintf("the store is truncated: it has %d of its %d bytes", info.Size(), tx.Size()))
	}
	if thorough {
		if err := checkPages(tx, handle); err != nil {
			return refusal(path, fmt.Sprintf("the store is damaged (%v)", err))
		}
	}
	if tx.Bucket([]byte(meta)) == nil || versionEntry.get(tx) == nil {
		return refusal(path, "this is another program's bbolt database, or a store with a damaged label")
	}
	if version := string(versionEntry.get(tx)); version != strconv.Itoa(Version) {
		return refusal(path, fmt.Sprintf("the store has format version %.20q, and this release reads version %d", version, Version))
	}
	for _, t := range tables {
		if tx.Bucket([]byte(t)) == nil {
			return refusal(path, fmt.Sprintf("the store is damaged (it has no bucket %q)", t))
		}
	}
	return nil
}

// create makes an empty store beside path and links it into place, so that
// nobody sees half a store, and of two processes that race one wins.
func create(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	draft := path + "." + randomName() + ".new"
	defer func() { _ = os.Remove(draft) }()
	db, err := bolt.Open(draft, 0o666, &bolt.Options{NoGrowSync: true, NoSync: true})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, t := range tables {
			if _, err := tx.CreateBucket([]byte(t)); err != nil {
				return err
			}
		}
		return versionEntry.set(tx, []byte(strconv.Itoa(Version)))
	})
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
