package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk"
)

// A family is an error and its estimate, which share a style.
type family struct {
	// Against a size, that is the name of the metric that column names in full.
	size, column, norm string
	// adaptive is set if the points are the iterations of a loop.
	adaptive bool
	// index is that of the case, and solution the stage whose output is measured.
	index    int
	solution string
	// Against time, unknown is set in a system, and title stands for the labels where those name the case.
	unknown, title string
	// bounded is set if the estimate is a bound.
	bounded bool
	series  []figure.Series
}

// lacks reports whether s is the error to f's lone estimate, or the reverse.
func (f family) lacks(s figure.Series) bool { return len(f.series) == 1 && f.series[0].Open != s.Open }

// styled returns the curves with a style for each family, and the name of what they measure.
func (p *page) styled(families []family) (curves []figure.Series, measured string) {
	for i, f := range families {
		for k := range f.series {
			p.style(&f.series[k], i, f.index, f.solution)
		}
	}
	return joinFamilies(families)
}

// joinFamilies returns the curves, and the name of what they measure.
// Where bounds and estimates stand together, their labels tell them apart.
func joinFamilies(families []family) (curves []figure.Series, measured string) {
	var words []string
	for _, f := range families {
		for _, s := range f.series {
			curves, words = append(curves, s), append(words, f.word(s))
		}
	}
	present := slices.DeleteFunc([]string{"error", "bound", "estimate"}, func(word string) bool { return !slices.Contains(words, word) })
	for i := range curves {
		if curves[i].Open && curves[i].Label != "" && slices.Contains(present, "bound") && slices.Contains(present, "estimate") {
			curves[i].Label += " (" + words[i] + ")"
		}
	}
	if len(present) > 0 && present[0] != "error" {
		present[0] = "error " + present[0]
	}
	return curves, strings.Replace(strings.Join(present, " and "), " and ", ", ", max(0, len(present)-2))
}

// word says what one of the family's curves is.
func (f family) word(s figure.Series) string {
	switch {
	case !s.Open:
		return "error"
	case f.bounded:
		return "bound"
	}
	return "estimate"
}

// dropLoneLabel takes a lone curve out of the legend, since the axis names it,
// unless the workflow gives it a label that says something else.
func (p *page) dropLoneLabel(curves []figure.Series, axis string) {
	if len(curves) != 1 {
		return
	}
	for _, label := range p.Report.Labels {
		if label = summary.Line(label); label != axis && strings.HasPrefix(curves[0].Label, label) {
			return
		}
	}
	curves[0].Label = ""
}

// convergence draws errors and estimates against size, with as many tables to a chart as stay legible.
func (p *page) convergence(tables []summary.Table, owners []int) {
	// These tables have the same rows, and every size.
	whole := summary.Tables(p.Report, summary.MetricNames(p.Report))
	var charts [][]family
	for i, t := range tables {
		families := p.families(t, whole[i], owners[i])
		// More fit if each has just one family.
		room := 4
		if len(families) == 1 {
			room = figure.Styles
		}
		if last := len(charts) - 1; last >= 0 && len(families) > 0 && len(charts[last])+len(families) <= room && charts[last][0].size == families[0].size {
			charts[last] = append(charts[last], families...)
		} else {
			charts = slices.AppendSeq(charts, slices.Chunk(families, figure.Styles))
		}
	}
	if len(charts) > maxConvergence {
		p.omit(fmt.Sprintf("Only the first %d of %d convergence charts are drawn.", maxConvergence, len(charts)))
	}
	for _, families := range charts[:min(len(charts), maxConvergence)] {
		p.converge(families, len(charts) == 1 && len(tables) == 1)
	}
}

// families returns the curves of a table, for which the case with an index stands.
func (p *page) families(t, whole summary.Table, index int) (families []family) {
	if t.Layout == summary.Sweep && t.Size != "" && !p.refines(t) {
		return nil
	}
	several := len(slices.DeleteFunc(slices.Clone(t.Columns), func(c summary.Column) bool { return !measures(c.Role) })) > 1
	for _, c := range t.Columns {
		if !measures(c.Role) {
			continue
		}
		size := p.sizeOf(c.Header, whole)
		if size.Header == "" {
			continue
		}
		s := figure.Series{Label: cmp.Or(c.Label, c.Header), Marked: true, Open: c.Role == sdk.RoleEstimate}
		switch headed := len(p.drawn) > 1 && index >= 0; {
		case headed && several:
			s.Label = p.caseLabel(index) + ": " + s.Label
		case headed:
			s.Label = p.caseLabel(index)
		}
		rows := make([]int, len(c.Values))
		for i := range rows {
			rows[i] = i
		}
		if t.Layout == summary.Sweep {
			slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(size.Values[i], size.Values[j]) })
		}
		for k, i := range rows {
			if k%(len(rows)/1000+1) == 0 || k == len(rows)-1 {
				s.X, s.Y = append(s.X, size.Values[i]), append(s.Y, c.Values[i])
			}
		}
		// An estimate goes with the error of the same solution in its norm.
		i := slices.IndexFunc(families, func(f family) bool {
			return f.column == size.Header && f.norm == c.Norm && f.lacks(s)
		})
		if i < 0 {
			_, metric, _ := strings.Cut(size.Header, ".")
			stage, _, _ := strings.Cut(c.Header, ".")
			i, families = len(families), append(families, family{index: index, solution: p.solutionOf(stage),
				size: cmp.Or(metric, size.Header), column: size.Header, norm: c.Norm, adaptive: t.Layout == summary.Loop})
		}
		families[i].series, families[i].bounded = append(families[i].series, s), families[i].bounded || c.Bounded
	}
	return families
}

// sizeOf returns the column against which a metric converges: a size that varies,
// from a stage that the metric's own reads if possible, or else a loop's iteration.
func (p *page) sizeOf(metric string, t summary.Table) (size summary.Column) {
	if t.Layout == summary.Loop && t.Rows() > 1 {
		size = t.Columns[0]
	}
	stage, _, _ := strings.Cut(metric, ".")
	sources, near := p.graph.sources(stage), false
	for _, c := range t.Columns {
		values := figure.Empty()
		for _, v := range c.Values {
			values.Include(v)
		}
		stage, _, _ := strings.Cut(c.Header, ".")
		if c.Role == sdk.RoleSize && values.Min < values.Max && (!near || slices.Contains(sources, stage)) {
			size, near = c, slices.Contains(sources, stage)
		}
	}
	return size
}

// converge draws one chart. It is alone if the page has no curve to tell from its own.
func (p *page) converge(families []family, alone bool) {
	size := families[0].size
	label := map[string]string{"steps": "number of steps $N$", "dofs": "number of unknowns $N$", "iteration": "iteration"}[size]
	chart := figure.Chart{X: figure.Axis{Label: cmp.Or(figure.Math(label), size), Log: size != "iteration", Whole: size == "iteration"}, Y: figure.Axis{Log: true}}
	chart.Series, chart.Y.Label = p.styled(families)
	if alone {
		p.dropLoneLabel(chart.Series, chart.Y.Label)
	}
	caption := "Convergence of the " + chart.Y.Label + "."
	if slices.ContainsFunc(families, func(f family) bool { return f.norm != families[0].norm }) {
		caption += " The curves are in different norms; an estimate goes only with the error that has its symbol."
	}
	if chart.Blank() {
		chart.Y.Log = false
	} else if slices.ContainsFunc(chart.Series, func(s figure.Series) bool { return slices.Contains(s.Y, 0) }) {
		caption += " Values of 0 are left out."
	}
	curves := len(chart.Series)
	var orders []float64
	for _, f := range families {
		if order, line, ok := slope(f, chart.Series); ok && chart.X.Log && len(orders) < 4 &&
			!slices.ContainsFunc(orders, func(other float64) bool { return math.Abs(other-order) < 0.15 }) {
			line.Style, line.Label = len(orders), figure.Math(fmt.Sprintf("$N$^{−%g}", order))
			chart.Series, orders = append(chart.Series, line), append(orders, order)
		}
	}
	if len(chart.Series) > curves {
		caption += " Grey lines have the slopes fitted to the finer half of the curves beside them, rounded to 0.1."
	}
	switch pl := p.plot("convergence", caption, chart); {
	case !families[0].adaptive || len(p.solvers) > 1: // The study is about convergence, or compares schemes.
		p.answer.show(pl)
	case slices.ContainsFunc(chart.Series, func(s figure.Series) bool { return len(s.X) >= fewestIterations }):
		p.checks.show(pl)
	}
}

// fewestIterations is the least number that is worth a figure on the page. For fewer the table says it all.
const fewestIterations = 3

// slope fits e ~ N^−order to the upper half in log N of a family's first curve, and returns a
// line of that slope beside the family, clear of the others if it can be. A curve has
// none if it does not fall, or if N grows too little for a slope to mean anything.
func slope(f family, others []figure.Series) (order float64, line figure.Series, ok bool) {
	var x, y []float64
	s := f.series[0]
	for i := range s.X {
		if s.X[i] > 0 && s.Y[i] > 0 {
			x, y = append(x, math.Log(s.X[i])), append(y, math.Log(s.Y[i]))
		}
	}
	if len(x) < 2 {
		return 0, line, false
	}
	from, to := (x[0]+x[len(x)-1])/2, x[len(x)-1]
	first := min(len(x)-2, slices.IndexFunc(x, func(v float64) bool { return v >= min(from, to)-1e-9 }))
	x, y = x[first:], y[first:]
	// Two iterations give the size of one refinement's gain, not a rate.
	if f.adaptive && distinct(x) < 3 {
		return 0, line, false
	}
	_, fit := stat.LinearRegression(x, y, nil, false)
	order = math.Round(-10*fit) / 10
	// levels returns the range of the lines of this slope that meet a curve.
	levels := func(curves ...figure.Series) figure.Range {
		r := figure.Empty()
		for _, s := range curves {
			for i, size := range s.X {
				if at := math.Log(size); at >= x[0]-1e-9 {
					r.Include(math.Log(s.Y[i]) + order*at)
				}
			}
		}
		return r
	}
	crosses := func(level float64) bool {
		return slices.ContainsFunc(others, func(s figure.Series) bool { r := levels(s); return r.Min-0.3 < level && level < r.Max+0.3 })
	}
	own := levels(f.series...)
	level := own.Min - math.Ln2
	if crosses(level) && !crosses(own.Max+math.Ln2) {
		level = own.Max + math.Ln2
	}
	line = figure.Series{Guide: true, X: []float64{math.Exp(x[0]), math.Exp(to)}, Y: []float64{math.Exp(level - order*x[0]), math.Exp(level - order*to)}}
	return order, line, order > 0 && order < 100 && to-x[0] > math.Log(1.4)
}

// distinct counts the sizes that lie at least 10% apart, given their logarithms.
func distinct(logs []float64) (count int) {
	last := math.Inf(-1)
	for _, x := range slices.Sorted(slices.Values(logs)) {
		if x-last >= math.Log(1.1) {
			count, last = count+1, x
		}
	}
	return count
}
