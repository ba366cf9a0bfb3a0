// Package cluster computes the cases of a plan as tasks of Slurm job arrays,
// each with a store of its own, and merges their results.
//
// All that is known of the tasks is in a scratch folder and in Slurm's queue.
// A command takes turns with others at the folder, and in each turn compares
// the two, merges what has ended and submits what is lacking. So it may die at
// any moment, and starting is no different from reattaching.
package cluster

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
	"example.com/subdiff/pipeline/internal/workflow"
)

const (
	// The pause between turns is a twentieth of the time so far, within these limits.
	shortestPause, longestPause = 250 * time.Millisecond, 20 * time.Second
	// outage is how long a queue that has answered once may fail to.
	outage = 10 * time.Minute
)

// Options says how the cases of a plan go to the cluster.
type Options struct {
	// Run has the host, and the settings that the tasks take over. Its store is not used.
	Run engine.Options
	// Store is the path of the store, and Scratch, if set, holds its scratch folder.
	Store, Scratch string
	// Resources overrides those of the cases.
	Resources slurm.Resources
	// Say receives progress and explanations.
	Say func(message string)
}

// task is the work of a case, and of the cases that equal it.
type task struct {
	// name is that of its folder.
	name  string
	cases []int
	// needless is set if the store had all of it from the start.
	needless bool
	attempt  attempt
	line     slurm.Task
	// followed is set once this command has seen it queued, and over once the command has done with it.
	followed, over bool
	// deferred is set while the submit limit keeps it out of the queue.
	deferred bool
}

// sweep is the state of a call of Run.
type sweep struct {
	Options
	plan   *workflow.Plan
	folder folder
	tasks  []*task
	done   engine.Remote
	// answered is when the queue last answered.
	answered time.Time
	said     map[string]bool
	shown    string
	limit    limit
	// cancelled is a job of which the user has cancelled a task that this command followed.
	cancelled string
	// program is the latest copy of the program.
	program string
}

// Run has the cluster compute what the store lacks of a plan, and merges it
// into the store. After an error the jobs go on, and another call takes them up.
func Run(ctx context.Context, plan *workflow.Plan, o Options) (_ engine.Remote, err error) {
	s := &sweep{Options: o, plan: plan, said: map[string]bool{},
		done: engine.Remote{Started: time.Now(), Computed: map[cache.Digest]bool{}, Failed: map[int]record.Case{}}}
	if s.Run.Store, err = cache.Open(o.Store); err != nil {
		return s.done, err
	}
	defer func() { err = cmp.Or(err, s.Run.Store.Close()) }()
	defer context.AfterFunc(ctx, s.Run.Store.ShortenTimeout)()
	if s.folder, err = folderOf(o.Store, o.Scratch); err != nil {
		return s.done, err
	}
	if err := s.listTasks(ctx); err != nil || len(s.tasks) == 0 {
		return s.done, err
	}
	if err := slurm.Installed(); err != nil {
		return s.done, err
	}
	for {
		if err := s.turn(ctx); err != nil {
			s.detach()
			return s.done, err
		}
		if s.show(); len(s.open()) == 0 {
			return s.done, nil
		}
		select {
		case <-ctx.Done():
		case <-time.After(s.pause()):
		}
	}
}

func (s *sweep) pause() time.Duration {
	return min(max(time.Since(s.done.Started)/20, shortestPause), longestPause)
}

// taskName names the work of a case, whatever file or sweep it comes from.
func taskName(c *workflow.Case, o engine.Options) (string, error) {
	key, err := engine.CaseKey(c, o.Host)
	return casePrefix + string(cache.Sum(fmt.Appendf(nil, "%s %t %q", key, o.KeepAll, o.Force))[:24]), err
}

// listTasks finds the cases that have work to do, or a folder to clear.
func (s *sweep) listTasks(ctx context.Context) error {
	byName := map[string]*task{}
	for i, c := range s.plan.Cases {
		name, err := taskName(c, s.Run)
		if err != nil {
			return err
		}
		if t := byName[name]; t != nil {
			t.cases = append(t.cases, i)
			continue
		}
		need, err := engine.Needs(ctx, s.plan, i, s.Run)
		if err != nil {
			return err
		}
		t := &task{name: name, cases: []int{i}, needless: !need.Work && len(s.Run.Force) == 0}
		if _, err := os.Stat(s.folder.path(name)); err == nil || !t.needless {
			byName[name], s.tasks = t, append(s.tasks, t)
		}
	}
	return nil
}

func (s *sweep) open() []*task {
	return slices.DeleteFunc(slices.Clone(s.tasks), func(t *task) bool { return t.over })
}

// turn brings the folder in line with the queue.
func (s *sweep) turn(ctx context.Context) error {
	lock, err := s.folder.lock(ctx)
	if err != nil {
		return err
	}
	defer func() {
		if len(s.open())+len(s.done.Failed) == 0 {
			s.forget()
		}
		if len(s.open()) == 0 || s.answered.IsZero() || err != nil {
			s.folder.tidy()
		}
		_ = lock.Close() // nothing is written to it
	}()
	queue, err := slurm.List(ctx, s.clusters())
	if err != nil {
		if ctx.Err() != nil || time.Since(s.answered) > outage {
			return cmp.Or(ctx.Err(), err)
		}
		s.once(fmt.Sprintf("warning: %v\nthe jobs go on; trying again for %v", err, outage))
		return nil
	}
	first := s.answered.IsZero()
	if first {
		if err := s.adopt(ctx, queue); err != nil {
			return err
		}
	}
	var due []*task
	for _, t := range s.open() {
		var again bool
		if again, err = s.review(ctx, t, queue); err != nil {
			return err
		} else if again {
			due = append(due, t)
		}
	}
	if jobs := slices.Concat(slices.Collect(maps.Values(s.jobs()))...); first && len(jobs) > 0 {
		slices.Sort(jobs)
		s.Say("reattached to job " + strings.Join(jobs, ", "))
	}
	s.explainWaits()
	err = s.submit(ctx, due, queue.Live(), lock)
	s.answered = time.Now()
	return err
}

// clusters returns those that may have a task of the folder.
func (s *sweep) clusters() []string {
	names := map[string]bool{slurm.Destination(): true}
	for _, t := range s.folder.tasks() {
		if !t.attempt.Closed {
			names[t.attempt.Cluster] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// jobs returns, by cluster, the IDs of the arrays that have tasks to follow.
func (s *sweep) jobs() map[string][]string {
	ids := map[string][]string{}
	for _, t := range s.open() {
		if a := t.attempt; a.Job != "" && !a.Closed && !slices.Contains(ids[a.Cluster], a.Job) {
			ids[a.Cluster] = append(ids[a.Cluster], a.Job)
		}
	}
	return ids
}

func (s *sweep) detach() {
	var commands []string
	for cluster, jobs := range s.jobs() {
		commands = append(commands, slurm.CancelCommand(cluster, jobs...))
	}
	if slices.Sort(commands); len(commands) > 0 {
		s.Say("detached, and the jobs go on\n  to reattach: give the same command again\n  to cancel:   " + strings.Join(commands, "; "))
	}
	if n := s.deferred(); n > 0 {
		s.Say(fmt.Sprintf("not yet submitted: %s, which only an attached command submits", summary.Count(n, "task")))
	}
}

// once says a message unless it has been said.
func (s *sweep) once(message string) {
	if !s.said[message] {
		s.said[message] = true
		s.Say(message)
	}
}

// show says how the tasks stand, if that has changed.
func (s *sweep) show() {
	open, running, reason := s.open(), 0, ""
	for _, t := range open {
		if !t.line.State.Ended() && !t.line.State.Waiting() {
			running++
		} else if t.line.Reason != "" && t.line.Reason != "None" {
			reason = " (" + t.line.Reason + ")"
		}
	}
	deferred := s.deferred()
	line := fmt.Sprintf("%d pending%s, %d running, %d of %s ended", len(open)-running-deferred, reason, running, len(s.tasks)-len(open), summary.Count(len(s.tasks), "task"))
	if deferred > 0 {
		line = fmt.Sprintf("%d to submit, %s", deferred, line)
	}
	if line != s.shown {
		s.shown = line
		s.Say(fmt.Sprintf("%.0f s: %s", time.Since(s.done.Started).Seconds(), line))
	}
}

// explainWaits says why tasks wait. It is for the user to cancel them.
func (s *sweep) explainWaits() {
	for _, t := range s.open() {
		advice, request := t.line.Obstacle()
		if request {
			advice += fmt.Sprintf("\n  if it does not start: %s, and give the command again with the request mended", slurm.CancelCommand(t.attempt.Cluster, t.attempt.Job))
		}
		if advice != "" {
			s.once(fmt.Sprintf("job %s waits: %s", t.attempt.Job, advice))
		}
	}
}

func (s *sweep) record(t *task) error { return save(s.folder.path(t.name, attemptFile), t.attempt) }
