package report

import (
	"slices"

	"example.com/subdiff/internal/figure"
	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// addBound puts a stage's values at the nodes beside the error or estimate of the same solution.
func (s *sheet) addBound(stage pipeline.Stage, curve figure.Series) {
	curve.Marked, curve.Sparse = true, true
	curve.Open = !slices.ContainsFunc(s.Report.Declared[stage.Plugin], func(m sdk.Metric) bool { return m.Role == sdk.RoleError })
	solution := stage.Name
	for _, source := range s.graph.sources(stage.Name) {
		if s.solves(source) {
			solution = source
		}
	}
	i := slices.IndexFunc(s.bounds, func(f family) bool { return f.solution == solution && f.lacks(curve) })
	if i < 0 {
		i, s.bounds = len(s.bounds), append(s.bounds, family{solution: solution})
	}
	if f := &s.bounds[i]; curve.Open {
		f.series = append(f.series, curve)
	} else {
		f.series = slices.Insert(f.series, 0, curve)
	}
}

// solves reports whether a stage has a solution among its outputs.
func (p *page) solves(stage string) bool {
	return slices.ContainsFunc(p.Report.Stages, func(o pipeline.Outline) bool {
		return o.Name == stage && slices.ContainsFunc(o.Outputs, func(port sdk.Port) bool { return port.Type == artifact.TypeSolution })
	})
}

// drawBounds draws errors and estimates against time, in the styles of the convergence figure.
func (s *sheet) drawBounds(time figure.Axis) {
	for some := range slices.Chunk(s.bounds, figure.Styles) {
		curves, measured := styled(some)
		if len(s.bounds) == 1 {
			s.dropLoneLabel(curves, measured)
		}
		s.plot("bound", "The "+measured+" at the nodes. A value of 0 has no place on a logarithmic axis.",
			figure.Chart{X: time, Y: figure.Axis{Label: measured, Log: true}, Series: curves})
	}
}

// nodal returns an estimate's curve. A value at t = 0 that is far below the next
// one is a rounding error, and is left out so as not to stretch the axis.
func nodal(name string, e artifact.Estimate) figure.Series {
	trace := figure.Trace{End: end(e.Mesh)}
	for n, v := range e.Value {
		if n > 0 || v >= 1e-4*e.Value[1] {
			trace.Add(e.Mesh.Time(n), v)
		}
	}
	return series(name, &trace)
}
