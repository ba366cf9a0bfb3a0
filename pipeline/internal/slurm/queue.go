package slurm

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// State is a task's state as squeue prints it, or "" if the controller does not know the task.
type State string

// The states that callers tell apart.
const (
	Pending     State = "PENDING"
	Completed   State = "COMPLETED"
	Failed      State = "FAILED"
	Cancelled   State = "CANCELLED" //nolint:misspell // Slurm spells it so.
	Timeout     State = "TIMEOUT"
	Preempted   State = "PREEMPTED"
	NodeFail    State = "NODE_FAIL"
	BootFail    State = "BOOT_FAIL"
	OutOfMemory State = "OUT_OF_MEMORY"
	Deadline    State = "DEADLINE"
)

// Ended reports whether no process of the task is left or to come. A state that is new to us is not an end.
func (s State) Ended() bool {
	return slices.Contains([]State{"", Completed, Failed, Cancelled, Timeout, Preempted, NodeFail, BootFail, OutOfMemory, Deadline}, s)
}

// Task is a line of the queue.
type Task struct {
	// Job is the array's ID.
	Job    string
	State  State
	Reason string
}

// Queue has the tasks that the controller remembers, by array name and index.
type Queue map[string]map[int]Task

// rest is the index of the line that stands for all the tasks of an array that ended before they started.
const rest = -1

// List returns the user's tasks, with those that have ended lately.
func List(ctx context.Context) (Queue, error) {
	out, err := call(ctx, nil, "squeue", "--noheader", "--all", "--array", "--states=all", fmt.Sprint("--user=", os.Getuid()), "--format=%F|%K|%T|%j|%r")
	q := Queue{}
	for line := range strings.Lines(out) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 5)
		if len(fields) < 5 {
			continue
		}
		index, err := strconv.Atoi(fields[1])
		if err != nil {
			index = rest
		}
		if q[fields[3]] == nil {
			q[fields[3]] = map[int]Task{}
		}
		q[fields[3]][index] = Task{fields[0], State(fields[2]), fields[4]}
	}
	return q, err
}

// Task returns a task of the named array.
func (q Queue) Task(name string, index int) Task {
	if t, listed := q[name][index]; listed {
		return t
	}
	return q[name][rest]
}

var lastWords = regexp.MustCompile(`\*\*\* JOB \d+ ON \S+ CANCELLED AT \S+ (?:DUE TO ([A-Z ]+?) )?\*\*\*`)

// StateInLog returns the end that Slurm has last noted in a task's log, or "".
func StateInLog(log string) State {
	notes := lastWords.FindAllStringSubmatch(log, -1)
	if len(notes) == 0 {
		return ""
	}
	return map[string]State{"": Cancelled, "TIME LIMIT": Timeout, "PREEMPTION": Preempted, "NODE FAILURE": NodeFail}[notes[len(notes)-1][1]]
}

var obstacles = []struct {
	reason   *regexp.Regexp
	hopeless bool
	advice   string
}{
	{regexp.MustCompile(`^(PartitionConfig|PartitionNodeLimit|BadConstraints|MaxMemPerLimit)`), true,
		"no node of the partition can give what a task asks for; lower cpus or memory, or choose another partition ('sinfo -o \"%P %c %m\"' lists their CPUs and memory)"},
	{regexp.MustCompile(`^PartitionTimeLimit`), true,
		"the time asked for is above the partition's limit; lower time, since a task that runs out of it resumes by itself ('sinfo' lists the limits)"},
	{regexp.MustCompile(`^Partition(Down|Inactive)`), true,
		"the partition is down; choose another, or try again when 'sinfo' shows it up"},
	{regexp.MustCompile(`^(Invalid(Account|QOS)|(Account|QOS)NotAllowed)`), true,
		"the account or quality of service may not be used here; choose another"},
	{regexp.MustCompile(`^((QOS|Assoc)Max\w*Per(Job|Node)|QOSMin)`), true,
		"a task breaks a limit of the account or quality of service; change time, cpus or memory"},
	{regexp.MustCompile(`^DependencyNeverSatisfied`), true, "a job that it depends on has failed"},
	{regexp.MustCompile(`(?i)held`), false, "it is held until 'scontrol release' frees it"},
	{regexp.MustCompile(`^(ReqNodeNotAvail|Nodes required)`), false, "the nodes that it needs are down, drained or reserved; 'sinfo -R' says why"},
}

// Obstacle explains why a pending task waits, unless it merely waits for its turn.
// Hopeless says that it cannot start as the cluster is set up.
func (t Task) Obstacle() (advice string, hopeless bool) {
	for _, o := range obstacles {
		if t.State == Pending && o.reason.MatchString(t.Reason) {
			return fmt.Sprintf("%s (%s)", o.advice, t.Reason), o.hopeless
		}
	}
	return "", false
}
