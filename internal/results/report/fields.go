package report

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"image/png"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
)

// A subject is an unknown in space, with what the figures call it.
type subject struct {
	*field.Field
	// name goes into those of the files, and phrase begins a caption.
	name, phrase string
	// moments are the times that show its course best.
	moments []float64
}

// symbol returns the unknown's name for a label, followed by text in the notation of [figure.Math].
func (f subject) symbol(after string) string { return figure.Math("$" + f.Name + "$" + after) }

// inSpace draws the unknowns of a stage's solution that have cells, all at the same times.
func (s *sheet) inSpace(stage string, fields []*field.Field, system bool) error {
	if fields == nil {
		return nil
	}
	if s.fields == maxFields {
		s.omit(fmt.Sprintf("Only the first %d solutions in space are drawn.", maxFields))
		return nil
	}
	s.fields++
	moments, err := s.moments(fields)
	for _, f := range fields {
		one := subject{f, stage, "The solution from stage " + stage, moments}
		if system {
			one.name, one.phrase = stage+"-"+f.Name, "The unknown "+f.Name+" from stage "+stage
		}
		switch {
		case err != nil:
		case f.Operator.Dimension == 1:
			err = cmp.Or(s.spaceTime(one), s.profiles(one))
		default:
			err = s.plane(one)
		}
	}
	return err
}

// spaceTime draws a solution on an interval over t and x.
func (s *sheet) spaceTime(f subject) error {
	const columns, rows = 800, 500
	mesh, r, u := f.Solution.Mesh, newRaster(f.Operator, rows), f.Vector()
	m := figure.Map{
		XLabel: figure.Math("time $t$"), YLabel: figure.Math("$x$"), Label: f.symbol("($x$, $t$)"),
		X: figure.Range{Max: end(mesh)}, Y: r.x, Scale: figure.Empty(), Columns: columns, Values: make([]float64, rows*columns),
	}
	for j := range columns {
		if err := s.at(f.Field, u, (float64(j)+0.5)/columns*end(mesh)); err != nil {
			return err
		}
		include(&m.Scale, u)
		for i, v := range r.values(u) {
			m.Values[(rows-1-i)*columns+j] = v
		}
	}
	pl := s.plate("map-"+f.name, f.phrase+" over time and space.", m)
	for n := range mesh.Steps() {
		if t := mesh.Time(n); n == 0 || t-m.Lines[len(m.Lines)-1] > end(mesh)/4000 {
			m.Lines = append(m.Lines, t)
		}
	}
	pl.Meshed = s.add(pl.Name+"-mesh", "", m)
	return nil
}

// profiles draws a solution on an interval at its moments.
func (s *sheet) profiles(f subject) error {
	const points = 500
	r, u, titles := newRaster(f.Operator, points), f.Vector(), timeTitles(f.moments)
	x := make([]float64, points)
	for i := range x {
		x[i] = r.x.Min + (float64(i)+0.5)/points*(r.x.Max-r.x.Min)
	}
	var curves []figure.Series
	for i, t := range f.moments {
		if err := s.at(f.Field, u, t); err != nil {
			return err
		}
		curves = append(curves, figure.Series{Label: titles[i], X: x, Y: r.values(u)})
	}
	s.chart("profiles-"+f.name, f.phrase+momentsCaption, figure.Axis{Label: figure.Math("$x$")}, figure.Axis{Label: f.symbol("($x$, $t$)")}, curves)
	return nil
}

func include(r *figure.Range, values []float64) {
	for _, v := range values {
		r.Include(v)
	}
}

// plane draws a solution in two dimensions: at its moments and at the end for print, and at the slider's times for the page.
func (s *sheet) plane(f subject) error {
	// Subdiffusion is quickest at the start.
	parts := []float64{0, 1e-4, 1e-3, 1e-2}
	for k := 1.0; k <= 25; k++ {
		parts = append(parts, k/25)
	}
	last, r, u := f.End(), newRaster(f.Operator, 360), f.Vector()
	m := figure.Map{
		XLabel: figure.Math("$x$"), YLabel: figure.Math("$y$"), Label: f.symbol("($x$, $y$, $t$)"),
		X: r.x, Y: r.y, Scale: figure.Empty(), Columns: r.columns, Equal: true,
	}
	panels := figure.Panels{Map: m, Titles: timeTitles(f.moments)}
	for _, t := range f.moments {
		if err := s.at(f.Field, u, t); err != nil {
			return err
		}
		include(&panels.Map.Scale, u)
		panels.Values = append(panels.Values, r.values(u))
	}
	s.plate("evolution-"+f.name, f.phrase+momentsCaption, panels)
	views := make([]figure.Map, len(parts))
	for i, part := range parts {
		if err := s.at(f.Field, u, part*last); err != nil {
			return err
		}
		include(&m.Scale, u)
		views[i] = m
		views[i].Values, views[i].Scale = r.values(u), extent(u)
	}
	var frames []frame
	for i, part := range parts {
		var b bytes.Buffer
		m.Values = views[i].Values
		alone, err := s.inline(views[i])
		if err = errors.Join(err, png.Encode(&b, m.Image())); err != nil {
			return err
		}
		frames = append(frames, frame{fmt.Sprintf("%.4g", part*last), template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(b.Bytes())), alone})
	}
	final, fine := m, newRaster(f.Operator, 900)
	final.Values, final.Columns, final.Scale = fine.values(u), fine.columns, extent(u)
	final.Label = f.symbol(" at $t$ = ") + figure.Number(last)
	pl := s.plate("field-"+f.name, f.phrase+". The files show the final time.", final)
	pl.shown, pl.Frames, pl.Faint = m, frames, final.Scale.Max-final.Scale.Min < (m.Scale.Max-m.Scale.Min)/3
	return nil
}
