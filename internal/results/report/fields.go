package report

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"image/png"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
)

// spaceTime draws a solution on an interval: over t and x, and at a few times.
func (s *sheet) spaceTime(name string, f *field.Field) error {
	const columns, rows = 800, 500
	mesh, r, u := f.Solution.Mesh, newRaster(f.Operator, rows), f.Vector()
	m := figure.Map{
		XLabel: figure.Math("time $t$"), YLabel: figure.Math("$x$"), Label: figure.Math("$u$($x$, $t$)"),
		X: figure.Range{Max: end(mesh)}, Y: r.x, Scale: figure.Empty(), Columns: columns, Values: make([]float64, rows*columns),
	}
	profiles := []float64{0, 0.01, 0.1, 0.5, 1}
	var curves []figure.Series
	for j := 0; j <= columns; j++ {
		// Times only increase, so the solution is read once.
		part := (float64(j) + 0.5) / columns
		for ; len(profiles) > 0 && profiles[0] <= part; profiles = profiles[1:] {
			if err := s.at(f, u, profiles[0]*end(mesh)); err != nil {
				return err
			}
			curve := figure.Series{Label: figure.Math("$t$ = ") + figure.Number(profiles[0]*end(mesh)), Y: r.values(u)}
			for i := range rows {
				curve.X = append(curve.X, r.x.Min+(float64(i)+0.5)/rows*(r.x.Max-r.x.Min))
			}
			curves = append(curves, curve)
		}
		if j == columns {
			break
		}
		if err := s.at(f, u, part*end(mesh)); err != nil {
			return err
		}
		include(&m.Scale, u)
		for i, v := range r.values(u) {
			m.Values[(rows-1-i)*columns+j] = v
		}
	}
	pl := s.plate("map-"+name, "The solution from stage "+name+" over time and space.", m)
	for n := range mesh.Steps() {
		if t := mesh.Time(n); n == 0 || t-m.Lines[len(m.Lines)-1] > end(mesh)/4000 {
			m.Lines = append(m.Lines, t)
		}
	}
	pl.Meshed = s.add(pl.Name+"-mesh", "", m)
	s.chart("profiles-"+name, "The solution from stage "+name+" at five times.", figure.Axis{Label: m.YLabel}, figure.Axis{Label: m.Label}, curves)
	return nil
}

func include(r *figure.Range, values []float64) {
	for _, v := range values {
		r.Include(v)
	}
}

// plane draws a solution in two dimensions: at T for print, and at the slider's times for the page.
func (s *sheet) plane(name string, f *field.Field) error {
	// Subdiffusion is quickest at the start.
	parts := []float64{0, 1e-4, 1e-3, 1e-2}
	for k := 1.0; k <= 25; k++ {
		parts = append(parts, k/25)
	}
	last, r, u := end(f.Solution.Mesh), newRaster(f.Operator, 360), f.Vector()
	m := figure.Map{
		XLabel: figure.Math("$x$"), YLabel: figure.Math("$y$"), Label: figure.Math("$u$($x$, $y$, $t$)"),
		X: r.x, Y: r.y, Scale: figure.Empty(), Columns: r.columns, Equal: true,
	}
	moments := make([]figure.Map, len(parts))
	for i, part := range parts {
		if err := s.at(f, u, part*last); err != nil {
			return err
		}
		include(&m.Scale, u)
		moments[i] = m
		moments[i].Values, moments[i].Scale = r.values(u), extent(u)
	}
	var frames []frame
	for i, part := range parts {
		var b bytes.Buffer
		m.Values = moments[i].Values
		alone, err := inline(moments[i])
		if err = errors.Join(err, png.Encode(&b, m.Image())); err != nil {
			return err
		}
		frames = append(frames, frame{fmt.Sprintf("%.4g", part*last), template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(b.Bytes())), alone})
	}
	final, fine := m, newRaster(f.Operator, 900)
	final.Values, final.Columns, final.Scale = fine.values(u), fine.columns, extent(u)
	final.Label = figure.Math("$u$ at $t$ = ") + figure.Number(last)
	pl := s.plate("field-"+name, "The solution from stage "+name+". The files show the final time.", final)
	pl.shown, pl.Frames, pl.Faint = m, frames, final.Scale.Max-final.Scale.Min < (m.Scale.Max-m.Scale.Min)/3
	return nil
}
