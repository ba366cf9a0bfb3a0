package report

import (
	"cmp"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// estimate adds the curve of each unknown.
func (s *sheet) estimate(label string, stage record.Stage, a *artifact.Reader) error {
	system := artifact.Unknowns(a)
	unknowns := system[:min(len(system), maxUnknowns)]
	if system == nil {
		unknowns = []string{""}
	}
	for _, unknown := range unknowns {
		part, err := artifact.Part(a, unknown)
		if err != nil {
			return err
		}
		e, err := artifact.ReadEstimate(part)
		if err != nil {
			return err
		}
		// An estimate that is 0 throughout, as that in space of a scalar problem, has nothing to show beside another.
		if curve := nodal(labelOf(label, unknown, system), e); s.bounds == nil || extent(curve.Y).Max > 0 {
			s.addBound(stage, curve, unknown, e.Summary != nil && e.Summary.Bounded)
		}
	}
	return nil
}

// addBound puts a stage's values at the nodes beside the error or estimate of the same solution and unknown, in the same norm.
func (s *sheet) addBound(stage record.Stage, curve figure.Series, unknown string, bounded bool) {
	curve.Marked, curve.Sparse = true, true
	curve.Open = !slices.ContainsFunc(s.Report.Declared[stage.Plugin], func(m sdk.Metric) bool { return m.Role == sdk.RoleError })
	solution, norm := s.solutionOf(stage.Name), normInTime(s.Report.Declared[stage.Plugin])
	i := slices.IndexFunc(s.bounds, func(f family) bool {
		return f.solution == solution && f.unknown == unknown && f.norm == norm && f.lacks(curve)
	})
	if i < 0 {
		i, s.bounds = len(s.bounds), append(s.bounds, family{index: s.index, solution: solution, unknown: unknown, norm: norm})
	}
	if f := &s.bounds[i]; curve.Open {
		f.series, f.bounded = append(f.series, curve), bounded
	} else {
		f.series = slices.Insert(f.series, 0, curve)
	}
}

// normInTime returns the norm over (0, t) in which a plugin's curve is taken, or ""
// if the curve is of the error at t, as it is when a metric picks one of its values.
func normInTime(metrics []sdk.Metric) (norm string) {
	for _, m := range metrics {
		if m.Norm == "final" || m.Norm == "max" || m.Norm == "sup" {
			return ""
		}
		norm = cmp.Or(norm, m.Norm)
	}
	return norm
}

// solutionOf names the stage whose solution a stage measures, or else that stage.
func (p *page) solutionOf(stage string) string {
	if p.solves(stage) {
		return stage
	}
	solution := stage
	for _, e := range p.graph.edges {
		if p.graph.stages[e.to] == stage && p.solves(p.graph.stages[e.from]) {
			// Any other solution is likely to be a reference.
			if solution = p.graph.stages[e.from]; e.port == artifact.TypeSolution {
				break
			}
		}
	}
	return solution
}

// solves reports whether a stage has a solution among its outputs.
func (p *page) solves(stage string) bool {
	return slices.ContainsFunc(p.Report.Stages, func(o record.Outline) bool {
		return o.Name == stage && slices.ContainsFunc(o.Outputs, func(port sdk.Port) bool { return port.Type == artifact.TypeSolution })
	})
}

// drawBounds draws errors and estimates against time, in the styles of the
// convergence figure. Each norm has charts of its own.
func (s *sheet) drawBounds() {
	if !s.own {
		return
	}
	for _, families := range gather([]*sheet{s}, func(_ *sheet, put func(string, family)) {
		for _, f := range s.bounds {
			put(f.norm, s.withErrorAtEnd(f))
		}
	}) {
		for some := range slices.Chunk(families, figure.Styles) {
			curves, measured := s.styled(some)
			name, caption, axis := boundText(measured, some[0].norm)
			if len(families) == 1 {
				s.dropLoneLabel(curves, axis.Label)
			}
			// The unknowns of a system may be allowed different errors.
			if a, ok := summary.AnswerOf(s.Report, s.last); ok && a.Allowed > 0 && some[0].norm == "" && some[0].unknown == "" {
				if a.Error <= a.Allowed && slices.ContainsFunc(curves, func(c figure.Series) bool { return c.Open && extent(c.Y).Max > a.Allowed }) {
					caption += " What lies above the allowed error is not counted in the result."
				}
				t := extent(curves[0].X)
				curves = append(curves, figure.Series{Label: "allowed", X: []float64{0, t.Max}, Y: []float64{a.Allowed, a.Allowed}, Guide: true})
			}
			s.placeAlone(checks, s.plot(s.prefix+name, caption, figure.Chart{X: timeAxis, Y: axis, Series: curves}))
		}
	}
}

// boundText names and describes the chart of what is measured in a norm over (0, t), or at t if that is "".
func boundText(measured, norm string) (name, caption string, axis figure.Axis) {
	name, caption = "bound", "The "+measured+" at the end of each time step."
	if norm != "" {
		// In print, l2 looks like twelve.
		measured += " in " + strings.Replace(summary.Line(norm), "l2", "L2", 1)
		name, caption = "bound-"+norm, "The "+measured+"(0, t). The true error in that norm, if known, is a point at T."
		measured += figure.Math("(0, $t$)")
	}
	return name, caption + " Zeros and lone dips are left out.", figure.Axis{Label: measured, Log: true}
}

// withErrorAtEnd gives a lone estimate over (0, t) the error in its norm, which a metric has for t = T.
func (s *sheet) withErrorAtEnd(f family) family {
	if f.norm == "" || !f.lacks(figure.Series{}) || len(f.series[0].X) == 0 {
		return f
	}
	for _, stage := range s.last.Stages {
		for _, m := range s.Report.Declared[stage.Plugin] {
			if value, ok := stage.Metrics[m.Name]; ok && m.Role == sdk.RoleError && m.Norm == f.norm && s.solutionOf(stage.Name) == f.solution {
				name := stage.Name + "." + m.Name
				point := figure.Series{Label: summary.Line(cmp.Or(s.Report.Labels[name], name)), X: []float64{slices.Max(f.series[0].X)}, Y: []float64{value}, Marked: true}
				f.series = []figure.Series{point, f.series[0]}
				return f
			}
		}
	}
	return f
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
