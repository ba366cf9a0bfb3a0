//go:build unix

package sdk

import "golang.org/x/sys/unix"

// redirectStdout sends descriptor 1 to standard error, for C code and for writers that have kept os.Stdout.
func redirectStdout() { _ = unix.Dup2(unix.Stderr, unix.Stdout) }
