package host

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"example.com/subdiff/internal/protocol"
)

// shortTempDir is the default: plugins on Windows listen on loopback TCP.
const shortTempDir = ""

// tether keeps Ctrl-C from cmd and gives it one end of a lifeline, as an
// inherited handle. It returns the host's end.
func tether(cmd *exec.Cmd) (*os.File, error) {
	theirs, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	handle := syscall.Handle(theirs.Fd())
	cmd.Env = append(cmd.Env, fmt.Sprintf("%s=%d", protocol.LifelineVariable, handle))
	cmd.SysProcAttr = &syscall.SysProcAttr{
		CreationFlags:              syscall.CREATE_NEW_PROCESS_GROUP,
		AdditionalInheritedHandles: []syscall.Handle{handle},
	}
	// Closing over theirs keeps the handle open for as long as cmd lives.
	cmd.Cancel = func() error {
		_ = theirs.Close()
		return cmd.Process.Kill()
	}
	return ours, nil
}
