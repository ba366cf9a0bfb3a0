package report

import (
	"slices"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// addBound puts a stage's values at the nodes beside the error or estimate of the same solution.
func (s *sheet) addBound(stage record.Stage, curve figure.Series) {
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
	return slices.ContainsFunc(p.Report.Stages, func(o record.Outline) bool {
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
		s.plot("bound", "The "+measured+" at the nodes. Zeros, and lone values far below their neighbours, are left out.",
			figure.Chart{X: time, Y: figure.Axis{Label: measured, Log: true}, Series: curves})
	}
}

// nodal returns an estimate's curve, without the values that would only stretch the axis.
func nodal(name string, e artifact.Estimate) figure.Series {
	trace := figure.Trace{End: end(e.Mesh)}
	for n, v := range e.Value {
		if !dips(e.Value, n) {
			trace.Add(e.Mesh.Time(n), v)
		}
	}
	return series(name, &trace)
}

// dips reports whether v[n] is far below its neighbours: a rounding error at
// t = 0, or an error that changes sign near a node. The value at T always stands.
func dips(v []float64, n int) bool {
	switch n {
	case len(v) - 1:
		return false
	case 0:
		return v[0] < 1e-4*v[1]
	}
	return v[n] < 1e-2*min(v[n-1], v[n+1])
}
