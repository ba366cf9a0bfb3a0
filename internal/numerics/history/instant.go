package history

import "example.com/subdiff/internal/formula"

// Instant is the term Weight·u′, of order 1. It has no memory.
type Instant struct{ Weight Coefficient }

func (i Instant) on(piece *Piece, _ []float64) factors { return slopes{i, piece} }

func (i Instant) addModes(b *banks) { b.instants = append(b.instants, i.Weight) }

func (i Instant) symbol(t formula.Time, z float64) float64 { return i.Weight.at(t) * z }

type slopes struct {
	Instant
	piece *Piece
}

func (s slopes) within(dst []float64, t formula.Time, step, theta float64, _ int) {
	var moments moments
	moments.add(len(dst), theta, 1)
	s.piece.addSlopes(dst, s.Weight.at(t)/step, &moments)
}

func (slopes) beyond([]float64, formula.Time, float64, float64) {}
