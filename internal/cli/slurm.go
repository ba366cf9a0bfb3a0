package cli

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/cluster"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/slurm"
	"example.com/subdiff/internal/workflow"
)

// executor holds the flags that say where cases are computed.
type executor struct {
	name, scratch string
	resources     slurm.Resources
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
			if err := e.resources.Set(f.key, value); err != nil {
				return badInput("--%s: %v", f.flag, err)
			}
		}
	}
	return nil
}

// submit has the cluster compute what the store lacks, which leaves the local run to report it.
func (r *runner) submit(ctx context.Context, plan *workflow.Plan) (err error) {
	r.options.Elsewhere, err = cluster.Run(ctx, plan, cluster.Options{
		Run: r.options, Store: r.storePath(), Scratch: r.executor.scratch, Resources: r.executor.resources, Bundled: isBundled(plan.Name),
		Say: func(message string) { fmt.Fprintln(os.Stderr, summary.Lines(message)) },
	})
	r.options.Force = nil
	return err
}

func newSlurmTask() *cobra.Command {
	return &cobra.Command{
		Use:    cluster.TaskCommand + " DIR INDEX",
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
	task, err := cluster.OpenTask(args[0], index)
	if err != nil {
		return err
	}
	// Not every cluster confines a task to its CPUs.
	if cpus, err := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); err == nil && cpus > 0 {
		runtime.GOMAXPROCS(min(cpus, runtime.GOMAXPROCS(0)))
	}
	s := source{sets: task.Sets}
	plan, h, err := s.planText(cmd.Context(), task.Name, []byte(task.Text), task.Dir, task.Bundled)
	if err != nil {
		return err
	}
	defer h.Close()
	if plan, err = task.Select(plan, h); err != nil {
		return err
	}
	progress := watch(os.Stderr, plan)
	defer progress.stop()
	return task.Run(cmd.Context(), plan, h, progress.handle)
}
