package boltfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"
)

// copyPath is where a compaction builds the new file. Only the holder of the
// store's lock writes there, so a file found there is a killed compaction's.
func copyPath(path string) string { return Resolve(path) + ".compacting" }

// compacting reports whether a compaction has made progress within a time.
func compacting(path string, within time.Duration) bool {
	info, err := os.Stat(copyPath(path))
	return err == nil && time.Since(info.ModTime()) < within
}

// Compact replaces the file, which must exist, by a copy without free pages, and returns both sizes.
func (f *File) Compact() (before, after int64, err error) {
	defer f.Close()
	err = f.use(true, func(db *bolt.DB) error {
		path, draft := Resolve(f.Path), copyPath(f.Path)
		old, err := os.Stat(path)
		if err != nil {
			return err
		}
		before = old.Size()
		if after, err = f.copy(db, draft, old.Mode()); err != nil || after >= before {
			after = before
			_ = os.Remove(draft)
			return err
		}
		return replace(draft, path)
	})
	if err != nil {
		return 0, 0, fmt.Errorf("%s: cannot compact the store, which has lost nothing: %w", f.Path, err)
	}
	return before, after, nil
}

func (f *File) copy(from *bolt.DB, path string, mode fs.FileMode) (size int64, err error) {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return 0, err
	}
	to, err := bolt.Open(path, mode, &bolt.Options{NoGrowSync: true})
	if err != nil {
		return 0, err
	}
	if err := errors.Join(bolt.Compact(to, from, int64(f.batch)), to.Close(), os.Chmod(path, mode)); err != nil {
		return 0, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// replace renames a file, and syncs its folder where the system can.
func replace(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return errors.Join(err, os.Remove(from))
	}
	if folder, err := os.Open(filepath.Dir(to)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}
