package main

import (
	"fmt"
	"maps"
)

const (
	// beta is not 1/2, for which a power is a mere square root.
	beta, grading = 0.6, 3

	scalarSteps = 100_000
	// rodElements P2 elements have 999 unknowns.
	rodElements, rodSteps = 500, 20_000

	// stride is the distance between the steps of a sample.
	stride = 50
)

var sharp = stage{"estimate", "estimator.sharp", nil}

func l1Study(problem table, steps int, space stage) study {
	maps.Copy(problem, table{"beta": beta, "T": 1})
	return study{problem: problem, stages: []stage{
		{"mesh", "mesh.graded", table{"steps": steps, "grading": grading}},
		{"weights", "weights.l1", nil},
		space,
		{"solve", "stepper.implicit", nil},
	}}
}

// decay is the scalar problem of baselines/l1.py.
func decay(steps int) study {
	return l1Study(table{"u0": "1"}, steps, stage{"space", "operator.scalar", table{"lambda": 1}})
}

// rodStudy is the problem on an interval of baselines/l1.py.
func rodStudy(elements, steps int) study {
	return l1Study(table{"u0": "sin(pi*x)", "f": "cos(t)*x"}, steps,
		stage{"space", "operator.fem1d", table{"domain": []int{0, 1}, "elements": elements, "degree": 2}})
}

func (b *bench) scalar() error {
	return b.againstNumPy("Scalar L1, N = 1e5, against NumPy", decay, 0, scalarSteps, 100)
}

func (b *bench) rod() error {
	rod := func(steps int) study { return rodStudy(rodElements, steps) }
	return b.againstNumPy("P2 in 1D, 999 dofs, N = 2e4, against NumPy", rod, rodElements, rodSteps, 30)
}

// againstNumPy compares a whole run with the script's time loop. A sample gives
// no answer, so then the answers are compared at a tenth of the steps.
func (b *bench) againstNumPy(work string, of func(steps int) study, elements, steps int, least float64) error {
	ours, err := b.best(of(steps))
	if err != nil {
		return err
	}
	var theirs struct{ Final, Seconds float64 }
	checked, checkedSteps := ours, steps
	if b.sample {
		checkedSteps = steps / 10
		if checked, err = b.run(of(checkedSteps)); err != nil {
			return err
		}
	}
	if _, err := b.baseline(b.blas.env, &theirs, "l1.py", beta, grading, checkedSteps, elements, 1); err != nil {
		return err
	}
	if err := agree(checked.metrics["solve.final"], theirs.Final, 1e-8); err != nil {
		return err
	}
	note := ""
	if b.sample {
		note = fmt.Sprintf(", scaled from every %dth step", stride)
		if _, err := b.baseline(b.blas.env, &theirs, "l1.py", beta, grading, steps, elements, stride); err != nil {
			return err
		}
	}
	row(work, against(ours.seconds, theirs.Seconds)+note, theirs.Seconds/ours.seconds, target{least: least})
	return nil
}

// stages splits the P2 run with its estimator into computation and all the rest.
func (b *bench) stages() error {
	s := rodStudy(rodElements, rodSteps).with(sharp)
	whole, err := b.best(s)
	if err != nil {
		return err
	}
	seconds, metrics, err := b.inProcess(s)
	if err != nil {
		return err
	}
	if !maps.Equal(metrics, whole.metrics) {
		return fmt.Errorf("the run gives %v, and its stages in one process %v", whole.metrics, metrics)
	}
	computing := 0.0
	for _, part := range seconds {
		computing += part
	}
	row("`estimator.sharp` on the P2 run, against the stepper", against(seconds["estimate"], seconds["solve"]),
		seconds["estimate"]/seconds["solve"], target{most: 6})
	row("Plugins, transport and store on the P2 run, estimator included",
		fmt.Sprintf("%s s in all, %s s of computation", figure(whole.seconds), figure(computing)),
		1-computing/whole.seconds, target{most: 0.3, percent: true})
	return nil
}
