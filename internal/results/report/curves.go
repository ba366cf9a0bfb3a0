package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk/artifact"
)

var timeAxis = figure.Axis{Label: figure.Math("time $t$")}

// A sheet gathers the curves of one case, so that schemes side by side share their charts.
type sheet struct {
	*page
	section                                 *section
	steps, numbered, values, norms, signals []figure.Series
	bounds                                  []family
	// last is the iteration that is drawn.
	last record.Iteration
}

// drawCase draws the outputs of a case's last iteration that has a solution.
func (p *page) drawCase(index int) {
	r := p.Report
	c := r.Cases[index]
	s := &sheet{page: p, section: &section{Heading: summary.CaseName(index, len(r.Cases), c.Params, r.Swept)}}
	if len(r.Cases) > 1 {
		s.section.prefix = fmt.Sprintf("case%d-", index+1)
	}
	s.last = p.lastSolved(c)
	for _, stage := range s.last.Stages {
		for _, port := range slices.Sorted(maps.Keys(stage.Outputs)) {
			if err := s.output(stage, port); err != nil {
				gap := fmt.Sprintf("the %s of stage %s is not drawn: %v", port, stage.Name, err)
				if s.section.Heading != "" {
					gap = s.section.Heading + ": " + gap
				}
				p.Gaps = append(p.Gaps, summary.Line(gap))
			}
		}
	}
	fields, time := s.section.Plates, timeAxis
	step := figure.Axis{Label: figure.Math("step size $κ_{n}$"), Log: true}
	s.section.Plates = nil
	s.chart("solution", "The solution, evaluated between the nodes too.", time, figure.Axis{Label: figure.Math("$u$($t$)")}, s.values)
	s.chart("norm", "The solution's norm, (uᵀMu)^½. The operator has no cells on which to draw it.", time, figure.Axis{Label: figure.Math("||$u$($t$)||")}, s.norms)
	s.section.Plates = append(s.section.Plates, fields...)
	value := figure.Axis{Label: "value"}
	if len(s.signals) == 1 {
		value.Label, s.signals[0].Label = s.signals[0].Label, ""
	}
	s.chart("probes", "Probes and integrals against time.", time, value, s.signals)
	s.errorParts(c)
	s.drawBounds(time)
	s.chart("steps", "The size of the time steps against time.", time, step, s.steps)
	s.chart("steps-by-number", "The same steps by their number, which spreads out those that crowd at a singular time.",
		figure.Axis{Label: figure.Math("step number $n$")}, step, s.numbered)
	if len(s.section.Plates) > 0 {
		p.Cases = append(p.Cases, s.section)
	}
}

func (p *page) lastSolved(c record.Case) record.Iteration {
	for _, it := range slices.Backward(c.Iterations) {
		for _, stage := range it.Stages {
			for port := range stage.Outputs {
				if p.typeOf(stage.Name, port) == artifact.TypeSolution {
					return it
				}
			}
		}
	}
	return c.Last()
}

func (p *page) typeOf(stage, port string) string {
	for _, outline := range p.Report.Stages {
		for _, output := range outline.Outputs {
			if outline.Name == stage && output.Name == port {
				return output.Type
			}
		}
	}
	return ""
}

func (s *sheet) plate(name, caption string, f figure.Figure) *plate {
	pl := s.add(s.section.prefix+name, caption, f)
	s.section.Plates = append(s.section.Plates, pl)
	return pl
}

// chart draws curves, as many to a figure as there are styles.
func (s *sheet) chart(name, caption string, x, y figure.Axis, curves []figure.Series) {
	s.dropLoneLabel(curves, y.Label)
	for some := range slices.Chunk(curves, figure.Styles) {
		for i := range some {
			some[i].Style = i
		}
		s.plot(name, caption, figure.Chart{X: x, Y: y, Series: some})
	}
}

// plot adds a chart unless it is blank even on a linear axis.
func (s *sheet) plot(name, caption string, chart figure.Chart) {
	if chart.Blank() {
		chart.Y.Log = false
	}
	if !chart.Blank() {
		s.plate(name, caption, chart)
	}
}

func (s *sheet) output(stage record.Stage, port string) error {
	kind := s.typeOf(stage.Name, port)
	// Only an operator with inputs can have been given a grid, and only that holds its mesh.
	gridded := kind == artifact.TypeOperator && len(stage.Inputs) > 0
	if kind != artifact.TypeSolution && kind != artifact.TypeEstimate && kind != artifact.TypeSignal && !gridded {
		return nil
	}
	a, err := s.Store.Artifact(stage.Outputs[port])
	if err = cmp.Or(s.ctx.Err(), err); err != nil {
		return err
	}
	name, given := summary.Line(stage.Name), summary.Line(s.Report.Labels[stage.Name])
	label := cmp.Or(given, name)
	if len(stage.Outputs) > 1 {
		name, label = name+"."+summary.Line(port), label+" ("+summary.Line(port)+")"
	}
	switch kind {
	case artifact.TypeOperator:
		if artifact.Attached(a, "grid") == nil {
			return nil
		}
		return s.mesh(name, a)
	case artifact.TypeEstimate:
		return s.estimate(label, stage, a)
	case artifact.TypeSignal:
		if len(s.signals) == maxSignals {
			s.omit(fmt.Sprintf("Only the first %d probes of a case are drawn.", maxSignals))
			return nil
		}
		signal, err := artifact.ReadSignal(a)
		if err != nil {
			return err
		}
		if signal.Label != "" && given == "" {
			label += ": " + summary.Line(signal.Label)
		}
		return s.sample(&s.signals, label, signal.Mesh, func(n int, theta float64) (float64, error) { return signal.InStep(n, theta), nil })
	default:
		return s.solution(name, label, stage, a)
	}
}

func (s *sheet) solution(name, label string, stage record.Stage, solution *artifact.Reader) error {
	operator, err := stage.Operator(s.Store)
	if err != nil {
		return err
	}
	system := artifact.Unknowns(solution)
	fields, err := field.OpenSystem(solution, operator)
	if err != nil {
		return err
	}
	s.addSteps(label, fields[0].Solution.Mesh)
	if len(fields) > maxUnknowns {
		s.omit(fmt.Sprintf("Only the first %d unknowns of a system are drawn.", maxUnknowns))
		fields = fields[:maxUnknowns]
	}
	if system != nil && !slices.ContainsFunc(fields, func(f *field.Field) bool { return f.Operator.Nodes() > 1 }) {
		return s.scalarSystem(name, fields)
	}
	var spatial []*field.Field
	for _, f := range fields {
		if f.Operator.Dimension == 1 && f.Operator.Cells.Size == 0 {
			f.Operator.Cells = joined(f.Operator.Points.X)
		}
		switch own := labelOf(label, f.Name, system); {
		case f.Operator.Nodes() == 1:
			err = s.sample(&s.values, own, f.Solution.Mesh, scalar(f))
		case f.Operator.Cells.Size == 0:
			err = s.norm(own, f)
		default:
			spatial = append(spatial, f)
		}
		if err != nil {
			return err
		}
	}
	return s.inSpace(name, spatial, system != nil)
}

// labelOf adds the name of a system's unknown to a curve's label.
func labelOf(label, unknown string, system []string) string {
	if system == nil {
		return label
	}
	return label + ": " + unknown
}

// scalar returns the values of a field that has one node.
func scalar(f *field.Field) func(n int, theta float64) (float64, error) {
	u := f.Vector()
	return func(n int, theta float64) (float64, error) {
		err := f.InStep(u, n, theta)
		return u[0], err
	}
}

func (s *sheet) addSteps(label string, mesh artifact.Mesh) {
	steps, numbered := figure.Trace{End: end(mesh)}, figure.Trace{End: float64(mesh.Steps())}
	for n := range mesh.Steps() {
		steps.Add(mesh.Time(n), mesh.Step(n))
		steps.Add(mesh.Time(n+1), mesh.Step(n))
		numbered.Add(float64(n), mesh.Step(n))
	}
	if s.steps = append(s.steps, series(label, &steps)); uneven(mesh) || s.numbered != nil {
		s.numbered = append(s.numbered, series(label, &numbered))
	}
}

// uneven reports whether some steps are too short to be seen against time.
func uneven(mesh artifact.Mesh) bool {
	for n := range mesh.Steps() {
		if mesh.Step(n) < 0.01*end(mesh)/float64(mesh.Steps()) {
			return true
		}
	}
	return false
}

// sample adds a piecewise polynomial to curves, from every node and about 1000 points between them.
func (s *sheet) sample(curves *[]figure.Series, name string, mesh artifact.Mesh, value func(n int, theta float64) (float64, error)) error {
	trace := figure.Trace{End: end(mesh)}
	for n := range mesh.Steps() {
		parts := math.Ceil(mesh.Step(n) / trace.End * 1000)
		for k := 0.0; k <= parts; k++ {
			v, err := value(n, k/parts)
			if err = cmp.Or(s.ctx.Err(), err); err != nil {
				return err
			}
			trace.Add(mesh.Time(n)+k/parts*mesh.Step(n), v)
		}
	}
	*curves = append(*curves, series(name, &trace))
	return nil
}

func (s *sheet) norm(name string, f *field.Field) error {
	const samples = 300
	curve, u, weighted := figure.Series{Label: name}, f.Vector(), make([]float64, f.Operator.Dofs())
	for k := range samples + 1 {
		t := end(f.Solution.Mesh) * math.Pow(float64(k)/samples, 2)
		if err := s.at(f, u, t); err != nil {
			return err
		}
		f.Operator.Mass.Apply(weighted, u[:len(weighted)])
		curve.X, curve.Y = append(curve.X, t), append(curve.Y, math.Sqrt(floats.Dot(weighted, u[:len(weighted)])))
	}
	s.norms = append(s.norms, curve)
	return nil
}

// at sets u to the field at time t, unless the report has been interrupted.
func (p *page) at(f *field.Field, u []float64, t float64) error {
	if err := p.ctx.Err(); err != nil {
		return err
	}
	return f.AtTime(u, t)
}

func end(mesh artifact.Mesh) float64 { return mesh.Time(mesh.Steps()) }

func series(label string, t *figure.Trace) figure.Series {
	x, y := t.Points()
	return figure.Series{Label: label, X: x, Y: y}
}
