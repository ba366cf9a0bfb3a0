package krylov

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/internal/numerics/space"
)

// spectrum returns a space in which A is diagonal and M = I, with rates up to 1e5.
func spectrum(t *testing.T, size int, least float64) (*space.Space, []float64) {
	rates := floats.LogSpan(make([]float64, size), 1, 1e5)
	rates[0] = least
	a := csr.Matrix{Columns: size, Start: []int64{0}, Value: rates}
	for i := range size {
		a.Start, a.Index = append(a.Start, int64(i+1)), append(a.Index, int64(i))
	}
	identity := a
	identity.Value = slices.Repeat([]float64{1}, size)
	s, err := space.New(discrete.Operator{Mass: identity, Stiffness: a, LambdaMin: least, Dimension: 2})
	if err != nil {
		t.Fatal(err)
	}
	return s, rates
}

func build(t *testing.T, s *space.Space, d Data) *Basis {
	b, err := Build(s, d, func(int, int) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func randomData(r *rand.Rand, rates []float64, loads int, start, relative float64) Data {
	d := Data{Loads: rows(loads, len(rates)), Initial: make([]float64, len(rates)), Absolute: make([]float64, loads+1), Relative: relative}
	decay := r.Float64()
	for i, rate := range rates {
		d.Initial[i] = start * r.NormFloat64() / math.Pow(1+rate, decay)
		for _, b := range d.Loads {
			b[i] = r.NormFloat64() / math.Pow(1+rate, decay)
		}
	}
	return d
}

// Both the whole and the reduced problem are solved in closed form, with g = 1, so that only the reduction has an error.
func TestErrorIsBounded(t *testing.T) {
	least := math.Inf(1)
	for i := range 18 {
		r := rand.New(rand.NewPCG(1, uint64(i)))
		s, rates := spectrum(t, 200, []float64{1, 1, 0}[i%3])
		d := randomData(r, rates, i/3%3, float64(1-i/3%3%2), math.Pow(10, 1-9*r.Float64()))
		b, beta, end := build(t, s, d), min(1, 0.2+r.Float64()), math.Pow(10, 5*r.Float64()-3)
		for k, v := range b.Vectors {
			if b.Rounded != nil {
				b.Vectors[k] = float64(float32(v))
			}
		}
		relax, respond := mittag.New(beta, 1), mittag.New(beta, 1+beta)
		solve := func(time float64, rates, initial []float64, loads [][]float64) []float64 {
			u, power := make([]float64, len(rates)), math.Pow(time, beta)
			for k, rate := range rates {
				u[k] = initial[k] * relax.At(-rate*power)
				for _, load := range loads {
					u[k] += load[k] * power * respond.At(-rate*power)
				}
			}
			return u
		}
		largest, lifted := 0.0, s.Vector()
		for time := end; time > 1e-9; time /= 3 {
			b.Lift(lifted, d.Initial, solve(time, b.Rates, b.Initial, b.Loads))
			largest = max(largest, floats.Distance(lifted, solve(time, rates, d.Initial, d.Loads), 2))
		}
		bound := b.Error(slices.Repeat([]float64{1}, len(d.Loads)), math.Pow(end, -beta))
		if least = min(least, bound/largest); !(largest <= bound) {
			t.Errorf("problem %d: with %d vectors the error is %g and the bound %g", i, len(b.Rates), largest, bound)
		}
	}
	if t.Logf("least bound/error: %.3g", least); least > 100 {
		t.Errorf("the bound is never within %g times the error", least)
	}
}

func TestBasisMeetsItsAccuracyOnAnyCores(t *testing.T) {
	defer cores.Allow(1)
	s, rates := spectrum(t, 3*strip, 1)
	d := randomData(rand.New(rand.NewPCG(2, 0)), rates, 1, 0, 1e-8)
	b := build(t, s, d)
	if e, size := b.Error([]float64{1}, 1), b.Size([]float64{1}, 0); !(e <= 1e-8*size) || len(b.Rates) > 90 {
		t.Errorf("%d vectors have the error %g, for a solution of size %g", len(b.Rates), e, size)
	}
	if cores.Allow(3); !reflect.DeepEqual(b, build(t, s, d)) {
		t.Error("three cores give another basis than one")
	}
}
