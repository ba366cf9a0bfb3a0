package slurm

import (
	"errors"
	"strings"
	"testing"
)

func TestResourcesBecomeArguments(t *testing.T) {
	for setting, want := range map[string]string{
		"time 90s": "--time=2", "time 2h": "--time=120", "time 45": "--time=45", "time 2-12:00:00": "--time=2-12:00:00",
		"time -1h": "", "time 1.5": "", "time 1:2:3:4": "",
		"memory 4 GiB": "--mem=4G", "memory 500mb": "--mem=500M", "memory 512": "--mem=512", "memory 1.5G": "",
		"cpus 8": "--cpus-per-task=8", "cpus 0": "", "cpus 2.5": "",
		"account it's $mine": "--account=it's $mine", "partition a\nb": "", "partition ": "",
		"options --exclusive": "--exclusive", "options --comment=a b": "--comment=a b", "options --wait-all-nodes=1": "--wait-all-nodes=1",
		"options -a0-3": "", "options --arr=0-3": "", "options --wait": "", "options --qos long": "", "options job.sh": "",
	} {
		var r Resources
		key, value, _ := strings.Cut(setting, " ")
		err := r.Set(key, value)
		if got := strings.Join(r.Arguments(), "\n"); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, want %q: %v", setting, got, want, err)
		}
	}
}

func TestStateInLog(t *testing.T) {
	const note = "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-02T03:04:05 "
	for log, want := range map[string]State{
		"panic":                        "",
		note + "***\ninterrupted":      Cancelled,
		note + "DUE TO TIME LIMIT ***": Timeout,
		note + "DUE TO NODE FAILURE, SEE SLURMCTLD LOG FOR DETAILS ***":    NodeFail,
		note + "DUE to SIGNAL Terminated ***":                              Cancelled,
		note + "DUE TO TIME LIMIT ***\n" + note + "DUE TO JOB REQUEUE ***": "",
		note + "DUE TO JOB REQUEUE ***\n" + note + "DUE TO PREEMPTION ***": Preempted,
	} {
		if got := StateInLog(log); got != want {
			t.Errorf("%q gives %q, want %q", log, got, want)
		}
	}
}

func TestOnlyLimitsOfASingleJobCallForAnotherRequest(t *testing.T) {
	for reason, want := range map[string]bool{
		"QOSMaxWallDurationPerJobLimit": true, "AssocMaxCpuPerJobLimit": true, "InvalidAccount": true,
		"QOSMaxJobsPerUserLimit": false, "AssocGrpCpuLimit": false, "Priority": false, "JobHeldAdmin": false, "ReqNodeNotAvail, Reserved": false,
	} {
		if _, got := (Task{State: Pending, Reason: reason}).Obstacle(); got != want {
			t.Errorf("%s: blaming the request is %t", reason, got)
		}
	}
}

func TestHeldTasksWait(t *testing.T) {
	for _, state := range []State{"REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD"} {
		if advice, _ := (Task{State: state}).Obstacle(); !state.Waiting() || state.Ended() || !strings.Contains(advice, "scontrol release") {
			t.Errorf("%s: waiting is %t, with the advice %q", state, state.Waiting(), advice)
		}
	}
}

func TestSubmitLimitsAreToldFromOthers(t *testing.T) {
	const policy = "\nsbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
	own, shared := &LimitError{Named: true}, &LimitError{Named: true, Shared: true}
	for reason, want := range map[string]*LimitError{
		"QOSMaxSubmitJobPerUserLimit": own, "AssocMaxSubmitJobLimit": own, "": {},
		"QOSGrpSubmitJobsLimit": shared, "AssocGrpSubmitJobsLimit": shared, "MaxSubmitJobsPerAccount": shared,
		"QOSMaxWallDurationPerJobLimit": nil, "QOSMinCpuNotSatisfied": nil, "MaxCpuPerAccount": nil,
	} {
		got, limited := errors.AsType[*LimitError](asLimit(errors.New("sbatch: error: " + reason + policy)))
		if limited != (want != nil) || limited && (got.Named != want.Named || got.Shared != want.Shared) {
			t.Errorf("%q gives %#v, want %#v", reason, got, want)
		}
	}
}
