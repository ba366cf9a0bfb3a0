//go:build unix

package host

import (
	"os"
	"os/exec"
	"syscall"

	"example.com/subdiff/internal/protocol"
)

const shortTempDir = "/tmp"

// tether gives cmd a process group, which cancelling it kills, and one end of a
// lifeline. It returns the host's end.
func tether(cmd *exec.Cmd) (*os.File, error) {
	theirs, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd.ExtraFiles = []*os.File{theirs}
	cmd.Env = append(cmd.Env, protocol.LifelineVariable+"=3")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return ours, nil
}
