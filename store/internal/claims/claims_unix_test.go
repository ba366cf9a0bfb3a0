//go:build unix

package claims

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func withFlock(t *testing.T, other func(fd, how int) error) (storePath string) {
	flock = other
	t.Cleanup(func() { flock = syscall.Flock })
	return filepath.Join(t.TempDir(), "store.db")
}

func TestClaimsOfTheDeadEndOnNFS(t *testing.T) {
	path := withFlock(t, func(fd, how int) error {
		if flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); flags&unix.O_ACCMODE == unix.O_RDONLY {
			return syscall.EBADF
		}
		return syscall.Flock(fd, how)
	})
	living, dead := New(path), New(path)
	defer living.Close()
	if err := errors.Join(living.Claim("kept"), dead.Claim("left"), dead.log.Close()); err != nil {
		t.Fatal(err)
	}
	if claimed, err := living.Live(); err != nil || !claimed["kept"] || claimed["left"] {
		t.Errorf("the claims are %v: %v", claimed, err)
	}
}

func TestAFileSystemWithoutLocksIsNamed(t *testing.T) {
	log := New(withFlock(t, func(int, int) error { return syscall.ENOLCK }))
	if err := log.Claim("key"); err == nil || !strings.Contains(err.Error(), "must provide flock") {
		t.Error(err)
	}
	if left, _ := os.ReadDir(log.folder()); len(left) > 0 {
		t.Errorf("%d files are left", len(left))
	}
}
