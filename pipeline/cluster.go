package pipeline

import (
	"context"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/pipeline/internal/cluster"
	"example.com/subdiff/pipeline/internal/engine"
	"example.com/subdiff/pipeline/internal/slurm"
	"example.com/subdiff/pipeline/internal/workflow"
)

// submit has the cluster compute what the store at path lacks. It returns the
// options of the local run, which is left to report the results.
func submit(ctx context.Context, plan *workflow.Plan, o engine.Options, path string, c *bridge.Cluster) (_ engine.Options, err error) {
	var resources slurm.Resources
	for _, r := range c.Resources {
		if err := resources.Set(r.Key, r.Value); err != nil {
			return o, err
		}
	}
	o.Remote, err = cluster.Run(ctx, plan, cluster.Options{Run: o, Store: path, Scratch: c.Scratch, Resources: resources, Say: c.Say})
	o.Force = nil
	return o, err
}

func (commands) CheckResource(key, value string) error { return new(slurm.Resources).Set(key, value) }

func (commands) RunTask(ctx context.Context, dir string, index int, watch func(*bridge.Plan) func(Event)) error {
	task, err := cluster.OpenTask(dir, index)
	if err != nil {
		return err
	}
	h, err := newHost()
	if err != nil {
		return err
	}
	defer h.Close()
	plan, err := planFiles(ctx, h, task.Files, task.Sets)
	if err != nil {
		return err
	}
	if plan, err = task.Select(plan, h); err != nil {
		return err
	}
	return task.Run(ctx, plan, h, translate(watch(outline(plan))))
}
