package space

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/fem"
)

func TestCarefulDataKeepTheirMass(t *testing.T) {
	v := fem.NewSpace(fem.Interval(fem.Divide(0, 1, 4)), 2)
	ones := slices.Repeat([]float64{1}, v.Cells()*v.SamplesPerCell())
	op := fem.Form{Space: v, Diffusion: ones, Reaction: ones}.Assemble()
	op.Careful = true
	s, err := New(op)
	if err != nil {
		t.Fatal(err)
	}
	bind := func(source string) *formula.Func {
		e, err := formula.Parse(source)
		if err != nil {
			t.Fatal(err)
		}
		f, err := e.Bind("f", nil)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	at, load, projection := formula.Time{Origin: 0.3}, s.Vector(), s.Vector()
	if err := s.Load(Source{F: bind("t*(x < 0.4) + 1e6*(abs(x - 0.6) < 1e-6)")}).At(load, at); err != nil || math.Abs(floats.Sum(load)-2.12) > 1e-9 {
		t.Errorf("the source has the mass %v, %v", floats.Sum(load), err)
	}
	err = s.Projection(bind("x < t")).At(projection, at)
	if s.M.Apply(load, projection); err != nil || math.Abs(floats.Sum(load)-0.3) > 1e-14 {
		t.Errorf("the projection has the mass %v, %v", floats.Sum(load), err)
	}
	oscillation, _, err := s.Oscillation(bind("x < t"), at)
	if want := math.Sqrt(0.3 - floats.Dot(projection, load)); err != nil || !(oscillation[1] > want/2 && oscillation[1] <= want) || floats.Sum(oscillation)-oscillation[1] > 1e-14 {
		t.Errorf("the oscillation is %v, and the distance from the whole space %v, %v", oscillation, want, err)
	}
}
