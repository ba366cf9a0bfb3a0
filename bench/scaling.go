package main

import (
	"errors"
	"fmt"
	"math"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// scaling times whole runs of two sizes. A dense history would make the ratio 100.
func (b *bench) scaling() error {
	linf := stage{"estimate", "estimator.linf", nil}
	for _, pair := range []struct {
		work         string
		small, large study
	}{
		{"Ten times the steps: scalar, N = 1e6 against 1e5, with `estimator.linf`", decay(scalarSteps).with(linf), decay(10 * scalarSteps).with(linf)},
		{"Ten times the steps: P2, N = 2e4 against 2e3, with `estimator.sharp`",
			rodStudy(rodElements, rodSteps/10).with(sharp), rodStudy(rodElements, rodSteps).with(sharp)},
		{"Ten times the dofs: P2, 9,999 against 999, N = 2e3, with `estimator.sharp`",
			rodStudy(rodElements, rodSteps/10).with(sharp), rodStudy(10*rodElements, rodSteps/10).with(sharp)},
	} {
		small, err := b.best(pair.small)
		if err != nil {
			return err
		}
		large, err := b.best(pair.large)
		if err != nil {
			return err
		}
		row(pair.work, against(large.seconds, small.seconds), large.seconds/small.seconds, target{most: 13})
	}
	return nil
}

// kinds times the stepper alone for each kind of memory, so that starting a run does not flatter the ratio.
func (b *bench) kinds() error {
	const steps = 10_000
	for _, kind := range []struct {
		name  string
		terms []any
	}{
		{"one order", []any{table{"order": beta}}},
		{"order 1", []any{table{"order": 1}}},
		{"order 1.5", []any{table{"order": 1.5}}},
		{"several terms", []any{table{"order": 1}, table{"order": beta}, table{"order": 0.3, "weight": "1 + t"}}},
		{"distributed order", []any{table{"orders": []float64{0, 1}}}},
		{"tempered", []any{table{"order": beta, "tempering": 0.5}}},
		{"variable order", []any{table{"order": "0.8 - 0.2*t"}}},
		{"a plugin's kernel", []any{table{"order": 1}, table{"kernel": true}}},
	} {
		var times [2]float64
		for i, n := range []int{steps, 10 * steps} {
			s := study{problem: table{"terms": kind.terms, "T": 1, "u0": "1", "f": "cos(t) - u^3"}, stages: []stage{
				{"mesh", "mesh.graded", table{"steps": n, "grading": grading}},
				{"space", "operator.scalar", table{"lambda": 0}},
			}}
			if kind.terms[len(kind.terms)-1].(table)["kernel"] != nil {
				s = s.with(stage{"kernel", prony.Name, nil})
			}
			seconds, _, err := b.inProcess(s.with(stage{"solve", "stepper.collocation", table{"degree": 3}}))
			if err != nil {
				return err
			}
			times[i] = seconds["solve"]
		}
		row("Ten times the steps: collocation with f(u), N = 1e5 against 1e4, "+kind.name, against(times[1], times[0]), times[1]/times[0], target{most: 13})
	}
	return nil
}

// prony stands for a user's plugin. Its kernel has 64 exponentials, and is close to a power over 19 decades.
var prony = sdk.Plugin{
	Name: "kernel.prony", Help: "A sum of exponentials.", Outputs: sdk.Ports(artifact.TypeKernel),
	Run: func(job *sdk.Job) error {
		var k artifact.Kernel
		for m := range 64 {
			rate := math.Ldexp(1, m-16)
			k.Rate, k.Weight = append(k.Rate, rate), append(k.Weight, math.Pow(rate, beta))
		}
		return k.Write(job.Output("kernel"))
	},
}

// memory compares the peaks for trajectories of 40 and 400 MB. To hold one would make the ratio 3 or more.
func (b *bench) memory() error {
	var p [2]peaks
	for i, steps := range []int{5_000, 50_000} {
		var err error
		if p[i], err = watchMemory(func() error {
			_, err := b.run(rodStudy(rodElements, steps).with(sharp))
			return err
		}); err != nil {
			return err
		}
	}
	row("Peak memory for ten times the steps: P2, a trajectory of 400 MB against 40 MB",
		fmt.Sprintf("plugins %.0f MB against %.0f MB, host %.0f MB against %.0f MB", p[1].plugins/1e6, p[0].plugins/1e6, p[1].host/1e6, p[0].host/1e6),
		p[1].total()/p[0].total(), target{most: 2})
	return nil
}

// sweep confines the host, its plugins and their commits to one core, and then to two.
func (b *bench) sweep() error {
	cores := allowedCores()
	if len(cores) < 2 {
		return errors.New("two cores are needed")
	}
	// The cases differ in the source, so they share neither solution nor estimate.
	s := rodStudy(rodElements, rodSteps/5).with(sharp)
	s.problem["f"] = "a*cos(t)*x"
	s.more = table{"params": table{"a": 1}, "sweep": table{"a": []int{1, 2, 3, 4, 5, 6, 7, 8}}}
	one, err := b.best(s, "taskset", "-c", fmt.Sprint(cores[0]))
	if err != nil {
		return err
	}
	two, err := b.best(s, "taskset", "-c", fmt.Sprintf("%d,%d", cores[0], cores[1]))
	if err != nil {
		return err
	}
	if err := agree(two.metrics["estimate.max"], one.metrics["estimate.max"], 0); err != nil {
		return err
	}
	row("Sweep of 8 equal cases (P2, N = 4e3, with `estimator.sharp`), 2 cores against 1",
		against(two.seconds, one.seconds), one.seconds/two.seconds, target{least: 1.7})
	return nil
}
