package main

import (
	"fmt"
	"math"
	"slices"
)

// The kink's source switches on at kinkAt.
const kinkAt, kinkTolerance = 0.28, 1e-7

var kinkProblem = table{"beta": beta, "T": 1, "u0": 1, "exact": "1 + t^beta + pos(t - r)^beta",
	"f": "1 + t^beta + pos(t - r)^beta + gamma(1 + beta) * (1 + step(t - r))"}

var kinkSpace = stage{"space", "operator.scalar", table{"lambda": 1}}

// kink measures the kink by a loop over meshes, and by the template.
func (b *bench) kink() error {
	loop := study{
		problem: kinkProblem,
		stages: []stage{
			kinkSpace,
			{"mesh", "mesh.graded", table{"steps": 10}},
			{"solve", "stepper.collocation", table{"degree": 4}},
			sharp,
			{"mark", "marker.source", table{"tolerance": kinkTolerance, "inputs": table{"estimate": "estimate"}}},
			{"refine", "refiner.equidistribute", nil},
		},
		more: table{"params": table{"r": kinkAt, "tol": kinkTolerance},
			"loop": table{"feed": table{"mesh": "refine"}, "until": "estimate.max <= tol", "max_iterations": 30}},
	}
	ours, err := b.best(loop)
	if err != nil {
		return err
	}
	if err := b.againstRadau("Kink to a bound of 1e-7 by collocation, against Radau", loop, ours, "estimate.max", 3); err != nil {
		return err
	}
	template := study{problem: kinkProblem, stages: []stage{kinkSpace},
		more: table{"use": "tolerance", "params": table{"r": kinkAt, "tol": kinkTolerance}}}
	if ours, err = b.warm(template, func(shift float64) string { return fmt.Sprint("problem.beta=", beta+shift) }); err != nil {
		return err
	}
	if ours.metrics["total.bounded"] != 1 {
		return fmt.Errorf("the template gives no bound for the kink: %v", ours.metrics)
	}
	if err := b.againstRadau("Kink to a bound of 1e-7, a case in a warm session, one job, against Radau", template, ours, "total.max", 2); err != nil {
		return err
	}
	return b.againstValidate("A cold run of the kink, against `pipeline validate`", template)
}

// againstRadau compares a run of the kink with Radau at the same true error, which a further run measures.
func (b *bench) againstRadau(work string, s study, ours outcome, metric string, least float64) error {
	truth, err := b.run(s.with(stage{"error", "estimator.exact", nil}))
	if err != nil {
		return err
	}
	bound, sup := ours.metrics[metric], truth.metrics["error.sup"]
	if truth.metrics[metric] != bound || !(0 < sup && sup <= bound && bound <= kinkTolerance) {
		return fmt.Errorf("the bound is %g, but the run with the true error gives %v", bound, truth.metrics)
	}
	var radau struct {
		Seconds, Error float64
		Modes          int
	}
	// Matrices this small are factorised faster by one thread.
	if _, err := b.baseline(slices.Concat(b.blas.env, oneThread), &radau, "radau.py", beta, kinkAt, sup, b.repeats); err != nil {
		return err
	}
	row(work, fmt.Sprintf("%s; true errors %.1e and %.1e, %d modes", against(ours.seconds, radau.Seconds), sup, radau.Error, radau.Modes),
		radau.Seconds/ours.seconds, target{least: least})
	return nil
}

// againstValidate compares a whole run with checking the study. They take turns, so that both meet the same machine.
func (b *bench) againstValidate(work string, s study) error {
	text, err := s.text()
	if err != nil {
		return err
	}
	dir, err := b.folder("study.toml", text)
	if err != nil {
		return err
	}
	running, checking := math.Inf(1), math.Inf(1)
	for range b.repeats {
		run, err := b.run(s)
		if err != nil {
			return err
		}
		check, err := timed(dir, nil, b.pipeline(), "validate", "study.toml")
		if err != nil {
			return err
		}
		running, checking = min(running, run.seconds), min(checking, check.seconds)
	}
	row(work, against(running, checking), running/checking, target{most: 1.5})
	return nil
}
