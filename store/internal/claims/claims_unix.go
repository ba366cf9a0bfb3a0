//go:build unix

package claims

import (
	"os"
	"syscall"
)

func lockLog(f *os.File) error { return syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }

// removeAbandoned reports whether a log's writer is gone, and if so removes it.
func removeAbandoned(path string) bool {
	f, err := os.Open(path)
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
