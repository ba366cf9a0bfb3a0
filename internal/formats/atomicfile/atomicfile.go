// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write gives path the contents that write produces, or leaves it as it was. A
// link is followed and an existing file keeps its permissions. A device or a
// pipe, which cannot be replaced, is written in place.
func Write(path string, write func(io.Writer) error) error {
	return NameError(path, replace(path, write))
}

// NameError names path, instead of its draft, in an error of the file system.
func NameError(path string, err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // A wrapped one is about another file.
		return fmt.Errorf("cannot write %s: %w", path, pathErr.Err)
	}
	return err
}

func replace(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(f), f.Close())
	default:
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	draft := DraftBeside(path)
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	// Both fail harmlessly once the draft is in place.
	defer func() { _, _ = f.Close(), os.Remove(draft) }()
	if old != nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := Finish(f, write); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

// DraftBeside returns an unused name in the folder of path.
func DraftBeside(path string) string {
	return filepath.Join(filepath.Dir(path), ".export-"+rand.Text())
}

// Finish writes a file, waits for it to reach the disk, and closes it.
func Finish(f *os.File, write func(io.Writer) error) error {
	err := write(f)
	if err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}
