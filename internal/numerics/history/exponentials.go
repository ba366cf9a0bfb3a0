package history

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
)

// Exponentials is the term whose kernel is Weight times a given sum of exponentials.
type Exponentials struct {
	Sum    expsum.Sum
	Weight Coefficient
}

func (e Exponentials) on(piece *Piece, _ []float64) factors { return decays{e, piece} }

func (e Exponentials) addModes(b *banks) {
	bank := b.add(e.Sum.Rate)
	bank.addWeights(e.Weight.Varying != nil, func(dst []float64, t formula.Time) {
		floats.AddScaled(dst, e.Weight.at(t), e.Sum.Weight[:len(dst)])
	})
	bank.tails = append(bank.tails, func(t formula.Time, first int) (sum float64) {
		for m := first; m < len(e.Sum.Rate); m++ {
			sum += e.Sum.Weight[m] / e.Sum.Rate[m]
		}
		return e.Weight.at(t) * sum
	})
}

func (e Exponentials) symbol(t formula.Time, z float64) (sum float64) {
	for m, x := range e.Sum.Rate {
		sum += e.Sum.Weight[m] / (1 + x/z)
	}
	return e.Weight.at(t) * sum
}

type decays struct {
	Exponentials
	piece *Piece
}

// Up to θ, the polynomial is a whole piece of its own, with the increments ℓ_k(θ c_i).
func (d decays) within(dst []float64, t formula.Time, step, theta float64, _ int) {
	var whole, values [maxDegree]float64
	d.beyond(whole[:len(dst)], t, theta*step, 0)
	for i, c := range d.piece.basis[1:] {
		d.piece.Values(values[:], theta*c)
		floats.AddScaled(dst, whole[i], values[:len(dst)])
	}
}

func (d decays) beyond(dst []float64, t formula.Time, step, gap float64) {
	var gains [maxDegree]float64
	weight := d.Weight.at(t)
	for m, x := range d.Sum.Rate {
		z, mean := x*step, 1.0
		if z > 0 {
			mean = -math.Expm1(-z) / z
		}
		d.piece.gains(gains[:], 1, z, mean)
		floats.AddScaled(dst, weight*d.Sum.Weight[m]*math.Exp(-x*gap), gains[:len(dst)])
	}
}

// Given returns the terms of weight·(instant·u′ + ∫ k(t − s) u′(s) ds), for a sum of exponentials k.
func Given(instant float64, k expsum.Sum, weight Coefficient) (terms Kernel) {
	if instant > 0 {
		scaled := Coefficient{Value: instant * weight.Value}
		if weight.Varying != nil {
			scaled.Varying = func(t formula.Time) float64 { return instant * weight.Varying(t) }
		}
		terms = append(terms, Instant{scaled})
	}
	if len(k.Rate) > 0 {
		terms = append(terms, Exponentials{k, weight})
	}
	return terms
}
