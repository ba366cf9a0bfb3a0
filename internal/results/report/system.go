package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
)

// scalarSystem draws the unknowns of a system of ODEs against time, and two of them against each other.
func (s *sheet) scalarSystem(stage, whose string, fields []*field.Field) error {
	unknowns := view{name: "solution-" + stage, caption: "The solution" + whose + " against time.", x: timeAxis, y: figure.Axis{Label: "value"}, named: true}
	for _, f := range fields {
		if err := s.sample(&unknowns.curves, "", figure.Math("$"+f.Name+"$"), f.Solution.Mesh, scalar(f)); err != nil {
			return err
		}
	}
	s.views = append(s.views, unknowns)
	curves := unknowns.curves
	if unknowns.curves = slices.Clone(curves); magnify(unknowns.curves) {
		unknowns.caption += " Small unknowns are multiplied by the factors in the legend."
	}
	s.placeAlone(solutions, s.chart(unknowns)...)
	if len(fields) != 2 || !field.SameMesh(fields[0].Solution.Mesh, fields[1].Solution.Mesh) {
		return nil
	}
	orbit, err := s.orbit(fields[0], fields[1], extent(curves[0].Y), extent(curves[1].Y))
	if err != nil {
		return err
	}
	phase := view{name: "phase-" + stage, caption: "The phase plane" + whose + ".",
		x: figure.Axis{Label: curves[0].Label}, y: figure.Axis{Label: curves[1].Label}, curves: []curve{{Series: orbit}}}
	s.views = append(s.views, phase)
	start := figure.Series{Label: figure.Math("$t$ = 0"), X: orbit.X[:1], Y: orbit.Y[:1], Scatter: true}
	phase.curves = append(phase.curves, curve{Series: start})
	s.placeAlone(solutions, s.chart(phase)...)
	return nil
}

// magnify multiplies each curve that would be flat beside the largest by a power
// of 10, and puts that in its label. It reports whether there was one.
func magnify(curves []curve) (changed bool) {
	const flat = 20
	largest := 0.0
	for _, c := range curves {
		largest = max(largest, floats.Norm(c.Y, math.Inf(1)))
	}
	for i, c := range curves {
		if ratio := largest / floats.Norm(c.Y, math.Inf(1)); flat < ratio && ratio <= math.MaxFloat64 {
			power := int(math.Log10(ratio))
			curves[i].Y = floats.ScaleTo(make([]float64, len(c.Y)), math.Pow10(power), c.Y)
			factor := "10"
			if power > 1 {
				factor = figure.Math(fmt.Sprintf("10^{%d}", power))
			}
			curves[i].Label, changed = factor+" "+c.Label, true
		}
	}
	return changed
}

// orbit follows the point (a, b), whose coordinates have the given ranges. It keeps a
// point when it has moved far enough to be seen, and asks for more as the curve grows long.
func (s *sheet) orbit(a, b *field.Field, x, y figure.Range) (curve figure.Series, _ error) {
	const most = 20_000
	mesh, first, second, apart := a.Solution.Mesh, scalar(a), scalar(b), 1.0/500
	parts := max(a.Solution.Degree(), b.Solution.Degree(), 4000/mesh.Steps())
	for n := range mesh.Steps() {
		for k := min(n, 1); k <= parts; k++ {
			u, err := first(n, float64(k)/float64(parts))
			v, other := second(n, float64(k)/float64(parts))
			if err = cmp.Or(s.ctx.Err(), err, other); err != nil {
				return curve, err
			}
			last := len(curve.X) - 1
			if last < 0 || n == mesh.Steps()-1 && k == parts || math.Abs(u-curve.X[last]) > apart*(x.Max-x.Min) || math.Abs(v-curve.Y[last]) > apart*(y.Max-y.Min) {
				curve.X, curve.Y = append(curve.X, u), append(curve.Y, v)
			}
			if len(curve.X) > most {
				curve.X, curve.Y, apart = everyOther(curve.X), everyOther(curve.Y), 2*apart
			}
		}
	}
	return curve, nil
}

func everyOther(v []float64) (kept []float64) {
	for i := 0; i < len(v); i += 2 {
		kept = append(kept, v[i])
	}
	return kept
}
