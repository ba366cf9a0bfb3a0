package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
)

// gather sorts the sheets' items by a key, in the order in which the keys first come.
func gather[T any](sheets []*sheet, each func(s *sheet, put func(key string, item T))) (groups [][]T) {
	index := map[string]int{}
	for _, s := range sheets {
		each(s, func(key string, item T) {
			i, known := index[key]
			if !known {
				i, index[key], groups = len(groups), len(groups), append(groups, nil)
			}
			groups[i] = append(groups[i], item)
		})
	}
	return groups
}

// overlay draws each quantity once, with all the cases that have it.
func (p *page) overlay(sheets []*sheet) {
	p.overlayViews(sheets, solutions)
	p.overlayFields(sheets)
	p.overlayViews(sheets, norms)
	p.overlayBounds(sheets)
	p.overlayViews(sheets, checks)
}

// asCase labels and styles a curve as that of the sheet's case.
func (s *sheet) asCase(curve figure.Series) figure.Series {
	curve.Label, curve.Style, curve.Shape = s.caseLabel(s.index), slices.Index(s.drawn, s.index), 0
	return curve
}

func (p *page) overlayViews(sheets []*sheet, of topic) {
	for _, views := range gather(sheets, func(s *sheet, put func(string, view)) {
		for _, v := range s.views {
			for i, c := range v.curves {
				// A probe's label may change with the case, as its place does.
				key := fmt.Sprint(v.name, " ", c.stage, " ", i-slices.IndexFunc(v.curves, func(o curve) bool { return o.stage == c.stage }))
				one := v
				one.curves = []curve{{s.asCase(c.Series), c.stage}}
				switch {
				case v.topic != of:
					continue
				case v.named:
					one.y.Label = c.Label
				case len(v.curves) > 1:
					one.caption += " This is “" + figure.Plain(c.Label) + "”."
				}
				put(key, one)
			}
		}
	}) {
		if !slices.ContainsFunc(views, func(v view) bool { return !v.spare }) {
			continue
		}
		v := views[0]
		chart := figure.Chart{X: v.x, Y: v.y}
		for _, one := range views {
			chart.Series = append(chart.Series, one.curves[0].Series)
			if one.y.Label != v.y.Label {
				chart.Y.Label = p.called(one.curves[0].stage)
			}
		}
		p.sectionOf(of).show(p.plot(v.name, v.caption, chart))
	}
}

func (p *page) overlayBounds(sheets []*sheet) {
	for _, families := range gather(sheets, func(s *sheet, put func(string, family)) {
		for _, f := range s.bounds {
			f = s.withErrorAtEnd(f)
			f.series, f.title = slices.Clone(f.series), f.series[len(f.series)-1].Label
			for i := range f.series {
				if f.series[i] = s.asCase(f.series[i]); i > 0 {
					f.series[i].Label = ""
				}
			}
			put(f.solution+" "+f.norm+" "+f.title, f)
		}
	}) {
		curves, measured := joinFamilies(families)
		name, caption, axis := boundText(measured, families[0].norm)
		if len(families[0].series) > 1 {
			caption += " Errors are solid and estimates dashed."
		}
		switch f := families[0]; {
		case !slices.ContainsFunc(sheets[0].bounds, func(o family) bool { return o.norm == f.norm && o.series[len(o.series)-1].Label != f.title }):
		case len(f.series) == 1 && strings.HasPrefix(f.title, "error "):
			axis.Label = f.title + " (" + strings.TrimPrefix(measured, "error ") + ")"
		default:
			caption += " This is “" + f.title + "”."
		}
		p.checks.show(p.plot(name, caption, figure.Chart{X: timeAxis, Y: axis, Series: curves}))
	}
}

// overlayFields draws the solutions in space at their end, and those on an interval also at an earlier time.
func (p *page) overlayFields(sheets []*sheet) {
	for _, fields := range gather(sheets, func(s *sheet, put func(string, subject)) {
		for _, f := range s.spatial {
			put(summary.Value([]any{f.name, f.Operator.Dimension}), f)
		}
	}) {
		draw := p.compareProfiles
		if fields[0].Operator.Dimension == 2 {
			draw = p.comparePlanes
		}
		if err := draw(fields); err != nil {
			p.Gaps = append(p.Gaps, summary.Line("the cases of "+fields[0].name+" are not drawn together: "+err.Error()))
		}
	}
}

// atEnd names the time at which fields end, for a label, and returns the earliest.
func atEnd(fields []subject) (label string, earliest float64) {
	ends := figure.Empty()
	for _, f := range fields {
		ends.Include(f.End())
	}
	if ends.Max-ends.Min > 1e-12*ends.Max {
		return " at each case's end", ends.Min
	}
	return atTime(ends.Min), ends.Min
}

func atTime(t float64) string { return figure.Math(" at $t$ = ") + figure.Number(t) }

func (p *page) compareProfiles(fields []subject) error {
	draw := func(name, when string, t float64) error {
		chart := figure.Chart{X: spaceAxis, Y: figure.Axis{Label: fields[0].symbol("") + when}}
		for _, f := range fields {
			curves, err := p.profiles(f, []float64{min(t, f.End())})
			if err != nil {
				return err
			}
			chart.Series = append(chart.Series, f.sheet.asCase(curves[0]))
		}
		p.answer.show(p.plot("profiles-"+name, fields[0].phrase+figure.Plain(when)+".", chart))
		return nil
	}
	when, earliest := atEnd(fields)
	if err := draw(fields[0].name, when, math.Inf(1)); err != nil {
		return err
	}
	// By its end a solution may have settled, so one that is halfway through its change comes too.
	moments, err := fields[len(fields)/2].sheet.moments(fields[len(fields)/2].all)
	if err != nil || len(moments) < 3 {
		return err
	}
	early := min(moments[len(moments)/2], toDigits(earliest/2, 2))
	return draw(fields[0].name+"-early", atTime(early), early)
}

func (p *page) comparePlanes(fields []subject) error {
	when, _ := atEnd(fields)
	var panels figure.Panels
	for i, f := range fields {
		r, u := newRaster(f.Operator, planePixels), f.Vector()
		if i == 0 {
			panels.Map = planeMap(r, f.symbol("")+when)
		} else if !r.matches(panels.Map) {
			p.omit("The cases have different domains, so they are not drawn side by side.")
			return nil
		}
		if err := p.at(f.Field, u, f.End()); err != nil {
			return err
		}
		include(&panels.Map.Scale, u)
		panels.Titles, panels.Values = append(panels.Titles, p.caseLabel(f.sheet.index)), append(panels.Values, r.values(u))
	}
	p.answer.show(p.add("field-"+fields[0].name, fields[0].phrase+figure.Plain(when)+", with one colour scale for all cases.", panels))
	return nil
}

// matches reports whether the raster covers a map's rectangle, to within a pixel.
func (r *raster) matches(m figure.Map) bool {
	near := func(a, b figure.Range) bool {
		return max(math.Abs(a.Min-b.Min), math.Abs(a.Max-b.Max)) <= (a.Max-a.Min)/planePixels
	}
	return r.columns == m.Columns && near(r.x, m.X) && near(r.y, m.Y)
}
