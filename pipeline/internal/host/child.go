package host

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-plugin/runner"
)

// child is the operating system's side of a plugin, and go-plugin's runner for
// it. go-plugin's own runner learns of an exit only when the pipes close, which
// a grandchild can put off for ever.
type child struct {
	cmd            *exec.Cmd
	group          *group
	stdout, stderr *os.File
	output         output
	// ended is closed when cmd.ProcessState is set and the descendants are killed.
	ended chan struct{}
	// doomed is closed to have the process killed.
	doomed chan struct{}
	// killed says that the host has asked for that, and frozen that the reason
	// is a process that stays stopped.
	killed, frozen atomic.Bool
}

var _ runner.Runner = (*child)(nil)

// stoppedPoll is the time between two looks at whether a process is stopped.
const stoppedPoll = 250 * time.Millisecond

func (c *child) Start(context.Context) error {
	stdout, theirStdout, err := os.Pipe()
	if err != nil {
		return err
	}
	stderr, theirStderr, err := os.Pipe()
	if err != nil {
		closeAll(stdout, theirStdout)
		return err
	}
	defer closeAll(theirStdout, theirStderr)
	c.cmd.Stdout, c.cmd.Stderr = theirStdout, theirStderr
	if err := c.cmd.Start(); err != nil {
		closeAll(stdout, stderr)
		return err
	}
	c.stdout, c.stderr, c.output.ReadCloser = stdout, stderr, stdout
	go c.supervise()
	return nil
}

// supervise sees the process and its descendants to their end.
func (c *child) supervise() {
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = c.cmd.Wait() // the outcome is in ProcessState
	}()
	c.watch(exited)
	_ = c.cmd.Process.Kill() // it fails if the process has exited
	c.group.kill()
	<-exited
	close(c.ended)
	// A descendant that has left the process group may still hold the pipes.
	time.AfterFunc(grace/2, func() { closeAll(c.stdout, c.stderr) })
}

// watch returns when the process has exited or is to be killed. It counts
// looks, not time, so that suspending a whole job is no fault.
func (c *child) watch(exited <-chan struct{}) {
	ticker := time.NewTicker(stoppedPoll)
	defer ticker.Stop()
	for still := time.Duration(0); still <= stoppedLimit(); {
		select {
		case <-exited:
			return
		case <-c.doomed:
			return
		case <-ticker.C:
			if still += stoppedPoll; !stopped(c.cmd.Process.Pid) {
				still = 0
			}
		}
	}
	c.frozen.Store(true)
	c.killed.Store(true)
}

// kill ends the process and its descendants at once, or as soon as it starts.
func (c *child) kill() {
	select {
	case <-c.ended:
	default:
		if !c.killed.Swap(true) {
			close(c.doomed)
		}
	}
}

// exit returns how the process ended, or nil if it lives or the host has killed it.
func (c *child) exit() *os.ProcessState {
	select {
	case <-c.ended:
		if state := c.cmd.ProcessState; state != nil && (!c.killed.Load() || !likeAKill(state)) {
			return state
		}
	default:
	}
	return nil
}

// Kill lets a process that is on its way out give its own exit status.
func (c *child) Kill(context.Context) error {
	select {
	case <-c.ended:
	case <-time.After(grace / 2):
		c.kill()
	}
	return nil
}

func (c *child) Wait(context.Context) error {
	<-c.ended
	if !c.cmd.ProcessState.Success() {
		return errors.New(c.cmd.ProcessState.String())
	}
	return nil
}

func (c *child) ID() string {
	if c.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

func (c *child) Name() string                    { return c.cmd.Path }
func (c *child) Stdout() io.ReadCloser           { return &c.output }
func (c *child) Stderr() io.ReadCloser           { return c.stderr }
func (c *child) Diagnose(context.Context) string { return "" }

func (c *child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // pipes hold nothing to lose
	}
}
