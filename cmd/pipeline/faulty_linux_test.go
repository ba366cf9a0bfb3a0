package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"syscall"
	"time"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// With the arguments "faulty FAULT" the test binary is a plugin: the L1 scheme with that fault.
func init() {
	if len(os.Args) == 3 && os.Args[1] == "faulty" {
		serveFaulty(os.Args[2])
		os.Exit(0)
	}
}

// faultyCommand returns the command of that plugin.
func faultyCommand(fault string) []string {
	self, _ := os.Executable()
	return []string{self, "faulty", fault}
}

// slowDefault holds up the answer to Describe, which encodes it.
type slowDefault struct{}

func (slowDefault) MarshalJSON() ([]byte, error) {
	fmt.Fprintln(os.Stderr, "last words")
	time.Sleep(time.Hour)
	return nil, context.DeadlineExceeded
}

func serveFaulty(fault string) {
	p := sdk.Plugin{Name: "faulty", Version: "1", Help: "L1 with a fault.",
		Inputs: sdk.Ports(artifact.TypeMesh), Outputs: sdk.Ports(artifact.TypeWeights),
		Problem: []sdk.Option{sdk.Beta}, Metrics: []sdk.Metric{{Name: "note"}},
		Run: func(job *sdk.Job) error { return runFaulty(job, fault) }}
	switch fault {
	case "hangs-in-describe":
		p.Options = []sdk.Option{{Name: "n", Type: sdk.Int, Default: slowDefault{}}}
	case "hangs-in-check", "panics-in-check":
		p.Check = func(sdk.Settings) error {
			if fmt.Fprintln(os.Stderr, "last words"); fault == "hangs-in-check" {
				time.Sleep(time.Hour)
			}
			panic("no check")
		}
	case "needs-option":
		p.Options = []sdk.Option{{Name: "n", Type: sdk.Int, Required: true}}
	case "deaf":
		_ = os.Unsetenv(protocol.LifelineVariable)
	}
	sdk.Serve(p)
	if fault == "lingers" {
		time.Sleep(time.Hour)
	}
}

var faultyCalls int

// keptStdout is descriptor 1, whatever the SDK does to os.Stdout.
var keptStdout = os.Stdout

func runFaulty(job *sdk.Job, fault string) error {
	if fault != "refuses-graded" {
		fmt.Fprintln(os.Stderr, "last words")
	}
	mesh, err := artifact.ReadMesh(job.Input("mesh"))
	if err != nil {
		return err
	}
	beta, steps, scale := job.Problem.Float("beta"), mesh.Steps(), 1.0
	switch faultyCalls++; fault {
	case "panics":
		panic("no weights")
	case "chatters":
		for i := range 20_000 {
			_, _ = fmt.Fprintf(keptStdout, "step %d\r", i)
		}
		fmt.Fprintln(os.Stderr, "last words")
		os.Exit(7)
	case "exits":
		os.Exit(7)
	case "orphans":
		child := exec.Command("sleep", "3600")
		child.Stderr = os.Stderr
		if child.Start() == nil {
			os.Exit(7)
		}
	case "stops":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		time.Sleep(time.Hour)
	case "hangs", "deaf":
		_ = os.WriteFile("running", nil, 0o600)
		time.Sleep(time.Hour)
	case "unsealed":
		return nil
	case "short-rows":
		artifact.Put(job.Output("weights"), "rows", []float64{1, 2})
		return job.Output("weights").Seal(artifact.TypeWeights, map[string]any{"steps": steps, "form": "rows"})
	case "other-steps":
		steps--
	case "nan":
		scale = math.NaN()
	case "nan-metric":
		job.Report("note", math.NaN())
	case "undeclared":
		job.Report("surprise", 1)
	case "inconsistent":
		scale = 1.05
	case "random":
		job.Report("note", float64(os.Getpid()))
	case "stateful":
		job.Report("note", float64(faultyCalls))
	case "forgetful":
		if saved, _ := job.Restore(); saved != nil {
			scale = 2
		} else if err := job.Checkpoint(func() sdk.State { return sdk.State{"at": {1}} }); err != nil {
			return err
		}
	case "refuses-graded":
		if mesh.Step(0) < 0.99*mesh.Step(1) {
			return errors.New("the mesh must be uniform")
		}
	}
	return artifact.Weights{Steps: steps, Rows: func(n int, row []float64) error {
		for j := range row {
			far, near := mesh.Span(j, n+1), mesh.Span(j+1, n+1)
			if fault == "assumes-uniform" {
				far, near = float64(n+1-j)*mesh.Step(n), float64(n-j)*mesh.Step(n)
			}
			row[j] = scale * (math.Pow(far, 1-beta) - math.Pow(near, 1-beta)) / math.Gamma(2-beta)
		}
		return nil
	}}.Write(job.Output("weights"))
}
