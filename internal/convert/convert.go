// Package convert turns the SDK's operator into that of the numerics, and back.
// The two share their arrays. It serves both the built-in plugins and package field.
//
// Matrices and time meshes have the same fields on both sides, so Go's own
// conversion does for them: csr.Matrix(a), timemesh.Mesh(m).
package convert

import (
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/plugins/sdk/artifact"
)

// FromArtifact returns an operator in the types of the numerics.
func FromArtifact(op artifact.Operator) discrete.Operator {
	sampling := func(s artifact.Sampling) discrete.Sampling {
		return discrete.Sampling{Points: discrete.Points(s.Points), Matrix: csr.Matrix(s.Matrix)}
	}
	terms := func(from []artifact.Term) (to []discrete.Term) {
		for _, t := range from {
			to = append(to, discrete.Term{Setting: t.Setting, Sampling: sampling(t.Sampling)})
		}
		return to
	}
	b, c := op.Boundary, op.Cells
	return discrete.Operator{
		Mass: csr.Matrix(op.Mass), Stiffness: csr.Matrix(op.Stiffness), RowSums: op.RowSums, Order: op.Order,
		Unsymmetric: op.Unsymmetric, LambdaMin: op.LambdaMin, Dimension: op.Dimension,
		Quadrature: sampling(op.Quadrature), Careful: op.Careful, Loads: terms(op.Loads), Initial: op.Initial,
		Boundary: discrete.Boundary{Nodes: b.Nodes, Values: terms(b.Values), Mass: csr.Matrix(b.Mass), Stiffness: csr.Matrix(b.Stiffness)},
		Points:   discrete.Points(op.Points),
		Cells:    discrete.Cells{Size: c.Size, Nodes: c.Nodes, Curved: c.Curved, Places: discrete.Points(c.Places)},
	}
}

// ToArtifact is the inverse of [FromArtifact].
func ToArtifact(op discrete.Operator) artifact.Operator {
	sampling := func(s discrete.Sampling) artifact.Sampling {
		return artifact.Sampling{Points: artifact.Points(s.Points), Matrix: artifact.Matrix(s.Matrix)}
	}
	terms := func(from []discrete.Term) (to []artifact.Term) {
		for _, t := range from {
			to = append(to, artifact.Term{Setting: t.Setting, Sampling: sampling(t.Sampling)})
		}
		return to
	}
	b, c := op.Boundary, op.Cells
	return artifact.Operator{
		Mass: artifact.Matrix(op.Mass), Stiffness: artifact.Matrix(op.Stiffness), RowSums: op.RowSums, Order: op.Order,
		Unsymmetric: op.Unsymmetric, LambdaMin: op.LambdaMin, Dimension: op.Dimension,
		Quadrature: sampling(op.Quadrature), Careful: op.Careful, Loads: terms(op.Loads), Initial: op.Initial,
		Boundary: artifact.Boundary{Nodes: b.Nodes, Values: terms(b.Values), Mass: artifact.Matrix(b.Mass), Stiffness: artifact.Matrix(b.Stiffness)},
		Points:   artifact.Points(op.Points),
		Cells:    artifact.Cells{Size: c.Size, Nodes: c.Nodes, Curved: c.Curved, Places: artifact.Points(c.Places)},
	}
}
