package report

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/results/figure"
)

func momentsCaption(f subject, moments []float64) string {
	caption := f.phrase + " at times that lie closer together where it changes faster."
	if moments[0] > 0 {
		caption += " They begin where its error is first controlled."
	}
	return caption
}

// controlledFrom returns the time before which a solution may overshoot at a jump of its data, or 0 if that is most of it.
func (s *sheet) controlledFrom(end float64) (start float64) {
	for _, stage := range s.last.Stages {
		if after := stage.Metrics["after"]; after < end/2 {
			start = max(start, after)
		}
	}
	return start
}

// moments returns a time for each style of curve, up to the end. They divide evenly a measure
// that is mostly the distance that the unknowns travel, each on its own scale, and partly time.
func (s *sheet) moments(fields []*field.Field) ([]float64, error) {
	const samples, shareOfTime = 120, 0.2
	// The nodes crowd where the solution is quick.
	first := slices.MinFunc(fields, func(a, b *field.Field) int { return cmp.Compare(a.End(), b.End()) })
	mesh, last := first.Solution.Mesh, first.End()
	start, times := s.controlledFrom(last), []float64(nil)
	for k := range samples + 1 {
		times = append(times, max(start, float64(k)/samples*last), min(last, max(start, mesh.Time(k*mesh.Steps()/samples))))
	}
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	measure := make([]float64, len(times))
	for i, t := range times {
		measure[i] = (t - start) / (last - start) * shareOfTime
	}
	for _, f := range fields {
		path, err := s.path(f, times)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(measure, (1-shareOfTime)/float64(len(fields)), path)
	}
	exact := []float64{start}
	for k := 1.0; k < figure.Styles-1; k++ {
		level := k / (figure.Styles - 1) * measure[len(measure)-1]
		i := sort.SearchFloat64s(measure, level)
		exact = append(exact, times[i-1]+(times[i]-times[i-1])*(level-measure[i-1])/(measure[i]-measure[i-1]))
	}
	return rounded(append(exact, last)), nil
}

// path returns the part of its whole way that a field has gone at each time, or zeros if it stands
// still. The way is measured by the sum over the nodes, which for a front is the ground that it covers.
func (p *page) path(f *field.Field, times []float64) ([]float64, error) {
	path, u, before, size := make([]float64, len(times)), f.Vector(), f.Vector(), 0.0
	for i, t := range times {
		if err := p.at(f, u, t); err != nil {
			return nil, err
		}
		if i > 0 {
			path[i] = path[i-1] + floats.Distance(u, before, 1)
		}
		size, u, before = max(size, floats.Norm(u, 1)), before, u
	}
	whole := path[len(path)-1]
	if !(whole > 1e-10*size) || math.IsInf(whole, 1) {
		return make([]float64, len(times)), nil
	}
	for i := range path {
		path[i] /= whole
	}
	return path, nil
}

// rounded gives each inner time the fewest digits that keep it near its place between its neighbours.
func rounded(times []float64) []float64 {
	short := slices.Clone(times)
	for i := 1; i < len(times)-1; i++ {
		room := min(times[i]-times[i-1], times[i+1]-times[i]) / 8
		for digits := 17; digits > 0; digits-- {
			if t := toDigits(times[i], digits); math.Abs(t-times[i]) <= room {
				short[i] = t
			}
		}
	}
	return slices.Compact(short)
}

func toDigits(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // It reads what it has written.
	return v
}

// usualDigits is how many [figure.Number] has.
const usualDigits = 4

// digitsApart returns the number of digits that tell increasing times apart.
func digitsApart(times []float64) int {
	digits := usualDigits
	for i := 1; i < len(times); i++ {
		for digits < 17 && toDigits(times[i-1], digits) == toDigits(times[i], digits) {
			digits++
		}
	}
	return digits
}

// timeTitles labels increasing times.
func timeTitles(times []float64) (titles []string) {
	digits := digitsApart(times)
	for _, t := range times {
		text := figure.Number(t)
		if digits > usualDigits {
			text = strconv.FormatFloat(t, 'g', digits, 64)
		}
		titles = append(titles, figure.Math("$t$ = ")+text)
	}
	return titles
}
