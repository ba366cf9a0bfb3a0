package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/numerics/leastsq"
	"example.com/subdiff/internal/results/summary"
)

// model is a [leastsq.Model] whose values come from trials of a study. The residuals are
// scale × (model − data), for one observation after another.
type model struct {
	*bridge.Fit
	ctx context.Context
	try bridge.Try
	// progress hears of each trial, so that one that takes long can be kept out of the bounds. Standing begins its line.
	progress func(line string)
	standing string
	// base and the trials of the latest At have not been released.
	base   *bridge.Trial
	latest []*bridge.Trial

	trials, executed, cached int
	// failures has the reason for each trial on a mesh of its own that has no result.
	failures []string
}

// InputError is a fault of the study that shows only once it has been solved.
type InputError struct{ error }

func (m *model) At(points ...[]float64) ([]leastsq.Value, error) {
	trials, values, err := m.solve(nil, points)
	if err != nil {
		return nil, err
	}
	for i, v := range values {
		if v.Failure != "" {
			m.failures = append(m.failures, m.label(points[i])+": "+v.Failure)
		}
	}
	// The new trials hold what they share with the old ones.
	trials, m.latest = m.latest, trials
	return values, release(trials)
}

func (m *model) Near(points ...[]float64) ([]leastsq.Value, error) {
	trials, values, err := m.solve(m.base, points)
	if err != nil {
		return nil, err
	}
	return values, release(trials)
}

func (m *model) Rebase() {
	if m.base, m.latest[0] = m.latest[0], m.base; m.latest[0] == nil {
		m.latest = m.latest[1:]
	}
}

func (m *model) releaseBase() error {
	if m.base != nil {
		m.latest = append(m.latest, m.base)
	}
	return release(m.latest)
}

func release(trials []*bridge.Trial) (err error) {
	for _, t := range trials {
		err = errors.Join(err, t.Release())
	}
	return err
}

func (m *model) run(base *bridge.Trial, sets ...[]string) ([]*bridge.Trial, error) {
	all, err := m.try(m.ctx, base, sets...)
	if err != nil {
		return nil, err
	}
	m.trials, m.executed, m.cached = m.trials+len(sets), m.executed+all.Executed, m.cached+all.Cached
	return all.Each, nil
}

func (m *model) solve(base *bridge.Trial, points [][]float64) ([]*bridge.Trial, []leastsq.Value, error) {
	sets, values := make([][]string, len(points)), make([]leastsq.Value, len(points))
	for i, x := range points {
		sets[i] = m.sets(x)
	}
	m.progress(m.standing + "trying " + m.label(points[0]))
	trials, err := m.run(base, sets...)
	for i, t := range trials {
		if c := t.Cases[0]; !c.Succeeded() {
			values[i].Failure = cmp.Or(c.Message, string(c.Status))
		} else if values[i], err = m.residuals(t); err != nil {
			break
		}
	}
	return trials, values, err
}

func (m *model) residuals(t *bridge.Trial) (v leastsq.Value, _ error) {
	for _, o := range m.Observations {
		u, err := t.Solution(o.Stage)
		if err != nil {
			return v, err
		}
		if last := o.T[len(o.T)-1]; last > u.End*(1+1e-14) {
			return leastsq.Value{Failure: fmt.Sprintf("%s: the solution ends at t = %v, before the data at %v", o.Where, u.End, last)}, nil
		}
		for i, time := range o.T {
			values, err := u.At(time)
			if err != nil {
				return v, err
			} else if len(values) != 1 {
				return v, InputError{fmt.Errorf(`%s: the solution has %d values at each time; add a stage with plugin = "probe.point" and at = [x], and observe that`, o.Where, len(values))}
			}
			v.R = append(v.R, o.Scale[i]*(values[0]-o.Data[i]))
		}
	}
	if slices.ContainsFunc(v.R, func(r float64) bool { return !(math.Abs(r) < 1e150) }) {
		return leastsq.Value{Failure: fmt.Sprintf("%s: the misfit is too large to be squared", m.Observations[0].Where)}, nil
	}
	return v, nil
}

// sets returns the --set arguments of a point.
func (m *model) sets(x []float64) (sets []string) {
	for j, p := range m.Parameters {
		sets = append(sets, set(p.Path, x[j]))
	}
	return sets
}

func set(path string, value float64) string {
	return path + "=" + strconv.FormatFloat(value, 'g', -1, 64)
}

func (m *model) label(x []float64) string {
	var parts []string
	for j, p := range m.Parameters {
		parts = append(parts, fmt.Sprintf("%s = %.6g", p.Name, x[j]))
	}
	return summary.Line(strings.Join(parts, ", "))
}

// unscaled returns residuals in the units of the data, by observation.
func unscaled(f *bridge.Fit, residuals []float64) (parts [][]float64) {
	for _, o := range f.Observations {
		part := make([]float64, len(o.T))
		for i := range part {
			part[i] = residuals[i] / o.Scale[i]
		}
		parts, residuals = append(parts, part), residuals[len(part):]
	}
	return parts
}

// rms returns the root mean square of residuals, in the units of the data.
func (m *model) rms(residuals []float64) float64 {
	return rootMeanSquare(slices.Concat(unscaled(m.Fit, residuals)...))
}
