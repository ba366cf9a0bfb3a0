//go:build unix

package claims

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// flock is a variable so that tests can give it the rules of other file systems.
var flock = syscall.Flock

func lockLog(f *os.File) error { return flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }

// removeAbandoned reports whether a log's writer is gone, and if so removes it.
func removeAbandoned(path string) bool {
	// On NFS an exclusive lock needs a descriptor that is open for writing.
	// Another user's log may be only readable, which does for a local disk.
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrPermission) {
		f, err = os.Open(path)
	}
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	if lockLog(f) != nil {
		return false
	}
	_ = os.Remove(path) // if it stays, it is found abandoned again
	return true
}
