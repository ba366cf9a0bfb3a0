package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/numerics/leastsq"
	"example.com/subdiff/internal/results/summary"
)

// An assessment gives a result its errors, and warns of what makes them unsafe.
type assessment struct {
	*Result
	model *model
	best  *leastsq.Result
	check solverCheck
	// deviation is the standard deviation of a scaled residual.
	deviation float64
}

func (a *assessment) warnf(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *assessment) absolute() bool { return a.model.Observations[0].Absolute }

// assess takes the searches from all starts.
func (a *assessment) assess(found []*leastsq.Result) {
	if a.check.rms >= 0 {
		a.SolverError = known(a.check.rms)
	}
	if count := len(a.model.failures); count > 0 {
		a.Notes = append(a.Notes, fmt.Sprintf("the search went round %s without a result, such as %s", summary.Count(count, "trial"), a.model.failures[0]))
	}
	if a.best.Linear != nil {
		a.estimateErrors()
		a.checkParameters()
		if dominant := a.checkSolver(); !dominant && a.Status == record.Converged {
			a.checkResiduals()
		}
	}
	if len(found) > 1 {
		a.compareStarts(found)
	}
}

// estimateErrors takes the covariance of the linearised model. Given standard deviations
// are believed; otherwise their common factor is estimated from the residuals.
func (a *assessment) estimateErrors() {
	a.DegreesOfFreedom = len(a.best.R) - a.best.Rank()
	freedom, quantile := float64(a.DegreesOfFreedom), distuv.UnitNormal.Quantile(0.975)
	if a.deviation = 1; a.absolute() {
		a.ChiSquare = known(misfit(a.best) * misfit(a.best))
	} else {
		a.deviation, quantile = misfit(a.best)/math.Sqrt(freedom), distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
	}
	determined := func(j int) bool {
		return a.best.Determined(j) && !a.best.Columns[j].Rough() && known(a.best.Covariance(j, j)) != nil && a.best.Covariance(j, j) > 0
	}
	for j, name := range a.Names {
		if !determined(j) {
			continue
		}
		p, spread := a.Parameters[name], math.Sqrt(a.best.Covariance(j, j))
		low, high, whole := a.best.Interval(j, quantile*a.deviation*spread)
		p.Error, p.Interval, p.Identified = known(a.deviation*spread), [2]float64{low, high}, !whole
		a.Correlations[name] = map[string]float64{}
		for k, other := range a.Names {
			if determined(k) {
				a.Correlations[name][other] = min(max(a.best.Covariance(j, k)/spread/math.Sqrt(a.best.Covariance(k, k)), -1), 1)
			}
		}
		a.Correlations[name][name] = 1
	}
}

// smoothen is the remedy for a model that changes in jumps.
const smoothen = `if a parameter moves a jump across a fixed mesh, let the mesh adapt with use = "tolerance"; otherwise tighten the tolerance`

// closeKin is the correlation from which two parameters stand in for each other.
const closeKin = 0.999

func (a *assessment) checkParameters() {
	var entangled []string
	for j, name := range a.Names {
		p := a.Parameters[name]
		kin := slices.IndexFunc(a.Names, func(other string) bool { return other != name && math.Abs(a.Correlations[name][other]) > closeKin })
		switch {
		case floats.Norm(a.best.Columns[j].Slope, 2) == 0:
			a.warnf("%s cannot be identified: near %.6g it does not change the model at the times of the data; check that the study uses it, or start from another value", name, p.Value)
		case a.best.Columns[j].Rough():
			a.warnf("%s has no standard error: near %.6g the model does not change smoothly with it; %s", name, p.Value, smoothen)
		case p.Error == nil:
			entangled = append(entangled, name)
		case kin >= 0 && (!p.Identified || *p.Error > math.Abs(p.Value)/2):
			p.Identified = false
			a.warnf("%s cannot be identified: a change of %s makes up for it (correlation %.4f); fix one of them, or observe more", name, a.Names[kin], a.Correlations[name][a.Names[kin]])
		case !p.Identified:
			a.warnf("%s cannot be identified: the data say less of it than its bounds do; fix it, or observe more", name)
		}
		if p.AtBound != "" {
			a.warnf("%s is at its %s bound, %g, so the best value may lie beyond, and the errors are only a guide; widen the bounds, or fix it there", name, p.AtBound, p.Value)
		}
	}
	if entangled != nil {
		a.warnf("%s cannot be identified: the model depends only on a combination of them, and other values fit as well; fix one, or observe more", strings.Join(entangled, " and "))
	}
}

// The solver's error is small if it is under this part of the misfit, and moves no parameter by this part of its error.
const smallBesideMisfit, smallBesideErrors = 0.1, 0.25

// checkSolver reports whether the solver's error is a large part of the misfit.
func (a *assessment) checkSolver() (dominant bool) {
	c := a.check
	if c.rms < 0 {
		a.warnf(`the solver's error is unknown, and may be part of the misfit; start the study with use = "tolerance", or compare a fit on finer meshes`)
		return false
	}
	if c.timeOnly {
		a.warnf(`the solver's error in space is unknown, and may be part of the misfit; let the mesh adapt with space_error = "adapt" in the template "tolerance", or compare a fit on a finer mesh`)
	}
	for _, o := range a.model.Observations {
		if k := slices.IndexFunc(o.T, func(t float64) bool { return t > 0 }); k >= 0 && o.T[k] < c.after {
			a.warnf("%s has data from t = %g, but the solver's error is not controlled before %g; lower after, or leave those data out with a window", o.Stage, o.T[k], c.after)
		}
	}
	share, shift, what := c.rms / *a.RMS, 0.0, "the study's estimate of the solver's error"
	if c.change != nil {
		share, shift, what = floats.Norm(c.change, 2)/misfit(a.best), floats.Norm(a.best.Project(c.change), 2)/a.deviation, "the solver's error"
		if a.Status == record.Converged {
			// The search may have been stuck in that error.
			shift = max(shift, a.best.Gain/a.deviation)
		}
	}
	switch {
	case share > smallBesideMisfit:
		a.warnf("%s, about %.1e, is not small beside the misfit, %.1e; tighten the tolerance, or refine the meshes", what, c.rms, *a.RMS)
	case shift > smallBesideErrors:
		a.warnf("%s, about %.1e, is not small beside the misfit of so many data: it moves the values by up to %.2g standard errors; tighten the tolerance", what, c.rms, shift)
	}
	for j, column := range a.best.Columns {
		if column.Loose && !column.Rough() && c.change != nil && column.Change > 0 && floats.Norm(c.change, 2) > 0.05*column.Change {
			a.warnf("the meshes could not be kept while %s changed, and the solver's error is not small beside that change, so the standard errors are rough; tighten the tolerance", a.Names[j])
		}
	}
	return share > 0.5
}

// checkResiduals tests what the errors assume: that the residuals are independent, and of the stated sizes.
func (a *assessment) checkResiduals() {
	// Each test raises a false alarm in about one fit out of 200.
	const falseAlarm = 0.005
	var sizes []float64
	var stages []string
	rest := a.best.R
	for _, o := range a.model.Observations {
		r, n := rest[:len(o.T)], float64(len(o.T))
		rest = rest[len(r):]
		// The mean is left in: an offset is a fault of the model too.
		rho := floats.Dot(r[1:], r[:len(r)-1]) / floats.Dot(r, r)
		if rho > max(0.2, distuv.UnitNormal.Quantile(1-falseAlarm)/math.Sqrt(n)-1/n) {
			a.warnf("the residuals of %s are correlated (%.2f between neighbours), so the standard errors are too small, by a factor of about %.1f if the noise drifts; "+
				"if the residuals show a pattern, the model or this minimum is not the right one", o.Stage, rho, math.Sqrt((1+rho)/(1-rho)))
		}
		if n >= 10 {
			sizes, stages = append(sizes, rootMeanSquare(r)), append(stages, o.Stage)
		}
	}
	if freedom := float64(a.DegreesOfFreedom); a.ChiSquare != nil && freedom > 0 {
		switch chance, ratio := (distuv.ChiSquared{K: freedom}).Survival(*a.ChiSquare), math.Sqrt(*a.ChiSquare/freedom); {
		case chance < falseAlarm/2:
			a.warnf("the misfit is %.3g times what sigma allows, so the standard errors are too small by that factor, or the model is wrong", ratio)
		case chance > 1-falseAlarm/2:
			a.warnf("the misfit is only %.2g times what sigma implies, so the standard errors are too large; check sigma", ratio)
		}
	}
	if len(sizes) > 1 && slices.Max(sizes) > 3*slices.Min(sizes) {
		a.warnf("the weighted residuals of %s are over three times those of %s, but the standard errors take them to be alike; give each its own sigma or weight",
			stages[floats.MaxIdx(sizes)], stages[floats.MinIdx(sizes)])
	}
}

// compareStarts lists where the searches have ended, and warns of a second minimum that the data allow.
func (a *assessment) compareStarts(found []*leastsq.Result) {
	// Three standard deviations tell two values, and two misfits, apart.
	const apart = 3
	var rival *leastsq.Result
	for _, r := range found {
		start := Start{Values: map[string]float64{}}
		distant := false
		for j, name := range a.Names {
			p := a.Parameters[name]
			start.Values[name] = r.X[j]
			distant = distant || p.Identified && p.Error != nil && math.Abs(r.X[j]-p.Value) > max(apart**p.Error, 1e-3*math.Abs(p.Value))
		}
		if r.R != nil {
			start.RMS = known(a.model.rms(r.R))
		}
		if a.Starts = append(a.Starts, start); rival == nil && distant && misfit(r) < math.Hypot(misfit(a.best), apart*a.deviation) {
			rival = r
		}
	}
	if rival != nil {
		a.warnf("another start ends at %s, which fits about as well, and which the intervals leave out; choose between them with the bounds, or observe more", a.model.label(rival.X))
	}
}
