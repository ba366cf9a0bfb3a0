package report

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"image/png"
	"slices"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
)

// A subject is an unknown in space, with what the figures call it.
type subject struct {
	*field.Field
	// name goes into those of the files, and phrase begins a caption.
	name, phrase string
	// all has the unknowns in space of its solution.
	all   []*field.Field
	sheet *sheet
}

// symbol returns the unknown's name for a label, followed by text in the notation of [figure.Math].
func (f subject) symbol(after string) string { return figure.Math("$" + f.Name + "$" + after) }

// inSpace draws the unknowns of a stage's solution that have cells, all at the same times.
func (s *sheet) inSpace(stage, whose string, fields []*field.Field, system bool) error {
	first := len(s.spatial)
	for _, f := range fields {
		one := subject{f, stage, "The solution" + whose, fields, s}
		if system {
			one.name, one.phrase = stage+"-"+f.Name, "The unknown "+f.Name+whose
		}
		s.spatial = append(s.spatial, one)
	}
	if fields == nil || !s.own {
		return nil
	}
	if s.fields == maxFields {
		s.omit(fmt.Sprintf("Only the first %d solutions in space have figures of their own.", maxFields))
		return nil
	}
	s.fields++
	if first > 0 && len(s.drawn) == 1 {
		// A second scheme mostly gives the same pictures, so they are folded away.
		shown := len(s.answer.Plates)
		defer func() {
			s.answer.Parts = append(s.answer.Parts, &section{Heading: "The solution" + whose, Plates: slices.Clone(s.answer.Plates[shown:])})
			s.answer.Plates = s.answer.Plates[:shown]
		}()
	}
	moments, err := s.moments(fields)
	for _, f := range s.spatial[first:] {
		switch {
		case err != nil:
		case f.Operator.Dimension == 1:
			err = cmp.Or(s.course(f, moments), s.spaceTime(f))
		default:
			err = s.plane(f, moments)
		}
	}
	return err
}

// plate shows a figure of the solution.
func (s *sheet) plate(name, caption string, f figure.Figure) *plate {
	pl := s.add(s.prefix+name, caption, f)
	s.place(solutions, pl)
	return pl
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
		if t := mesh.Time(n); n == 0 || t-m.Marks[len(m.Marks)-1] > end(mesh)/4000 {
			m.Marks = append(m.Marks, t)
		}
	}
	m.Marks = append(m.Marks, end(mesh))
	pl.Meshed = s.add(pl.Name+"-mesh", "", m)
	pl.Meshed.placed = true
	return nil
}

// course draws a solution on an interval at its moments, in shades that grow lighter with time.
func (s *sheet) course(f subject, moments []float64) error {
	curves, err := s.profiles(f, moments)
	if err != nil {
		return err
	}
	for i, title := range timeTitles(moments) {
		curves[i].Label, curves[i].Style, curves[i].Shade = title, i, max(0.01, float64(i)/float64(len(curves)-1))
	}
	chart := figure.Chart{X: spaceAxis, Y: figure.Axis{Label: f.symbol("($x$, $t$)")}, Series: curves}
	s.place(solutions, s.plot(s.prefix+"profiles-"+f.name, momentsCaption(f, moments), chart))
	return nil
}

// profiles returns a solution on an interval at some times.
func (p *page) profiles(f subject, times []float64) (curves []figure.Series, _ error) {
	const points = 500
	r, u := newRaster(f.Operator, points), f.Vector()
	x := make([]float64, points)
	for i := range x {
		x[i] = r.x.Min + (float64(i)+0.5)/points*(r.x.Max-r.x.Min)
	}
	for _, t := range times {
		if err := p.at(f.Field, u, t); err != nil {
			return nil, err
		}
		curves = append(curves, figure.Series{X: x, Y: r.values(u)})
	}
	return curves, nil
}

// planePixels is the longer side of a small picture of the plane.
const planePixels = 360

// planeMap returns a map of a raster's rectangle, without values.
func planeMap(r *raster, label string) figure.Map {
	return figure.Map{XLabel: figure.Math("$x$"), YLabel: figure.Math("$y$"), Label: label, X: r.x, Y: r.y, Scale: figure.Empty(), Columns: r.columns, Equal: true}
}

func include(r *figure.Range, values []float64) {
	for _, v := range values {
		r.Include(v)
	}
}

// plane draws a solution in two dimensions: at its moments and at the end for print, and at the slider's times for the page.
func (s *sheet) plane(f subject, moments []float64) error {
	// Subdiffusion is quickest at the start.
	parts := []float64{0, 1e-4, 1e-3, 1e-2}
	for k := 1.0; k <= 25; k++ {
		parts = append(parts, k/25)
	}
	last, r, u := f.End(), newRaster(f.Operator, planePixels), f.Vector()
	m := planeMap(r, f.symbol("($x$, $y$, $t$)"))
	panels := figure.Panels{Map: m, Titles: timeTitles(moments)}
	for _, t := range moments {
		if err := s.at(f.Field, u, t); err != nil {
			return err
		}
		include(&panels.Map.Scale, u)
		panels.Values = append(panels.Values, r.values(u))
	}
	s.plate("evolution-"+f.name, momentsCaption(f, moments), panels)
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
	final.Label = f.symbol("") + atTime(last)
	pl := s.plate("field-"+f.name, f.phrase+" at the time that the slider chooses. The file shows the end.", final)
	pl.shown, pl.Frames, pl.Faint = m, frames, final.Scale.Max-final.Scale.Min < (m.Scale.Max-m.Scale.Min)/3
	return nil
}
