package collocate

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/stages"
)

// Goal is the accuracy that a solution should have.
type Goal struct {
	// An unknown's error should be at most Absolute, plus Relative times its largest norm.
	Absolute, Relative float64
	// Norms, if not nil, has those largest norms, from an earlier solution.
	Norms []float64
	// Share is the part of that error which one step may make.
	Share float64
	// Tightened is the factor by which Share has been lowered because the goal was missed. Up to 1 means not at all.
	Tightened float64
}

// Allowed returns the error that an unknown with the given largest norm may have.
func (g Goal) Allowed(norm float64) float64 { return g.Absolute + g.Relative*norm }

// Degree returns about the cheapest degree. A solution of unknown size is taken to be of the order of 1, or of its initial values.
func (g Goal) Degree(eq model.Equation) int {
	digits := 0.0
	for i, u := range eq {
		size := max(1, u.Space.Norm(u.Initial))
		if g.Norms != nil && g.Norms[i] > 0 {
			size = g.Norms[i]
		}
		digits = max(digits, -math.Log10(g.Share*g.Allowed(size)/size))
	}
	if HighestDegree(eq) > MaxDegree {
		// The cost of a step then hardly depends on the degree.
		return int(min(max(math.Round(0.9*digits), 2), MaxDegree))
	}
	return int(min(max(math.Round(0.7+digits/2), 2), MaxDegree-2))
}

// HighestDegree returns the highest that a stepper may have. The stage matrix of a few numbers is never diagonalised.
func HighestDegree(eq model.Equation) int {
	// Under an order above 1 the residual has rounding errors that grow as the steps shrink, and quickly with the degree.
	inert := slices.ContainsFunc(eq, func(u *model.Unknown) bool { return u.Inertia != nil })
	if !inert && eq.Beta() == 0 && stages.Whole(eq, MaxDegree+2) {
		return MaxDegree + 2
	}
	return MaxDegree
}
