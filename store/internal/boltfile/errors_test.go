package boltfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/subdiff/internal/bridge/cache"
)

func TestOnlyBytesThatWereReadProveDamage(t *testing.T) {
	folder := t.TempDir()
	file := filepath.Join(folder, "store.db")
	if err := os.WriteFile(file, []byte("rubbish"), 0o600); err != nil {
		t.Fatal(err)
	}
	const broken = "move it away"
	for _, c := range []struct {
		path  string
		cause error
		want  string
	}{
		{file, syscall.ENOMEM, "ulimit -v"},
		{file, syscall.ENOLCK, "must provide flock"},
		{file, syscall.ENOSYS, "must provide flock"},
		{file, fmt.Errorf("madvise: %w", syscall.EAGAIN), "keep it"},
		{file, &fs.PathError{Op: "stat", Err: syscall.ESTALE}, "keep it"},
		{file, errors.New("mmap too large"), "keep it"},
		// Reading a folder fails, as reading from a bad disk does.
		{folder, bolterrors.ErrInvalid, "keep it"},
		{file, bolterrors.ErrInvalid, broken},
		{file, bolterrors.ErrChecksum, broken},
	} {
		err := diagnose(c.path, c.cause)
		if !strings.Contains(err.Error(), c.want) || errors.Is(err, cache.ErrBrokenFile) != (c.want == broken) {
			t.Errorf("%v gives %v, want %q", c.cause, err, c.want)
		}
	}
}
