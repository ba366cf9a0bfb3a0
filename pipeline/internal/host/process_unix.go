//go:build unix

package host

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"sync"
	"syscall"

	"example.com/subdiff/internal/protocol"
)

const shortTempDir = "/tmp"

// watchdogScript waits for the end of its input, which only the host's death
// brings. It then removes the socket folder, again if the plugin has just put
// its socket there, and kills its own process group.
const watchdogScript = `trap '' HUP INT TERM; read _; rm -rf -- "$1" || rm -rf -- "$1"; kill -s KILL 0`

// A group keeps a plugin and its descendants from outliving the host. They form
// a process group, led by a watchdog: a shell that cleans up after a killed host.
// Unlike Linux's parent-death signal, that reaches grandchildren and files too.
// Where there is no shell, the lifeline alone remains.
type group struct {
	cmd   *exec.Cmd
	pipes []*os.File

	mu sync.Mutex
	// Until the watchdog is reaped, no other group can have its number.
	watchdog *exec.Cmd
}

// newGroup prepares cmd, whose socket is to be in the given folder.
func newGroup(cmd *exec.Cmd, sockets string) (*group, error) {
	lifeline, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	// The watchdog has a pipe of its own, which no plugin can make non-blocking.
	input, held, err := os.Pipe()
	if err != nil {
		closeAll(lifeline, ours)
		return nil, err
	}
	defer closeAll(input)
	t := &group{cmd: cmd, pipes: []*os.File{lifeline, ours, held}}
	cmd.ExtraFiles = []*os.File{lifeline}
	cmd.Env = append(cmd.Env, protocol.LifelineVariable+"=3")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}

	watchdog := exec.Command("/bin/sh", "-c", watchdogScript, "subdiff-watchdog", sockets)
	watchdog.Stdin, watchdog.SysProcAttr = input, &syscall.SysProcAttr{Setpgid: true}
	watchdog.Env = []string{"PATH=/bin:/usr/bin:" + os.Getenv("PATH")}
	if watchdog.Start() == nil {
		t.watchdog, cmd.SysProcAttr.Pgid = watchdog, watchdog.Process.Pid
	}
	return t, nil
}

// dismissWatchdog dismisses the watchdog of a plugin that is known to watch the lifeline
// and to start no processes.
func (t *group) dismissWatchdog() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.watchdog != nil {
		_ = t.watchdog.Process.Kill()
		_ = t.watchdog.Wait() // it reports the kill
		t.watchdog = nil
	}
}

// kill kills the process group, and frees all that the group holds.
func (t *group) kill() {
	t.mu.Lock()
	defer t.mu.Unlock()
	// The kills fail if no process is left.
	if t.watchdog != nil {
		_ = syscall.Kill(-t.watchdog.Process.Pid, syscall.SIGKILL)
		_ = t.watchdog.Wait()
		t.watchdog = nil
	} else if t.cmd.SysProcAttr.Pgid == 0 && t.cmd.Process != nil {
		_ = syscall.Kill(-t.cmd.Process.Pid, syscall.SIGKILL)
	}
	closeAll(t.pipes...)
}

// likeAKill says whether the host's kill could have ended a process so.
func likeAKill(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGKILL
}

// fromOutside says whether a process was ended by a signal that people and
// systems send, as opposed to one that a fault of its own raises.
func fromOutside(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	sent := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGINT}
	return ok && status.Signaled() && slices.Contains(sent, status.Signal())
}

// stopped says whether a signal, and not a debugger, has stopped a process. Only Linux tells.
func stopped(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return bytes.HasPrefix(stat[bytes.LastIndexByte(stat, ')')+1:], []byte(" T"))
}
