package main

import (
	"bytes"
	"context"
	"encoding/binary"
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
