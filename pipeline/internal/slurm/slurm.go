// Package slurm submits and lists job arrays through Slurm's commands.
// It needs no accounting, and knows nothing of what the jobs do.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/subdiff/internal/formats/shell"
	"example.com/subdiff/internal/lazy"
)

// ErrUnreachable says that the controller has not answered. A request may have reached it all the same.
var ErrUnreachable = errors.New("the Slurm controller does not answer")

var silence = lazy.Regexp(`(?i)unable to contact slurm controller|socket timed out|connection (refused|timed out|reset)|zero bytes were transmitted|in standby mode`)

// patience is how long a command may take. sbatch itself tries a busy controller for two minutes.
const patience = 3 * time.Minute

// Installed fails if a command that this package needs is missing.
func Installed() error {
	for _, name := range []string{"sbatch", "squeue"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; give the command on a login node of the cluster, load Slurm's module, or leave out --executor slurm", name)
		}
	}
	return nil
}

// Destination returns the clusters, with commas between them, among which the
// environment has sbatch choose, or "" for the local one.
func Destination() string { return cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS")) }

// on directs a command's arguments at a cluster.
func on(cluster string, args ...string) []string {
	if cluster == "" {
		return args
	}
	return append([]string{"--clusters=" + cluster}, args...)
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
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SBATCH_WAIT=") || name != "sbatch" && strings.HasPrefix(v, "SLURM_CLUSTERS=")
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
	if silence().MatchString(said) || cmd.ProcessState != nil && !cmd.ProcessState.Exited() {
		return "", fmt.Errorf("%w; 'scontrol ping' tells when it is back:%s", ErrUnreachable, said)
	}
	return "", fmt.Errorf("%s has refused:%s", name, said)
}

var arrayLimits = lazy.Regexp(`(?m)(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize returns the most tasks that an array may have; Slurm's default if scontrol does not tell.
func MaxArraySize(ctx context.Context) (int, error) {
	var config string
	for cluster := range strings.SplitSeq(Destination(), ",") {
		text, _ := call(ctx, nil, "scontrol", on(cluster, "show", "config")...)
		config += text
	}
	var limits []int
	for _, match := range arrayLimits().FindAllStringSubmatch(config, -1) {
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

var jobID = lazy.Regexp(`(?m)^(\d+)(?:;(.*))?$`)

// Submit queues an array. It returns the job's ID, or "" if sbatch prints none, and
// the cluster that has it. If fewer tasks might be accepted, the error is a [*LimitError].
func Submit(ctx context.Context, a Array) (job, cluster string, err error) {
	args := slices.Concat([]string{"--requeue"}, a.Resources.Arguments(), []string{"--parsable", "--job-name=" + a.Name,
		fmt.Sprintf("--array=0-%d", a.Size-1), "--chdir=" + a.Dir, "--open-mode=append", "--output=" + a.logPattern(), "--error=" + a.logPattern()})
	out, err := call(ctx, func(cmd *exec.Cmd) {
		if cmd.Stdin = strings.NewReader(a.script()); a.Hold != nil {
			cmd.ExtraFiles = []*os.File{a.Hold}
		}
	}, "sbatch", args...)
	if match := jobID().FindStringSubmatch(out); match != nil {
		return match[1], cmp.Or(match[2], Destination()), nil
	}
	return "", "", asLimit(err)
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

// CancelCommand returns the command with which a user cancels jobs of a cluster.
func CancelCommand(cluster string, jobs ...string) string {
	return "scancel " + strings.Join(on(cluster, jobs...), " ")
}
