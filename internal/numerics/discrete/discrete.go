// Package discrete describes an operator that is discretised in space, as
// matrices and points. Package fem makes one, and package space computes with it.
package discrete

import "example.com/subdiff/internal/numerics/csr"

// Operator is A = M⁻¹K on a space with the norm ‖v‖² = vᵀMv.
type Operator struct {
	// Mass is M, symmetric and positive definite. Stiffness is K, symmetric and
	// positive semidefinite unless Unsymmetric is set. Both triangles are stored.
	Mass, Stiffness csr.Matrix
	// RowSums, if not nil, is K·1 without the rounding errors of K's entries. It overrides the diagonal.
	RowSums []float64
	// Unsymmetric says that K may be any matrix.
	Unsymmetric bool
	// LambdaMin is a lower bound of vᵀKv/vᵀMv. It is negative only if Unsymmetric is set.
	LambdaMin float64
	// Order, if not nil, lists the unknowns so that their elimination makes little fill.
	Order []int32
	// Dimension counts the space variables: 0, 1 (x) or 2 (x and y).
	Dimension int
	// Quadrature turns a function into its load vector.
	Quadrature Sampling
	// Careful asks that data be integrated accurately over the cells, whatever the quadrature points see.
	Careful bool
	// Loads are added to the load vector of f.
	Loads []Term
	// Initial, if not nil, is added to the projection of u0.
	Initial  []float64
	Boundary Boundary
	// Points locates the nodes: first the unknowns, then those of the boundary.
	Points Points
	Cells  Cells
}

// Dofs returns the number of unknowns.
func (op Operator) Dofs() int { return op.Mass.Rows() }

// Nodes returns the number of unknowns and boundary nodes.
func (op Operator) Nodes() int { return op.Dofs() + op.Boundary.Nodes }

// Boundary describes Dirichlet nodes, whose values are g(t) = Σ Values. With u_f
// the values at the other nodes, the unknown is w = u_f + M⁻¹M_b g, and
//
//	M D^β w + K w = F − K_b g + K M⁻¹M_b g.
type Boundary struct {
	Nodes int
	// Values is empty if g = 0, and then the matrices are not set.
	Values []Term
	// Mass and Stiffness have a column for each boundary node, and a row for each
	// node of either kind. Their first rows are M_b and K_b.
	Mass, Stiffness csr.Matrix
}

// Cells lists Lagrange elements with equally spaced nodes, in VTK's order: corners first.
type Cells struct {
	// Size is the number of nodes in a cell, or 0 if there are no cells.
	Size  int
	Nodes []int64
	// Curved says that a cell is the image of the unit cell under its own basis, which need not be affine.
	Curved bool
	// Places, on a periodic mesh, locates each entry of Nodes. A node on a periodic side
	// lies in several places there, of which Operator.Points has one.
	Places Points
}

// CellPlace returns (x, y) for an entry of Cells.Nodes, as its cell sees it. In one dimension y is 0.
func (op *Operator) CellPlace(entry int) [2]float64 {
	p := &op.Cells.Places
	if p.X == nil {
		p, entry = &op.Points, int(op.Cells.Nodes[entry])
	}
	if p.Y == nil {
		return [2]float64{p.X[entry]}
	}
	return [2]float64{p.X[entry], p.Y[entry]}
}

// Points lists places in space. X and Y are nil where the dimension has no such variable.
type Points struct {
	X, Y []float64
}

// Sampling is the linear map g ↦ Matrix · g(Points).
type Sampling struct {
	Points
	Matrix csr.Matrix
}

// Term is a vector that depends on time: the sampling of a formula.
type Term struct {
	// Setting names the formula. The numerics only pass it on.
	Setting string
	Sampling
}
