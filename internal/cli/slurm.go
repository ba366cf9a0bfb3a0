package cli

import (
	"fmt"
	"os"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline"
)

// executor holds the flags that say where cases are computed.
type executor struct {
	name, scratch string
	resources     []bridge.Resource
}

// resourceFlags gives each flag's key in [slurm].
var resourceFlags = []struct{ flag, key, help string }{
	{"partition", "partition", "the Slurm partition's `NAME`"},
	{"account", "account", "the `NAME` of the Slurm account to charge"},
	{"time", "time", "a Slurm task's `TIME` limit, such as 90m or 1:30:00"},
	{"memory", "memory", "the `SIZE` of a Slurm task's memory, such as 4G"},
	{"cpus", "cpus", "give a Slurm task `N` CPUs"},
	{"sbatch", "options", "a further `OPTION` for sbatch, as in --sbatch=--qos=long; may be repeated"},
}

func (e *executor) bind(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&e.name, "executor", "local", "`WHERE` cases are computed: local or slurm")
	complete(cmd, "executor", cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp))
	flags.StringVar(&e.scratch, "scratch", "", "a `DIR` that Slurm's nodes see, for the tasks' files (default beside the store)")
	for _, f := range resourceFlags {
		flags.StringArray(f.flag, nil, f.help)
		complete(cmd, f.flag, cobra.NoFileCompletions)
	}
}

// check reads the flags of resources.
func (e *executor) check(cmd *cobra.Command) error {
	switch {
	case e.name != "local" && e.name != "slurm":
		return badInput("--executor is %q; choose local or slurm", e.name)
	case e.name != "slurm" && e.scratch != "":
		return badInput("--scratch is for a cluster; add --executor slurm")
	}
	for _, f := range resourceFlags {
		for _, value := range cmd.Flags().Lookup(f.flag).Value.(interface{ GetSlice() []string }).GetSlice() {
			if e.name != "slurm" {
				return badInput("--%s is for a cluster; add --executor slurm", f.flag)
			}
			if err := engine.CheckResource(f.key, value); err != nil {
				return badInput("--%s: %v", f.flag, err)
			}
			e.resources = append(e.resources, bridge.Resource{Key: f.key, Value: value})
		}
	}
	return nil
}

// cluster returns nil if the cases are computed here.
func (e *executor) cluster() *bridge.Cluster {
	if e.name != "slurm" {
		return nil
	}
	return &bridge.Cluster{Scratch: e.scratch, Resources: e.resources, Say: func(message string) { fmt.Fprintln(os.Stderr, summary.Lines(message)) }}
}

func newSlurmTask() *cobra.Command {
	return &cobra.Command{
		Use:    bridge.TaskCommand + " DIR INDEX",
		Short:  "Compute one case of a job array",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE:   action(runSlurmTask),
	}
}

func runSlurmTask(cmd *cobra.Command, args []string) error {
	index, err := strconv.Atoi(args[1])
	if err != nil {
		return badInput("the index %q is not a whole number", args[1])
	}
	// Not every cluster confines a task to its CPUs.
	if cpus, err := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); err == nil && cpus > 0 {
		runtime.GOMAXPROCS(min(cpus, runtime.GOMAXPROCS(0)))
	}
	progress := newProgress(os.Stderr)
	defer progress.stop()
	return engine.RunTask(cmd.Context(), args[0], index, func(plan *bridge.Plan) func(pipeline.Event) {
		progress.start(plan)
		return progress.handle
	})
}
