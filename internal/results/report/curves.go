package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk/artifact"
)

var timeAxis, spaceAxis = figure.Axis{Label: figure.Math("time $t$")}, figure.Axis{Label: figure.Math("$x$")}

// pointValue matches a label such as u(0.5, t), which says all there is to say of a probe.
var pointValue = lazy.Regexp(`^\w+\([-\d., ]+t\)$`)

var longDecimal = lazy.Regexp(`\b\d+\.\d{7,}(e[-+]\d+)?`)

// fewerDigits rounds the numbers in a label that has them in full, as a probe at π/2 does.
func fewerDigits(label string) string {
	return longDecimal().ReplaceAllStringFunc(label, func(number string) string {
		v, _ := strconv.ParseFloat(number, 64) // the pattern is that of a number
		return strconv.FormatFloat(v, 'g', 5, 64)
	})
}

// A sheet gathers the curves of one case, so that schemes side by side share their charts.
type sheet struct {
	*page
	index int
	// own is set if the case gets figures of its own, whose names start with prefix.
	own    bool
	prefix string
	// last is the iteration that is drawn.
	last                                    record.Iteration
	steps, numbered, values, norms, signals []curve
	bounds                                  []family
	views                                   []view
	spatial                                 []subject
	uneven                                  bool
	// seen has the artifacts that are drawn, which two stages may share.
	seen map[cache.Digest]bool
}

// A curve is drawn from a stage's output.
type curve struct {
	figure.Series
	stage string
}

// A view is a chart of one case, whose curves can be set beside those of other cases.
type view struct {
	topic         topic
	name, caption string
	x, y          figure.Axis
	// named is set if a curve's label can name the axis.
	named bool
	// A spare view is drawn only beside those of other cases.
	spare  bool
	curves []curve
}

// A topic says where on the page a figure belongs.
type topic int

const (
	solutions topic = iota
	norms
	checks
)

func (p *page) sectionOf(t topic) *section {
	if t == checks {
		return p.checks
	}
	return p.answer
}

// drawCases draws one case, or several in the same figures.
func (p *page) drawCases() {
	var sheets []*sheet
	own := spread(p.drawn, maxCases)
	for _, i := range p.drawn {
		sheets = append(sheets, p.drawCase(i, slices.Contains(own, i)))
	}
	sheets[0].showFit()
	if len(sheets) > 1 {
		p.overlay(sheets)
	} else if r := p.Report; len(r.Cases) > 1 && len(sheets[0].views) > 0 {
		p.omit("Solutions are drawn for the finest case, " + summary.Label(r.Cases[p.drawn[0]].Params, r.Swept) + ".")
	}
}

// drawCase draws the outputs of a case's last iteration that has a solution.
func (p *page) drawCase(index int, own bool) *sheet {
	r := p.Report
	c := r.Cases[index]
	s := &sheet{page: p, index: index, own: own, last: p.lastSolved(c), seen: map[cache.Digest]bool{}}
	if len(r.Cases) > 1 {
		s.prefix = fmt.Sprintf("case%d-", index+1)
	}
	for _, stage := range s.last.Stages {
		for _, port := range slices.Sorted(maps.Keys(stage.Outputs)) {
			if err := s.output(stage, port); err != nil {
				gap := fmt.Sprintf("%s: the %s of stage %s is not drawn: %v", summary.CaseName(index, len(r.Cases), c.Params, r.Swept), port, stage.Name, err)
				p.Gaps = append(p.Gaps, summary.Line(strings.TrimPrefix(gap, ": ")))
			}
		}
	}
	step := figure.Axis{Label: figure.Math("step size $κ_{n}$"), Log: true}
	s.view(view{name: "solution", caption: "The solution against time.", x: timeAxis, y: figure.Axis{Label: figure.Math("$u$($t$)")}, curves: s.values})
	s.view(view{name: "probes", caption: "Probes and integrals against time.", x: timeAxis, y: figure.Axis{Label: "value"}, named: true, curves: s.signals})
	norm := figure.Axis{Label: figure.Math("||$u$($t$)||")}
	if s.States("unknowns") {
		norm.Label = "norm"
	}
	s.view(view{topic: norms, name: "norm", caption: "The solution's norm against time: √(uᵀMu), which with elements is the L2 norm.",
		x: timeAxis, y: norm, curves: s.norms})
	s.errorParts(c)
	s.drawBounds()
	s.view(view{topic: checks, name: "steps", caption: "The size of the time steps against time.", x: timeAxis, y: step, curves: s.steps})
	s.view(view{topic: checks, name: "steps-by-number", caption: "The same steps by their number, which spreads out the short ones.",
		x: figure.Axis{Label: figure.Math("step number $n$")}, y: step, spare: !s.uneven, curves: s.numbered})
	return s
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

// place shows a figure of the case. Among several cases it goes to the case's own part.
func (s *sheet) place(t topic, pl *plate) {
	if len(s.drawn) <= 1 {
		s.sectionOf(t).show(pl)
	} else if pl != nil {
		s.part(s.index).show(pl)
	}
}

// placeAlone shows figures unless those of all cases take their place.
func (s *sheet) placeAlone(t topic, plates ...*plate) {
	for _, pl := range plates {
		if len(s.drawn) <= 1 {
			s.place(t, pl)
		}
	}
}

// view draws a chart, and keeps its curves for the figures of all cases.
func (s *sheet) view(v view) {
	if len(v.curves) > 0 {
		s.views = append(s.views, v)
		s.placeAlone(v.topic, s.chart(v)...)
	}
}

// chart draws curves, as many to a figure as there are styles.
func (s *sheet) chart(v view) (plates []*plate) {
	if !s.own || v.spare {
		return nil
	}
	var all []figure.Series
	for i, c := range v.curves {
		s.style(&c.Series, i%figure.Styles, s.index, c.stage)
		all = append(all, c.Series)
	}
	if v.named && len(all) == 1 {
		v.y.Label, all[0].Label = all[0].Label, ""
	}
	s.dropLoneLabel(all, v.y.Label)
	for some := range slices.Chunk(all, figure.Styles) {
		plates = append(plates, s.plot(s.prefix+v.name, v.caption, figure.Chart{X: v.x, Y: v.y, Series: some}))
	}
	return plates
}

func (s *sheet) output(stage record.Stage, port string) error {
	kind := s.typeOf(stage.Name, port)
	// Only an operator with inputs can have been given a grid, and only that holds its mesh.
	gridded := kind == artifact.TypeOperator && len(stage.Inputs) > 0
	if kind == artifact.TypeEstimate && s.seen[stage.Outputs[port]] {
		return nil
	}
	s.seen[stage.Outputs[port]] = true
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
		name += "." + summary.Line(port)
	}
	if slices.ContainsFunc(slices.Collect(maps.Keys(stage.Outputs)), func(o string) bool { return o != port && s.typeOf(stage.Name, o) == kind }) {
		label += " (" + summary.Line(port) + ")"
	}
	switch kind {
	case artifact.TypeOperator:
		if !s.own || artifact.Attached(a, "grid") == nil {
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
		switch signal.Label = fewerDigits(signal.Label); {
		case signal.Label == "" || given != "":
		case len(s.solvers) == 1 && pointValue().MatchString(signal.Label):
			label = figure.Math("$" + signal.Label + "$")
		default:
			label += ": " + summary.Line(signal.Label)
		}
		return s.sample(&s.signals, stage.Name, label, signal.Mesh, func(n int, theta float64) (float64, error) { return signal.InStep(n, theta), nil })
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
	s.addSteps(stage.Name, label, fields[0].Solution.Mesh)
	if len(fields) > maxUnknowns {
		s.omit(fmt.Sprintf("Only the first %d unknowns of a system are drawn.", maxUnknowns))
		fields = fields[:maxUnknowns]
	}
	if system != nil && !slices.ContainsFunc(fields, func(f *field.Field) bool { return f.Operator.Nodes() > 1 }) {
		return s.scalarSystem(name, s.whose(label), fields)
	}
	var spatial []*field.Field
	for _, f := range fields {
		if f.Operator.Dimension == 1 && f.Operator.Cells.Size == 0 {
			f.Operator.Cells = joined(f.Operator.Points.X)
		}
		switch own := labelOf(label, f.Name, system); {
		case f.Operator.Nodes() == 1:
			err = s.sample(&s.values, stage.Name, own, f.Solution.Mesh, scalar(f))
		case f.Operator.Cells.Size == 0:
			err = s.norm(stage.Name, own, f)
		default:
			if spatial = append(spatial, f); len(s.drawn) > 1 {
				err = s.norm(stage.Name, own, f)
			}
		}
		if err != nil {
			return err
		}
	}
	return s.inSpace(name, s.whose(label), spatial, system != nil)
}

// whose returns the words by which a caption tells a solution from others, if there are any.
func (p *page) whose(label string) string {
	if len(p.solvers) < 2 {
		return ""
	}
	return " (" + label + ")"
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

func (s *sheet) addSteps(stage, label string, mesh artifact.Mesh) {
	steps, numbered := figure.Trace{End: end(mesh)}, figure.Trace{End: float64(mesh.Steps())}
	for n := range mesh.Steps() {
		steps.Add(mesh.Time(n), mesh.Step(n))
		steps.Add(mesh.Time(n+1), mesh.Step(n))
		numbered.Add(float64(n), mesh.Step(n))
	}
	s.steps, s.numbered = append(s.steps, curve{series(label, &steps), stage}), append(s.numbered, curve{series(label, &numbered), stage})
	s.uneven = s.uneven || uneven(mesh)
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
func (s *sheet) sample(curves *[]curve, stage, name string, mesh artifact.Mesh, value func(n int, theta float64) (float64, error)) error {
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
	*curves = append(*curves, curve{series(name, &trace), stage})
	return nil
}

func (s *sheet) norm(stage, name string, f *field.Field) error {
	const samples = 300
	c, u := curve{figure.Series{Label: name}, stage}, f.Vector()
	for k := range samples + 1 {
		t := end(f.Solution.Mesh) * math.Pow(float64(k)/samples, 2)
		if err := s.at(f, u, t); err != nil {
			return err
		}
		c.X, c.Y = append(c.X, t), append(c.Y, massNorm(f.Operator, u))
	}
	s.norms = append(s.norms, c)
	return nil
}

// massNorm returns (uᵀMu)^½ for the values at all nodes, those with Dirichlet data too.
func massNorm(op artifact.Operator, u []float64) float64 {
	n, product := op.Dofs(), make([]float64, len(u))
	op.Mass.Apply(product[:n], u[:n])
	square := floats.Dot(product[:n], u[:n])
	if len(op.Boundary.Values) > 0 {
		op.Boundary.Mass.Apply(product, u[n:])
		square += 2*floats.Dot(product[:n], u[:n]) + floats.Dot(product[n:], u[n:])
	}
	return math.Sqrt(max(square, 0))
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
