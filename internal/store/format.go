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

// openDatabase opens an existing store, or fails at once if it is locked.
func openDatabase(path string, write bool) (*bolt.DB, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, refusal(path, "this is not a regular file")
	case info.Size() == 0:
		return nil, refusal(path, "this is an empty file, not a store")
	}
	options := &bolt.Options{
		ReadOnly: !write, Timeout: time.Nanosecond, NoStatistics: true, FreelistType: bolt.FreelistMapType,
		OpenFile: func(name string, flag int, mode os.FileMode) (*os.File, error) {
			return os.OpenFile(name, flag&^os.O_CREATE, mode)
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
	db.AllocSize = 256 << 10
	sound := false
	defer func() {
		if !sound {
			_ = db.Close()
		}
	}()
	if err := db.View(func(tx *bolt.Tx) error { return checkFormat(tx, path) }); err != nil {
		return nil, err
	}
	sound = true
	return db, nil
}

func checkFormat(tx *bolt.Tx, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return refusal(path, fmt.Sprintf("the store is truncated: it has %d of its %d bytes", info.Size(), tx.Size()))
	}
	if tx.Bucket([]byte(meta)) == nil || versionEntry.get(tx) == nil {
		return refusal(path, "this is another program's bbolt database, not a store")
	}
	if version := string(versionEntry.get(tx)); version != strconv.Itoa(Version) {
		return refusal(path, fmt.Sprintf("the store has format version %.20q, and this release reads version %d", version, Version))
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
	db, err := bolt.Open(draft, 0o666, &bolt.Options{NoGrowSync: true})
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
	if err := errors.Join(err, db.Close()); err != nil {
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
