package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// unevenSweep has 16 cases. The first takes seconds, and the others milliseconds.
const unevenSweep = `
[[cases]]
N = 2000
b = 0.5
[[cases]]
sweep = { N = [4, 8, 16], b = [0.2, 0.4, 0.6, 0.7, 0.8] }
[problem]
beta = "${b}"
T = 1
u0 = "sin(pi*x)"
f = "ml(beta, -20*x*t) + ml(beta, -10*x*t) + ml(beta, -5*x*t) + ml(beta, -3*x*t)"
[stages]
mesh = { plugin = "mesh.graded", steps = "${N}", grading = 2 }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.fem1d", elements = 100 }
solve = { plugin = "stepper.implicit" }
[slurm]
partition = "test"
time = "10m"
memory = "200M"
cpus = 1
`

var onSlurm = []string{"run", "study.toml", "--executor", "slurm", "--json", "--checkpoint-every", "20ms"}

func TestSlurmSweepWithACancelledTaskEqualsTheLocalRun(t *testing.T) {
	s := newSite(t, "sweep", unevenSweep)
	first := s.start(onSlurm...)
	id, _ := s.awaitCheckpoint()
	s.slurm("scancel", id)
	document := first.end(1, "with 10 tasks", "with 6 tasks", "was cancelled; the same command resumes it\n  in case 1 ")
	if done := strings.Count(document, `"status": "done"`); done != 15 || len(s.queue()) != 16 {
		t.Fatalf("%d cases are done after the tasks %q", done, s.queue())
	}

	second := s.start(onSlurm...)
	log := s.keepLog(filepath.Join(second.after("with 1 task; logs in "), "0.log"))
	if document = second.end(0); !strings.Contains(document, `"executed": 1,`) || !strings.Contains(log(), "solve resumes from a checkpoint") {
		t.Errorf("the task has not resumed with the one stage that it lacked:\n%s%.60s", log(), document)
	}
	s.requireLocalResult(document, "study.toml")
}

func TestSlurmRequeuedTaskResumes(t *testing.T) {
	s := newSite(t, "requeue", unevenSweep)
	sets := []string{"--set", "N=2000", "--set", "b=0.5"}
	run := s.start(slices.Concat(onSlurm, sets)...)
	id, path := s.awaitCheckpoint()
	log := s.keepLog(path)
	s.slurm("scontrol", "requeue", id)
	s.await("the requeued task", func() bool { return slices.Contains(s.queue(), id+" PENDING") })
	// Slurm would let it wait for two minutes.
	s.slurm("scontrol", "update", "job="+id, "StartTime=now+1")
	if run.end(0); len(s.queue()) != 1 || !strings.Contains(log(), "solve resumes from a checkpoint") {
		t.Errorf("the tasks are %q, after\n%s", s.queue(), log())
	}
}

// The study has a loop, an external plugin and a data file, in a folder whose name is hard on shells and on sbatch.
func TestSlurmReattachesToTheStudyAsSubmitted(t *testing.T) {
	study := fmt.Sprintf(`
[sweep]
b = [0.4, 0.7]
[problem]
beta = "${b}"
T = 1
u0 = 1
[plugins.own]
command = ["%s"]
[stages]
mesh = { plugin = "mesh.points", file = "my points.txt" }
weights = { plugin = "own" }
space = { plugin = "operator.scalar", lambda = 1 }
solve = { plugin = "stepper.implicit" }
estimate = { plugin = "estimator.linf" }
mark = { plugin = "marker.maximum" }
refine = { plugin = "refiner.bisect" }
[loop]
feed = { mesh = "refine" }
max_iterations = 4
`, strings.Join(faultyCommand("none"), `", "`))
	s := newSite(t, `it's 100%j "$HOME" `+"`x`", study)
	s.write("my points.txt", "0\n0.25\n0.5\n1\n")
	sets := []string{"--set", "problem.f=t > 0.5 ? 1 : 0"}
	args := slices.Concat(onSlurm, sets, []string{"--sbatch=--hold"})

	// The first command is a copy of the program. It dies after sbatch has been called, and before the answer.
	program, err := exec.LookPath("pipeline")
	s.must(err)
	text, err := os.ReadFile(program)
	s.must(err)
	s.write("pipeline", string(text))
	s.write("sbatch", "#!/bin/sh\ncat >script\nkill -9 $PPID\nsleep 0.5\nPATH=${PATH#*:}\nexec sbatch \"$@\" <script >/dev/null\n")
	cmd := command(s.dir, args...)
	cmd.Path, cmd.Env = filepath.Join(s.dir, "pipeline"), append(cmd.Env, "PATH="+s.dir+":"+os.Getenv("PATH"))
	s.startCommand(cmd).end(-1)
	s.must(os.Remove(cmd.Path))

	second := s.start(args...)
	job := second.after("reattached to job ")
	s.must(second.cmd.Process.Signal(syscall.SIGINT))
	second.end(130, "is held", "to reattach: give the same command again", "scancel "+job)

	twins := []*siteRun{s.start(args...), s.start(args...)}
	for _, r := range twins {
		r.after("reattached to job ")
	}
	s.write("study.toml", "no longer a study")
	s.slurm("scontrol", "release", job)
	twins[0].end(0)
	document := twins[1].end(0)
	if len(s.queue()) != 2 {
		t.Errorf("two cases have made the tasks %q", s.queue())
	}
	s.write("study.toml", study)
	s.requireLocalResult(document, append(sets, "study.toml")...)
}

func TestSlurmCommandsAtOnceSubmitOnce(t *testing.T) {
	s := newSite(t, `back\slash %a`, "")
	args := []string{"run", "tracer", "--executor", "slurm"}
	twins := []*siteRun{s.start(args...), s.start(args...)}
	for _, r := range twins {
		r.end(0)
	}
	if said := twins[0].said() + twins[1].said(); strings.Count(said, "submitted job") != 1 {
		t.Errorf("two commands say\n%s", said)
	}
	if out := s.start("run", "tracer", "--json").end(0); !strings.Contains(out, `"executed": 0,`) {
		t.Errorf("a local run gives %.60s", out)
	}
}

func TestSlurmExplainsJobsThatCannotRun(t *testing.T) {
	var runs []*siteRun
	requests := [][2]string{
		{"--cpus=64", "cpus or memory"},
		{"--partition=closed", "a partition is down"},
		{"--partition=short", "lower time"}, // Slurm gives PartitionTimeLimit or PartitionConfig, by which scheduler looks first.
		{"--partition=absent", "invalid partition specified: absent"},
		{"--memory=1T", "Memory specification can not be satisfied"},
	}
	for _, request := range requests {
		runs = append(runs, newSite(t, "refused", unevenSweep).start(append(slices.Clone(onSlurm), "--set", "N=4", "--set", "b=0.5", request[0])...))
	}
	for i, r := range runs {
		// sbatch refuses the last two. The others wait until the user follows the advice.
		if i < 3 {
			job, _, _ := strings.Cut(r.after("if it does not start: scancel "), ",")
			if tasks := r.queue(); !slices.Equal(tasks, []string{job + "_0 PENDING"}) {
				t.Errorf("%s gives the tasks %q", requests[i][0], tasks)
			}
			r.slurm("scancel", job)
		}
		if r.end(1, requests[i][1]); strings.Contains(fmt.Sprint(r.queue()), "PENDING") {
			t.Errorf("%s leaves the tasks %q", requests[i][0], r.queue())
		}
	}
	runs[0].start(append(slices.Clone(onSlurm), "--set", "N=4", "--set", "b=0.5")...).end(0)
}

func TestSlurmLetsTheUserCancelEverything(t *testing.T) {
	s := newSite(t, "cancel", unevenSweep)
	run := s.start(append(slices.Clone(onSlurm), "--set", "N=4", "--sbatch=--hold")...)
	s.slurm("scancel", strings.Fields(run.after("submitted job "))[0])
	if run.end(1, "was cancelled", "and 5 others"); strings.Count(run.said(), "submitted job") != 1 {
		t.Errorf("the command says\n%s", run.said())
	}
}
