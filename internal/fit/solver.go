package fit

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/numerics/leastsq"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
)

// A solverCheck estimates the solver's error in the fitted model.
type solverCheck struct {
	// change, if not nil, is the error of each residual, by a run at a tighter tolerance.
	change []float64
	// rms is in the units of the data, and negative if nothing is known.
	rms float64
	// What neither covers: the error of a fixed mesh in space, and that before a time.
	timeOnly bool
	after    float64
}

// tighter is the part of its error that the checking run has left.
const tighter = 0.25

// checkSolver compares the residuals with those of a more accurate run. A study's own
// estimate is a norm over the domain, which says little of a probe, so it serves only where there is no such run.
func (m *model) checkSolver(final *bridge.Trial, best *leastsq.Result) (solverCheck, error) {
	own := estimateOf(final.Report)
	check := solverCheck{rms: own, timeOnly: summary.TimeOnly(final.Report) && hasElements(final.Cases[0])}
	for _, s := range final.Cases[0].Last().Stages {
		if s.Plugin == "estimator.space" {
			check.after = max(check.after, s.Metrics["after"])
		}
	}
	sets := tightened(final.Report, own)
	if sets == nil {
		return check, nil
	}
	trials, err := m.run(nil, slices.Concat(m.sets(best.X), sets))
	if err != nil {
		return check, err
	}
	if trials[0].Cases[0].Succeeded() {
		v, err := m.residuals(trials[0])
		if err != nil {
			return check, err
		}
		if v.Failure == "" {
			floats.Sub(v.R, best.R)
			floats.Scale(1/(1-tighter), v.R)
			check.change, check.rms = v.R, m.rms(v.R)
		}
	}
	return check, release(trials)
}

// hasElements reports whether a case has a mesh in space that could be finer. Matrices may be the model itself.
func hasElements(c record.Case) bool {
	return slices.ContainsFunc(c.Last().Stages, func(s record.Stage) bool { return strings.HasPrefix(s.Plugin, "operator.fem") })
}

// estimateOf returns the largest estimate of the error over all times in the last iteration, or −1.
func estimateOf(r *record.Report) float64 {
	largest := -1.0
	for _, s := range r.Cases[0].Last().Stages {
		for _, m := range r.Declared[s.Plugin] {
			if value, reported := s.Metrics[m.Name]; reported && m.Role == sdk.RoleEstimate && (m.Norm == "sup" || m.Norm == "max") {
				largest = max(largest, value)
			}
		}
	}
	return largest
}

// tightened returns the settings that make a case more accurate than it has been, if it
// adapts to parameters named tol and rtol as the template does.
func tightened(r *record.Report, estimate float64) (sets []string) {
	c := r.Cases[0]
	tol, _ := c.Params["tol"].(float64)
	rtol, relative := c.Params["rtol"].(float64)
	if relative && tol == 0 {
		rtol = cmp.Or(rtol, 1e-6)
	}
	// A run that is well within its tolerance might meet a slightly tighter one with the same mesh.
	used := estimate / tol
	if answer, compared := summary.AnswerOf(r, c.Last()); compared {
		used = answer.Ratio
	}
	if !(used > 0) {
		used = 1
	}
	factor := tighter * min(max(used, 0.01), 1)
	if c.Looped && tol > 0 {
		sets = append(sets, set("params.tol", factor*tol))
	}
	if c.Looped && rtol > 0 {
		sets = append(sets, set("params.rtol", factor*rtol))
	}
	return sets
}
