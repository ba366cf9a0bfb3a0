package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"example.com/subdiff/plugins/operator"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

const planeElements, planeSteps = 158, 500

func square(elements, steps int) study {
	return l1Study(table{"u0": 0, "f": 1}, steps, stage{"space", "operator.fem2d",
		table{"domain": [][]int{{0, 1}, {0, 1}}, "elements": []int{elements, elements}, "degree": 2}})
}

// plane compares a whole run with the time loop of baselines/plane.py on the
// same matrices. SciPy takes fewer steps; its time is scaled by the steps, and
// that of its history by their pairs.
//
// The answers must agree with those fewer steps, and with all of them on a coarser space.
func (b *bench) plane() error {
	if _, err := b.scipy(16, planeSteps); err != nil {
		return err
	}
	var ours outcome
	peak, err := watchMemory(func() (err error) {
		ours, err = b.run(square(planeElements, planeSteps))
		return err
	})
	if err != nil {
		return err
	}
	run, err := b.scipy(planeElements, b.planeSample)
	if err != nil {
		return err
	}
	n, note := float64(b.planeSample), ""
	theirs := run.Rest*planeSteps/n + run.History*planeSteps*(planeSteps-1)/(n*(n-1))
	if n != planeSteps {
		note = fmt.Sprintf(", scaled from %d steps", b.planeSample)
	}
	row("P2 in 2D, 99,225 dofs, N = 500, against SciPy's SuperLU",
		fmt.Sprintf("%s%s; peak memory %.2f GB", against(ours.seconds, theirs), note, peak.total()/1e9), theirs/ours.seconds, target{least: 3})
	return nil
}

// The source of the reduced runs doubles at switchTime.
const switchTime, planeTolerance = 0.28, 1e-6

// switched is the template tolerance on the unit square, for some values of β.
func switched(elements int, betas ...float64) study {
	return study{
		problem: table{"beta": "${order}", "T": 1, "u0": 0, "f": fmt.Sprintf("1 + step(t - %g)", switchTime)},
		stages:  []stage{{"space", "operator.fem2d", table{"elements": elements, "degree": 2}}},
		more: table{"use": "tolerance", "sweep": table{"order": betas},
			"params": table{"order": beta, "tol": planeTolerance, "space_error": "ignore"}},
	}
}

// near fails unless a run has met the tolerance, and its final norm is as close to another's as both errors allow.
func near(ours outcome, final float64) error {
	if bound, ok := ours.metrics["total.max"]; !ok || !(bound <= planeTolerance) {
		return fmt.Errorf("the run has not met its tolerance: %v", ours.metrics)
	}
	return agree(ours.metrics["solve.final"], final, 2*planeTolerance/final)
}

// krylov compares a whole run with baselines/krylov.py on the same matrices, and with a sweep over β.
func (b *bench) krylov() error {
	one, err := b.best(switched(planeElements, beta))
	if err != nil {
		return err
	}
	if err := b.writeMatrices(planeElements); err != nil {
		return err
	}
	var script struct {
		Bounded, Estimated struct{ Seconds, Vectors, Final float64 }
	}
	if _, err := b.baseline(b.blas.env, &script, "krylov.py", b.dir, beta, switchTime, planeTolerance); err != nil {
		return err
	}
	bounded, estimated := script.Bounded, script.Estimated
	if err := errors.Join(near(one, bounded.Final), near(one, estimated.Final)); err != nil {
		return err
	}
	row("P2 in 2D, 99,225 dofs, to a bound of 1e-6, against a rational Krylov space in SciPy",
		fmt.Sprintf("%s; %g vectors against %g", against(one.seconds, bounded.Seconds), one.metrics["basis.vectors"], bounded.Vectors),
		bounded.Seconds/one.seconds, target{least: 2})
	row("The same against that script with one factor and no bound",
		fmt.Sprintf("%s, with %g vectors", against(one.seconds, estimated.Seconds), estimated.Vectors), estimated.Seconds/one.seconds, target{})
	row("The store of that run, against 100 MB", figure(one.stored/1e6)+" MB", one.stored/100e6, target{most: 1, percent: true})
	// The first case is that of the baseline, and the others run from 0.05 to 0.98.
	betas := []float64{beta}
	for k := range 19 {
		betas = append(betas, 0.05+0.93*float64(k)/18)
	}
	sweep, err := b.best(switched(planeElements, betas...))
	if err != nil {
		return err
	}
	if err := near(sweep, bounded.Final); err != nil {
		return err
	}
	row("The same at 20 values of β, against one", against(sweep.seconds, one.seconds), sweep.seconds/one.seconds, target{most: 1.5})
	return nil
}

// million compares one run with 998,001 unknowns with that of krylov. Their errors in space are far below the tolerance.
func (b *bench) million() error {
	small, err := b.best(switched(planeElements, beta))
	if err != nil {
		return err
	}
	var big outcome
	peak, err := watchMemory(func() (err error) {
		big, err = b.run(switched(500, beta))
		return err
	})
	if err != nil {
		return err
	}
	if err := near(big, small.metrics["solve.final"]); err != nil {
		return err
	}
	row("P2 in 2D to a bound of 1e-6, 998,001 dofs against 99,225", against(big.seconds, small.seconds), big.seconds/small.seconds, target{most: 20})
	row("The peak memory of that run, against 8 GB", fmt.Sprintf("plugins %.2f GB, host %.2f GB", peak.plugins/1e9, peak.host/1e9), peak.total()/8e9, target{most: 1, percent: true})
	return nil
}

type scipyRun struct{ Final, History, Rest float64 }

// scipy runs the baseline, and checks its answer against that of a run.
func (b *bench) scipy(elements, steps int) (run scipyRun, err error) {
	ours, err := b.run(square(elements, steps))
	if err != nil {
		return run, err
	}
	if err := b.writeMatrices(elements); err != nil {
		return run, err
	}
	if _, err := b.baseline(b.blas.env, &run, "plane.py", b.dir, beta, grading, steps); err != nil {
		return run, err
	}
	return run, agree(ours.metrics["solve.final"], run.Final, 1e-9)
}

func (b *bench) writeMatrices(elements int) error {
	out, err := sdk.Trial{Options: table{"elements": elements}}.Run(context.Background(), operator.FEM2D)
	if err != nil {
		return err
	}
	op, err := artifact.ReadOperator(out.Outputs[artifact.TypeOperator])
	if err != nil {
		return err
	}
	load := make([]float64, op.Dofs())
	op.Quadrature.Matrix.Apply(load, slices.Repeat([]float64{1}, op.Quadrature.Matrix.Columns))
	arrays := table{"load": load}
	for name, a := range map[string]artifact.Matrix{"mass": op.Mass, "stiffness": op.Stiffness} {
		arrays[name+".start"], arrays[name+".index"], arrays[name+".value"] = a.Start, a.Index, a.Value
	}
	for name, array := range arrays {
		var raw bytes.Buffer
		if err := binary.Write(&raw, binary.LittleEndian, array); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(b.dir, name), raw.Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}
