// Package history keeps the past of a fractional derivative.
//
// A [Memory] is told the increments of each step in turn, and recalls what the
// earlier steps contribute at chosen points of the current one. In mode form
// that costs O(modes) a step; the dense form costs O(n) and is the reference.
package history

import (
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Memory is the history of one trajectory. Call Recall and then Record for
// n = 0, 1, 2, ….
type Memory interface {
	// Recall sets dst, probes × dofs, to what the steps before n contribute.
	Recall(n int, dst []float64) error
	// Record takes the increments of step n, degree × dofs.
	Record(n int, increments []float64)
	// Save adds the memory to a checkpoint taken between two steps.
	Save(sdk.State)
	// Load undoes Save.
	Load(sdk.State)
}

// Prober is a memory that can also be read away from its fixed probes.
type Prober interface {
	Memory
	// RecallAt is Recall for the one probe θ. It comes between Recall and Record.
	RecallAt(n int, theta float64, dst []float64) error
}

// Scheme is a discrete derivative: at t_{n+1} it is Local(n) δU_n plus what
// the memory recalls.
type Scheme struct {
	Memory
	// Local is valid after Recall(n).
	Local func(n int) float64
}

// NewScheme returns the derivative that weights define on a mesh.
func NewScheme(weights artifact.Weights, mesh artifact.Mesh, dofs int) Scheme {
	if m := weights.Modes; m != nil {
		var law recurrence = rational{mesh, m}
		if m.A == nil {
			law = newExponential(Caputo{Mesh: mesh, Piece: Linear, Probes: []float64{1}}, m.Rate, m.Weight)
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

// shape gives the sizes of a memory's arguments.
type shape struct {
	steps, degree, probes, dofs int
}

// ShortestStep returns the least step of a mesh.
func ShortestStep(mesh artifact.Mesh) float64 {
	shortest := mesh.Step(0)
	for n := range mesh.Steps() {
		shortest = min(shortest, mesh.Step(n))
	}
	return shortest
}
