package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// brusselator compares a case in a warm session, with the estimate of its error, with Radau.
func (b *bench) brusselator() error {
	const order, end, tolerance = 0.8, 100, 1e-8
	s := study{
		problem: table{"T": end, "unknowns": table{
			"y1": table{"beta": order, "u0": 1.2, "f": "1 - 4*y1 + y1^2*y2"},
			"y2": table{"beta": 0.7, "u0": 2.8, "f": "3*y1 - y1^2*y2"},
		}},
		more: table{"use": "tolerance", "params": table{"tol": tolerance}},
	}
	ours, err := b.warm(s, func(shift float64) string { return fmt.Sprint("problem.unknowns.y1.beta=", order+shift) })
	if err != nil {
		return err
	}
	return b.againstEliminating("Brusselator to 1e-8 with its estimate, a case in a warm session, one job, against Radau", "brusselator", s, ours, end, tolerance, 10)
}

// fisher compares a whole run, which chooses its own elements, with Radau on cosines.
func (b *bench) fisher() error {
	const end, tolerance = 5, 1e-6
	s := study{
		problem: table{"beta": 0.7, "T": end, "u0": "0.5*cos(pi*x/2)^16", "f": "u*(1 - u)", "boundary": table{"rest": table{"neumann": 0}}},
		stages:  []stage{{"space", "operator.fem1d", table{"diffusion": 0.01}}},
		more:    table{"use": "tolerance", "params": table{"tol": tolerance}},
	}
	ours, err := b.best(s)
	if err != nil {
		return err
	}
	return b.againstEliminating("Fisher's equation to 1e-6 in space and time, a whole run, against spectral Radau", "fisher", s, ours, end, tolerance, 3)
}

// againstEliminating gives nonlinear.py the study's solution, whose error it is tuned to. Samples
// can miss the largest error, so it may also make half our estimate, which is about that error.
func (b *bench) againstEliminating(work, name string, s study, ours outcome, end, tolerance, least float64) error {
	export, err := b.exported(s, end)
	if err != nil {
		return err
	}
	var radau struct{ Seconds, Error, Distance float64 }
	estimate := ours.metrics["total.max"]
	if _, err := b.baseline(slices.Concat(b.blas.env, oneThread), &radau, "nonlinear.py", name, export, estimate/2, b.repeats); err != nil {
		return err
	}
	if !(radau.Distance <= estimate && estimate <= tolerance) {
		return fmt.Errorf("the estimate is %g, and the distance from the baseline's finest solution %g", estimate, radau.Distance)
	}
	row(work, fmt.Sprintf("%s; errors %.1e and %.1e", against(ours.seconds, radau.Seconds), radau.Distance, radau.Error),
		radau.Seconds/ours.seconds, target{least: least})
	return nil
}

// exported runs a study, and returns a CSV file of its solution at times that crowd towards 0.
func (b *bench) exported(s study, end float64) (file string, _ error) {
	const count = 1000
	text, err := s.text()
	if err != nil {
		return "", err
	}
	dir, err := b.folder("study.toml", text)
	if err != nil {
		return "", err
	}
	if _, err := timed(dir, nil, b.pipeline(), "run", "study.toml"); err != nil {
		return "", err
	}
	times := make([]string, count)
	for k := range times {
		share := float64(k+1) / count
		times[k] = fmt.Sprint(end * share * share)
	}
	file = filepath.Join(dir, "solution.csv")
	_, err = timed(dir, nil, b.pipeline(), "export", "study.toml", "--stage", "solve", "--times", strings.Join(times, ","), "--output", file)
	return file, err
}
