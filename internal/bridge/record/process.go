package record

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Process identifies the process of a run, so that another can tell whether the
// run is alive without a lock that a kill would leave behind.
type Process struct {
	Host string `json:"host"`
	PID  int    `json:"pid"`
	// Space names the boot and the PID namespace, and Birth is the start time in
	// clock ticks. They tell a reused PID apart, and are empty without Linux's /proc.
	Space string `json:"space,omitempty"`
	Birth string `json:"birth,omitempty"`
}

// ThisProcess identifies the caller.
var ThisProcess = sync.OnceValue(func() Process {
	p := Process{PID: os.Getpid(), Birth: birth(os.Getpid())}
	p.Host, _ = os.Hostname() // a machine without a name still has processes
	boot, err1 := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, err2 := os.Readlink("/proc/self/ns/pid")
	if err1 == nil && err2 == nil {
		p.Space = strings.TrimSpace(string(boot)) + " " + namespace
	}
	return p
})

// birth returns when a process started, or "" if it is unknown or dead. See proc_pid_stat(5).
func birth(pid int) string {
	const state, startTime = 0, 19 // counted from the end of the command's name
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= startTime || fields[state] == "Z" || fields[state] == "X" {
		return ""
	}
	return fields[startTime]
}

// alive reports whether p still runs. Where the system cannot say for certain,
// the time at which p was last heard of decides.
func (p Process) alive(heard time.Time) bool {
	self := ThisProcess()
	if p.Host == self.Host && p.Space == self.Space {
		if !exists(p.PID) {
			return false
		}
		// /proc may hide other users' processes.
		if _, err := os.Stat(fmt.Sprint("/proc/", p.PID)); err == nil && p.Birth != "" {
			return birth(p.PID) == p.Birth
		}
	}
	return time.Since(heard) < 3*Heartbeat
}

func exists(pid int) bool {
	found, err := os.FindProcess(pid)
	if err != nil {
		return false
	}
	defer func() { _ = found.Release() }()
	return !errors.Is(found.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
