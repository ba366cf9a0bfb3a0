package boltfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"

	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/subdiff/internal/bridge/cache"
)

// damage is a fault that the bytes of a file prove.
type damage string

func (d damage) Error() string { return string(d) }
func (damage) Unwrap() error   { return cache.ErrBrokenFile }

// Damagef returns a [cache.ErrBrokenFile] with its own text.
func Damagef(format string, args ...any) error { return damage(fmt.Sprintf(format, args...)) }

func refusal(path string, reason error) error {
	return fmt.Errorf("%s: %w; it is left as it is: move it away or name another store", path, reason)
}

// Unwritable explains a failure to write the store at path.
func Unwritable(path string, cause error) error {
	return fmt.Errorf("%s: cannot write the store: %w; %s", path, cause,
		remedy(cause, "if the disk is full or read-only, mend that and give the same command again, or name another store"))
}

// unreadable explains a failure that says nothing about the file's contents.
func unreadable(path string, cause error) error {
	return fmt.Errorf("%s: cannot open the store: %w; this is no fault of the file, so keep it; %s", path, cause,
		remedy(cause, "give the same command again when the system can read it"))
}

// remedy interprets the errors of mmap and flock, which bbolt passes on without the name of the call.
func remedy(cause error, otherwise string) string {
	switch {
	case errors.Is(cause, syscall.ENOMEM):
		return "all of it is mapped into the address space: raise the limit on that ('ulimit -v'), and give the same command again"
	case errors.Is(cause, syscall.ENOLCK) || errors.Is(cause, syscall.ENODEV) || errors.Is(cause, errors.ErrUnsupported):
		return "its file system must provide flock and mmap: try again, or use a folder on another file system"
	}
	return otherwise
}

func fromSystem(err error) bool {
	_, number := errors.AsType[syscall.Errno](err)
	_, call := errors.AsType[*fs.PathError](err)
	return number || call
}

// metaReach is how far into a file bbolt looks for a meta page.
const metaReach = 1<<24 + 1<<12

// diagnose explains an error of bolt.Open.
func diagnose(path string, err error) error {
	// A file that is too short has no error of its own.
	if !errors.Is(err, bolterrors.ErrInvalid) && !errors.Is(err, bolterrors.ErrChecksum) && !errors.Is(err, bolterrors.ErrVersionMismatch) &&
		!strings.HasPrefix(err.Error(), "file size too small") {
		return unreadable(path, err)
	}
	// bbolt also calls a file invalid if it fails to read it.
	file, failure := os.Open(path)
	if failure == nil {
		_, failure = io.Copy(io.Discard, io.LimitReader(file, metaReach))
		_ = file.Close()
	}
	if failure != nil {
		return unreadable(path, failure)
	}
	return refusal(path, Damagef("this is not a store, or is a truncated one (%v)", err))
}
