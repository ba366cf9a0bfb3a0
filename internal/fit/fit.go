// Package fit finds the parameters with which a study matches measured series,
// and says how far the answer can be trusted.
//
// Every trial is an ordinary cached case and the search is deterministic, so a
// fit resumes by going through its trials again.
package fit

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/numerics/leastsq"
	"example.com/subdiff/internal/results/summary"
)

// Search returns a search that fills in the result, and tells progress of each trial.
// The study is then run at the best values, or at the start if there are none. Without a result there is no search.
func Search(result *Result, progress func(line string)) bridge.Search {
	if result == nil {
		return nil
	}
	return func(ctx context.Context, f *bridge.Fit, try bridge.Try) ([]string, json.RawMessage, error) {
		*result = blank()
		m := &model{Fit: f, ctx: ctx, try: try, progress: progress}
		found, err := m.explore()
		if err == nil {
			*result, err = m.conclude(found)
		}
		if err == nil {
			err = m.releaseBase()
		}
		if err != nil {
			return nil, nil, err
		}
		result.Trials, result.Executed, result.Cached = m.trials, m.executed, m.cached
		account, err := json.Marshal(result)
		return result.Set, account, err
	}
}

// explore searches from each start.
func (m *model) explore() (found []*leastsq.Result, _ error) {
	p, start := leastsq.Problem{Model: m, MaxIterations: m.MaxIterations}, []float64(nil)
	for _, parameter := range m.Parameters {
		p.Bounds, start = append(p.Bounds, leastsq.Bounds{Low: parameter.Low, High: parameter.High}), append(start, parameter.Start)
	}
	for _, o := range m.Observations {
		for i, y := range o.Data {
			p.Size = math.Hypot(p.Size, y*o.Scale[i])
		}
	}
	for k := range m.Starts {
		if k > 0 {
			start = leastsq.Spread(p.Bounds, k-1)
		}
		which := ""
		if m.Starts > 1 {
			which = fmt.Sprintf("start %d of %d, ", k+1, m.Starts)
		}
		m.standing = which
		p.Progress = func(r *leastsq.Result) {
			m.standing = fmt.Sprintf("%siteration %d: rms %.4e, ", which, r.Iterations, m.rms(r.R))
		}
		r, err := p.Solve(start)
		if err != nil {
			return nil, err
		}
		found = append(found, r)
	}
	return found, nil
}

// misfit returns the norm of the weighted residuals, which is infinite if there are none.
func misfit(r *leastsq.Result) float64 {
	if r.R == nil {
		return math.Inf(1)
	}
	return floats.Norm(r.R, 2)
}

// bestOf returns the first search that ends about as low as any. One that has found a minimum goes before the others.
func bestOf(found []*leastsq.Result) *leastsq.Result {
	least := math.Inf(1)
	for _, r := range found {
		least = min(least, misfit(r))
	}
	low := slices.DeleteFunc(slices.Clone(found), func(r *leastsq.Result) bool { return misfit(r) > least*(1+1e-6) })
	return low[max(0, slices.IndexFunc(low, func(r *leastsq.Result) bool { return r.Ending == leastsq.Minimum }))]
}

// conclude gives the account of the best search.
func (m *model) conclude(found []*leastsq.Result) (Result, error) {
	best, r := bestOf(found), blank()
	if best.R == nil {
		r.Message = fmt.Sprintf("%v\nthe fit cannot start, since the study has no result at %s; mend it, start from other values, or try several with starts = 8 under [fit]", best.Failure, m.label(best.X))
		return r, nil
	}
	// The answer is that of a whole run at the best values, which checks its own tolerance.
	values, err := m.At(best.X)
	if err != nil {
		return r, err
	}
	final, residuals := m.latest[0], values[0].R
	if m.latest = nil; values[0].Failure != "" {
		residuals = best.R
	}
	r.Set, r.Iterations, r.RMS = m.sets(best.X), best.Iterations, known(m.rms(residuals))
	r.describe(m.Fit, best.X, residuals)
	if values[0].Failure != "" {
		r.Message = fmt.Sprintf("%v\nthe study has no result at the best values, %s; narrow the bounds, or mend the study", values[0].Failure, m.label(best.X))
		return r, nil
	}
	check, err := m.checkSolver(final, best)
	if err != nil {
		return r, err
	}
	r.Status, r.Message = m.status(best, check)
	r.Warnings, r.Notes = append(r.Warnings, final.Cases[0].Warnings...), summary.Notes(final.Report)
	a := assessment{Result: &r, model: m, best: best, check: check}
	a.assess(found)
	return r, nil
}

func (m *model) status(best *leastsq.Result, check solverCheck) (record.Status, string) {
	const elsewhere = "start from other values, or from several with starts = 8 under [fit]"
	switch {
	case best.Ending == leastsq.Unsolved:
		return record.Stalled, fmt.Sprintf("%v\nthe study fails on both sides of %s, so it has no derivative there; if a parameter must be whole, fit the others for each value of it; otherwise %s", best.Failure, m.label(best.X), elsewhere)
	case best.Rank() == 0:
		return record.Stalled, fmt.Sprintf("at %s no parameter changes the model at the times of the data; check that the study uses them, or %s", m.label(best.X), elsewhere)
	case best.Ending == leastsq.OutOfIterations:
		return record.MaxIterations, fmt.Sprintf("the misfit still falls after %s; raise max_iterations under [fit] to go on", summary.Count(best.Iterations, "iteration"))
	case best.Ending == leastsq.Minimum, best.Failure == "" && check.change != nil && best.Gain <= floats.Norm(check.change, 2):
		// What is left to gain may be no more than the solver's error, of which a warning then tells.
		return record.Converged, ""
	case best.Failure != "":
		return record.Stalled, fmt.Sprintf("%v\nthe misfit falls towards values at which the study fails; narrow the bounds, or mend the study", best.Failure)
	}
	return record.Stalled, "no step lowers the misfit, though the derivatives say that one should, so the model is not smooth in the parameters here; " + smoothen + ", or " + elsewhere
}
