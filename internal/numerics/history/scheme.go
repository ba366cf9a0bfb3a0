package history

import "example.com/subdiff/internal/numerics/timemesh"

// Weights defines a discrete derivative on a mesh. Exactly one of its fields is set.
type Weights struct {
	Modes *Modes
	// Rows fills row with ω_{n,j} for j ≤ n. The value on step n is Σ_j ω_{n,j} δU_j/κ_j.
	Rows func(n int, row []float64) error
}

// Modes is a discrete derivative in mode form. With z = Rate[m] κ_n, its value on step n is
//
//	Local[n] δU_n + Σ_m Weight[m] a(z) Y_m,   and then   Y_m ← a(z) Y_m + b(z) δU_n.
type Modes struct {
	Local []float64
	// Rate increases.
	Rate, Weight []float64
	// A and B are a(z) and b(z). If both are nil, a(z) = e^{−z} and b(z) = (1 − e^{−z})/z.
	A, B *Rational
}

// Rational is a quotient of polynomials, with coefficients from the constant term up.
type Rational struct {
	Numerator, Denominator []float64
}

// Scheme is a discrete derivative: on step n it is Local(n) δU_n plus what
// the memory recalls.
type Scheme struct {
	Memory
	// Local is valid after Recall(n).
	Local func(n int) float64
}

// NewScheme returns the derivative that weights define on a mesh.
func NewScheme(weights Weights, mesh timemesh.Mesh, dofs int) Scheme {
	if m := weights.Modes; m != nil {
		var law recurrence = rational{mesh, m}
		if m.A == nil {
			law = newExponential(Derivative{Mesh: &mesh, Piece: Linear, Probes: []float64{1}}, &Bank{Rate: m.Rate, constant: m.Weight})
		}
		shape := shape{steps: mesh.Steps(), degree: 1, probes: 1, dofs: dofs}
		return Scheme{newModal(law, shape, len(m.Rate)), func(n int) float64 { return m.Local[n] }}
	}
	row := make([]float64, mesh.Steps())
	memory := &dense{dofs: dofs, probes: []float64{1}, coefficients: func(n int, _ float64) ([]float64, error) {
		if err := weights.Rows(n, row[:n+1]); err != nil {
			return nil, err
		}
		for j := range row[:n+1] {
			row[j] /= mesh.Step(j)
		}
		return row[:n], nil
	}}
	return Scheme{memory, func(n int) float64 { return row[n] }}
}
