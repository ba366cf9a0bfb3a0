package main

import (
	"fmt"
	"slices"
)

// kink compares a whole adaptive run with Radau at the same true error, which a further run measures.
func (b *bench) kink() error {
	const r, tolerance = 0.28, 1e-7
	s := study{
		problem: table{"beta": beta, "T": 1, "u0": 1, "exact": "1 + t^beta + pos(t - r)^beta",
			"f": "1 + t^beta + pos(t - r)^beta + gamma(1 + beta) * (1 + step(t - r))"},
		stages: []stage{
			{"space", "operator.scalar", table{"lambda": 1}},
			{"mesh", "mesh.graded", table{"steps": 10}},
			{"solve", "stepper.collocation", table{"degree": 4}},
			sharp,
			{"mark", "marker.source", table{"tolerance": tolerance, "inputs": table{"estimate": "estimate"}}},
			{"refine", "refiner.equidistribute", nil},
		},
		more: table{"params": table{"r": r, "tol": tolerance},
			"loop": table{"feed": table{"mesh": "refine"}, "until": "estimate.max <= tol", "max_iterations": 30}},
	}
	ours, err := b.best(s)
	if err != nil {
		return err
	}
	truth, err := b.run(s.with(stage{"error", "estimator.exact", nil}))
	if err != nil {
		return err
	}
	bound, sup := ours.metrics["estimate.max"], truth.metrics["error.sup"]
	if truth.metrics["estimate.max"] != bound || !(0 < sup && sup <= bound) {
		return fmt.Errorf("the bound is %g, but the run with the true error gives %v", bound, truth.metrics)
	}
	var radau struct {
		Seconds, Error float64
		Modes          int
	}
	// Matrices this small are factorised faster by one thread.
	if _, err := b.baseline(slices.Concat(b.blas.env, oneThread), &radau, "radau.py", beta, r, sup, b.repeats); err != nil {
		return err
	}
	row("Kink to a bound of 1e-7 by collocation, against Radau",
		fmt.Sprintf("%s; true errors %.1e and %.1e, %d modes", against(ours.seconds, radau.Seconds), sup, radau.Error, radau.Modes),
		radau.Seconds/ours.seconds, target{least: 3})
	return nil
}
