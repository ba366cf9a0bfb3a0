package host

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"example.com/subdiff/internal/protocol"
)

// shortTempDir is the default: plugins on Windows listen on loopback TCP.
var shortTempDir = os.TempDir()

// A group is a lifeline, of which the plugin inherits one end as a handle.
type group struct{ theirs, ours *os.File }

// newGroup gives cmd a lifeline, and keeps Ctrl-C from it.
func newGroup(cmd *exec.Cmd, _ string) (*group, error) {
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
	return &group{theirs, ours}, nil
}

func (t *group) dismissWatchdog() {}

func (t *group) kill() { closeAll(t.theirs, t.ours) }

// likeAKill says whether the host's kill could have ended a process so.
func likeAKill(state *os.ProcessState) bool { return state.ExitCode() == 1 }

// fromOutside is false because an exit code does not tell who ended a process.
func fromOutside(*os.ProcessState) bool { return false }

func stopped(int) bool { return false }
