package slurm

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/lazy"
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

func (s State) held() bool {
	return slices.Contains([]State{"REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD"}, s)
}

// Waiting reports whether the task is yet to start, or to start again.
func (s State) Waiting() bool {
	return s.held() || slices.Contains([]State{Pending, "REQUEUED", "REQUEUE_FED"}, s)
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

// List returns the user's tasks on some clusters, with those that have ended lately.
// Each is named as by [Destination].
func List(ctx context.Context, clusters []string) (Queue, error) {
	q := Queue{}
	for _, cluster := range clusters {
		out, err := call(ctx, nil, "squeue", on(cluster, "--noheader", "--all", "--array", "--states=all",
			fmt.Sprint("--user=", os.Getuid()), "--format=%F|%K|%T|%j|%r")...)
		if err != nil {
			return nil, err
		}
		q.add(out)
	}
	return q, nil
}

func (q Queue) add(out string) {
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
		// Of the user's other jobs, an ended one must not hide a live one of the same name.
		if !q[fields[3]][index].State.Ended() {
			continue
		}
		q[fields[3]][index] = Task{fields[0], State(fields[2]), fields[4]}
	}
}

// Live counts the tasks that have not ended. Jobs of one name that are no arrays count once.
func (q Queue) Live() (count int) {
	for _, tasks := range q {
		for _, t := range tasks {
			if !t.State.Ended() {
				count++
			}
		}
	}
	return count
}

// Task returns a task of the named array.
func (q Queue) Task(name string, index int) Task {
	if t, listed := q[name][index]; listed {
		return t
	}
	return q[name][rest]
}

var lastWords = lazy.Regexp(`\*\*\* JOB \d+ ON \S+ CANCELLED AT \S+ (?i:DUE TO (\w+).*? )?\*\*\*`)

// StateInLog returns the end that Slurm has last noted in a task's log, or "".
func StateInLog(log string) State {
	notes := lastWords().FindAllStringSubmatch(log, -1)
	if len(notes) == 0 {
		return ""
	}
	// The first word of the cause tells; the rest differs between releases.
	ends := map[string]State{"": Cancelled, "SIGNAL": Cancelled, "TIME": Timeout, "PREEMPTION": Preempted, "NODE": NodeFail}
	return ends[strings.ToUpper(notes[len(notes)-1][1])]
}

const heldAdvice = "it is held until 'scontrol release' frees it"

var obstacles = []struct {
	reason  func() *regexp.Regexp
	request bool
	advice  string
}{
	{lazy.Regexp(`^(PartitionConfig|PartitionNodeLimit|BadConstraints|MaxMemPerLimit)`), true,
		"no node of a partition can give what a task asks for; lower time, cpus or memory, or choose another partition ('sinfo -o \"%P %l %c %m\"' lists their limits)"},
	{lazy.Regexp(`^PartitionTimeLimit`), true,
		"the time asked for is above a partition's limit; lower time, since a task that runs out of it resumes by itself ('sinfo' lists the limits)"},
	{lazy.Regexp(`^Partition(Down|Inactive)`), true,
		"a partition is down; choose another, or wait until 'sinfo' shows it up"},
	{lazy.Regexp(`^InvalidAccount`), true,
		"Slurm has not confirmed an account; a cluster without accounting may say so of any job and still start it, and on another cluster check account"},
	{lazy.Regexp(`^(InvalidQOS|(Account|QOS)NotAllowed)`), true,
		"a partition does not admit the account or quality of service; choose another"},
	{lazy.Regexp(`^((QOS|Assoc)Max\w*Per(Job|Node)|QOSMin)`), true,
		"a task breaks a limit of the account or quality of service; change time, cpus or memory"},
	{lazy.Regexp(`^DependencyNeverSatisfied`), true, "a job that it depends on has failed"},
	{lazy.Regexp(`(?i)held`), false, heldAdvice},
	{lazy.Regexp(`^(ReqNodeNotAvail|Nodes required)`), false, "the nodes that it needs are down, drained or reserved; 'sinfo -R' says why"},
}

// Obstacle explains why a task waits, unless it merely waits for its turn, and says whether another request might help.
// No reason proves that a task cannot start: Slurm shows only the last that a scheduler has met, in one of the task's partitions.
func (t Task) Obstacle() (advice string, request bool) {
	if t.State.held() {
		return fmt.Sprintf("%s (%s)", heldAdvice, t.State), false
	}
	for _, o := range obstacles {
		if t.State == Pending && o.reason().MatchString(t.Reason) {
			return fmt.Sprintf("%s (%s)", o.advice, t.Reason), o.request
		}
	}
	return "", false
}
