// Package slurm submits, lists and cancels job arrays through Slurm's commands.
// It needs no accounting, and knows nothing of what the jobs do.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/subdiff/internal/formats/shell"
)

// ErrUnreachable says that the controller has not answered. A request may have reached it all the same.
var ErrUnreachable = errors.New("the Slurm controller does not answer")

var silence = regexp.MustCompile(`(?i)unable to contact slurm controller|socket timed out|connection (refused|timed out|reset)|zero bytes were transmitted|in standby mode`)

// patience is how long a command may take. sbatch itself tries a busy controller for two minutes.
const patience = 3 * time.Minute

// Installed fails if a command that this package needs is missing.
func Installed() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; give the command on a login node of the cluster, load Slurm's module, or leave out --executor slurm", name)
		}
	}
	return nil
}

// call runs a command of Slurm, which prepare may adjust, and returns what it prints.
func call(ctx context.Context, prepare func(*exec.Cmd), name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	var stderr strings.Builder
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	// These variables would hide jobs, or make a command wait.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") || strings.HasPrefix(v, "SBATCH_WAIT=")
	})
	if prepare != nil {
		prepare(cmd)
	}
	out, err := cmd.Output()
	if err == nil {
		return string(out), nil
	}
	said := cmp.Or(strings.TrimSpace(stderr.String()), name+": "+err.Error())
	said = "\n  " + strings.ReplaceAll(said, "\n", "\n  ")
	if silence.MatchString(said) || cmd.ProcessState != nil && !cmd.ProcessState.Exited() {
		return "", fmt.Errorf("%w; 'scontrol ping' tells when it is back:%s", ErrUnreachable, said)
	}
	return "", fmt.Errorf("%s has refused:%s", name, said)
}

var arrayLimits = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize returns the most tasks that an array may have; Slurm's default if scontrol does not tell.
func MaxArraySize(ctx context.Context) (int, error) {
	config, _ := call(ctx, nil, "scontrol", "show", "config")
	var limits []int
	for _, match := range arrayLimits.FindAllStringSubmatch(config, -1) {
		limit, _ := strconv.Atoi(match[1])
		limits = append(limits, limit)
	}
	switch {
	case len(limits) == 0:
		return 1001, nil
	case slices.Min(limits) == 0:
		return 0, errors.New("this cluster allows no job arrays (MaxArraySize is 0); run pipeline inside one job, without --executor slurm")
	}
	return slices.Min(limits), nil
}

// Array is a job array to submit.
type Array struct {
	// Name finds the array in the queue.
	Name      string
	Size      int
	Resources Resources
	// Dir is where the tasks start, and where task i appends its output to i.log.
	Dir string
	// Command runs with the task's index as a further argument.
	Command []string
	// Hold, if set, is kept open by sbatch, so that a lock on it outlasts a caller that is killed.
	Hold *os.File
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

// Submit queues an array, and returns its job ID, or "" if sbatch prints none.
func Submit(ctx context.Context, a Array) (string, error) {
	args := slices.Concat([]string{"--requeue"}, a.Resources.Arguments(), []string{"--parsable", "--job-name=" + a.Name,
		fmt.Sprintf("--array=0-%d", a.Size-1), "--chdir=" + a.Dir, "--open-mode=append", "--output=" + a.logPattern(), "--error=" + a.logPattern()})
	out, err := call(ctx, func(cmd *exec.Cmd) {
		if cmd.Stdin = strings.NewReader(a.script()); a.Hold != nil {
			cmd.ExtraFiles = []*os.File{a.Hold}
		}
	}, "sbatch", args...)
	if match := jobID.FindStringSubmatch(out); match != nil {
		return match[1], nil
	}
	return "", err
}

// logPattern names the log for Slurm's own remarks. A pattern cannot hold a
// backslash, so the script opens the log as well.
func (a Array) logPattern() string {
	if strings.Contains(a.Dir, `\`) {
		return os.DevNull
	}
	return strings.ReplaceAll(a.Dir, "%", "%%") + "/%a.log"
}

// script ends in exec, so that Slurm's signals reach the command. sbatch reads
// no directives after the first line of code.
func (a Array) script() string {
	return "#!/bin/sh\n" +
		"exec >>" + shell.Quote(a.Dir) + `/"$SLURM_ARRAY_TASK_ID".log 2>&1` + "\n" +
		"exec " + shell.Join(a.Command...) + ` "$SLURM_ARRAY_TASK_ID"` + "\n"
}

// Withdraw cancels those of the tasks that have not started.
func Withdraw(ctx context.Context, tasks ...string) error {
	_, err := call(ctx, nil, "scancel", append([]string{"--state=PENDING"}, tasks...)...)
	return err
}
