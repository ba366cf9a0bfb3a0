package artifact

import (
	"errors"
	"fmt"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// MaxDofs is the most unknowns that an operator may have, five million.
const MaxDofs = csr.MaxRows

// Operator is A = M⁻¹K on a space with the norm ‖v‖² = vᵀMv.
type Operator struct {
	// Mass is M, symmetric and positive definite. Stiffness is K, symmetric and
	// positive semidefinite unless Unsymmetric is set. Both triangles are stored.
	Mass, Stiffness Matrix
	// RowSums, if not nil, is K·1 without the rounding errors of K's entries. Solvers then take
	// (Kv)_i as RowSums_i v_i + Σ_j K_ij (v_j − v_i), which stays accurate on graded meshes.
	// They ignore sums that differ from those of Stiffness by more than rounding.
	RowSums []float64
	// Unsymmetric says that K may be any matrix, as with advection. Only [ReadAnyOperator] reads such an operator.
	Unsymmetric bool
	// LambdaMin is a lower bound of vᵀKv/vᵀMv. For a symmetric K that is the smallest
	// eigenvalue of A, and 0 is always valid. If Unsymmetric is set, it may be negative.
	LambdaMin float64
	// Order, if not nil, lists each unknown once, so that their elimination makes little fill. It saves
	// solvers the search for such an order. It is not stored unless it has the length of the unknowns.
	Order []int32
	// Dimension counts the space variables: 0, 1 (x) or 2 (x and y).
	Dimension int
	// Quadrature turns a function g into its load vector; the L2 projection of g
	// is M⁻¹ times that.
	Quadrature Sampling
	// Careful asks that data be integrated accurately over the cells, whatever the
	// quadrature points see. The built-in plugins do so; another may ignore it.
	Careful bool
	// Loads are added to the load vector of f. Fluxes through the boundary are such.
	Loads []Term
	// Initial, if not nil, is added to the projection of u0.
	Initial []float64
	// Boundary describes the nodes at which the value is given.
	Boundary Boundary

	// Points locates the nodes: first the unknowns, then those of the boundary.
	Points Points
	// Cells, if there are any, are the elements, for drawing and interpolating.
	Cells Cells
}

// Boundary describes Dirichlet nodes, whose values are g(t) = Σ Values.
//
// With u_f the values at the other nodes, the unknown of the equation is
// w = u_f + M⁻¹M_b g, the L2 projection of the solution on the unknowns' space.
// It needs no fractional derivative of g:
//
//	M D^β w + K w = F − K_b g + K M⁻¹M_b g.
type Boundary struct {
	Nodes int
	// Values is empty if g = 0, and then the matrices are not set.
	Values []Term
	// Mass and Stiffness have a column for each boundary node, and a row for each
	// node of either kind. Their first rows are M_b and K_b.
	Mass, Stiffness Matrix
}

// Cells lists Lagrange elements with equally spaced nodes, in VTK's order: for an
// interval its ends and then its inner nodes; for a triangle its corners and then
// the nodes along the edges 01, 12 and 20, and then those inside as a smaller triangle.
// The degree is at most 8 on intervals, and 4 on triangles.
type Cells struct {
	// Size is the number of nodes in a cell.
	Size  int
	Nodes []int64
	// Curved says that a triangle is the image of the unit triangle under its own
	// basis and nodes. Otherwise its corners alone give its shape.
	Curved bool
	// Places is set on a periodic mesh, and locates each entry of Nodes. A node on a
	// periodic side lies in several places, of which [Operator.Points] has one.
	Places Points
}

// cellSizes has the sizes of cells by dimension and degree.
var cellSizes = [][]int{nil, {2, 3, 4, 5, 6, 7, 8, 9}, {3, 6, 10, 15}}

// extended reports whether a reader of version 1 would refuse or misread the cells.
func (c Cells) extended(dimension int) bool {
	return c.Curved || c.Places.X != nil || dimension == 1 && c.Size > 4 || c.Size > 6
}

// Dofs returns the number of unknowns.
func (op Operator) Dofs() int { return op.Mass.Rows() }

// Nodes returns the number of unknowns and boundary nodes.
func (op Operator) Nodes() int { return op.Dofs() + op.Boundary.Nodes }

type operatorHeader struct {
	sizes
	Dimension      int          `json:"dimension"`
	Unsymmetric    bool         `json:"unsymmetric,omitempty"`
	Curved         bool         `json:"curved,omitempty"`
	Periodic       bool         `json:"periodic,omitempty"`
	Careful        bool         `json:"careful,omitempty"`
	LambdaMin      float64      `json:"lambda_min"`
	Samples        int          `json:"samples"`
	Loads          []termHeader `json:"loads,omitempty"`
	BoundaryNodes  int          `json:"boundary_nodes,omitempty"`
	BoundaryValues []termHeader `json:"boundary_values,omitempty"`
}

// Write stores the operator.
func (op Operator) Write(w *Writer) error {
	op.Mass.put(w, "mass")
	op.Stiffness.put(w, "stiffness")
	op.Quadrature.put(w, "quadrature")
	op.Points.put(w, "points")
	if op.RowSums != nil {
		Put(w, "row_sums", op.RowSums)
	}
	if len(op.Order) == op.Dofs() {
		order := make([]int64, len(op.Order))
		for k, unknown := range op.Order {
			order[k] = int64(unknown)
		}
		Put(w, "order", order)
	}
	if op.Initial != nil {
		Put(w, "initial", op.Initial)
	}
	if len(op.Boundary.Values) > 0 {
		op.Boundary.Mass.put(w, "boundary.mass")
		op.Boundary.Stiffness.put(w, "boundary.stiffness")
	}
	if c := op.Cells; c.Size > 0 {
		Put(w, "cells", c.Nodes, len(c.Nodes)/c.Size, c.Size)
		c.Places.put(w, "cells.places")
	}
	version := Version
	if op.Unsymmetric || op.Cells.extended(op.Dimension) {
		version = extendedVersion
	}
	return w.seal(TypeOperator, version, operatorHeader{
		sizes{Dofs: op.Dofs()}, op.Dimension, op.Unsymmetric, op.Cells.Curved, op.Cells.Places.X != nil, op.Careful, op.LambdaMin, op.Quadrature.Matrix.Columns,
		putTerms(w, "loads", op.Loads), op.Boundary.Nodes, putTerms(w, "boundary.values", op.Boundary.Values),
	})
}

// ReadOperator reads an operator whose K is symmetric, and refuses any other.
func ReadOperator(r *Reader) (Operator, error) {
	op, err := ReadAnyOperator(r)
	if err == nil && op.Unsymmetric {
		return Operator{}, errors.New("operator: K is unsymmetric, as with a velocity, but this plugin needs it symmetric; " +
			"choose a plugin that covers advection, such as stepper.adaptive or estimator.time, or in your own call ReadAnyOperator")
	}
	return op, err
}

// ReadAnyOperator reads an operator, which may be Unsymmetric.
func ReadAnyOperator(r *Reader) (op Operator, err error) {
	var h operatorHeader
	if err := r.expect(TypeOperator, &h); err != nil {
		return op, err
	}
	switch {
	case h.Dofs < 1 || h.Dofs > MaxDofs || h.BoundaryNodes < 0 || h.BoundaryNodes > MaxDofs:
		return op, fmt.Errorf("operator: the header gives %d dofs and %d boundary nodes, not 1 to %d", h.Dofs, h.BoundaryNodes, MaxDofs)
	case h.Dimension < 0 || h.Dimension > 2:
		return op, fmt.Errorf("operator: the dimension is %d, not 0, 1 or 2", h.Dimension)
	case h.Unsymmetric && r.Version < extendedVersion:
		return op, fmt.Errorf("operator: it is unsymmetric, so its format version must be %d, not %d", extendedVersion, r.Version)
	case h.LambdaMin < 0 && !h.Unsymmetric:
		return op, fmt.Errorf("operator: lambda_min is negative (%g)", h.LambdaMin)
	}
	op.Dimension, op.Unsymmetric, op.Careful, op.LambdaMin = h.Dimension, h.Unsymmetric, h.Careful, h.LambdaMin
	if op.Quadrature, err = loadSampling(r, "quadrature", h.Dimension, h.Dofs, h.Samples); err != nil {
		return op, err
	}
	if op.Mass, err = loadMatrix(r, "mass", h.Dofs, h.Dofs); err != nil {
		return op, err
	}
	if op.Stiffness, err = loadMatrix(r, "stiffness", h.Dofs, h.Dofs); err != nil {
		return op, err
	}
	if op.Loads, err = loadTerms(r, "loads", h.Loads, h.Dimension, h.Dofs); err != nil {
		return op, err
	}
	if r.Has("row_sums") {
		if op.RowSums, err = Load[float64](r, "row_sums", h.Dofs); err != nil {
			return op, err
		}
	}
	if r.Has("order") {
		if op.Order, err = loadOrder(r, h.Dofs); err != nil {
			return op, err
		}
	}
	if r.Has("initial") {
		if op.Initial, err = Load[float64](r, "initial", h.Dofs); err != nil {
			return op, err
		}
	}
	if op.Boundary, err = loadBoundary(r, h); err != nil {
		return op, err
	}
	if op.Points, err = loadPoints(r, "points", h.Dimension, op.Nodes()); err != nil || !r.Has("cells") && !h.Curved && !h.Periodic {
		return op, err
	}
	op.Cells, err = loadCells(r, h, op.Nodes())
	return op, err
}

func loadOrder(r *Reader, dofs int) ([]int32, error) {
	stored, err := Load[int64](r, "order", dofs)
	if err != nil {
		return nil, err
	}
	order, seen := make([]int32, dofs), make([]bool, dofs)
	for k, unknown := range stored {
		if unknown < 0 || unknown >= int64(dofs) || seen[unknown] {
			return nil, fmt.Errorf("operator: entry %d of order is %d, but it must list each of 0 to %d once; mend it or leave it out", k, unknown, dofs-1)
		}
		order[k], seen[unknown] = int32(unknown), true
	}
	return order, nil
}

func loadBoundary(r *Reader, h operatorHeader) (b Boundary, err error) {
	b.Nodes = h.BoundaryNodes
	if b.Values, err = loadTerms(r, "boundary.values", h.BoundaryValues, h.Dimension, b.Nodes); err != nil || b.Values == nil {
		return b, err
	}
	if b.Mass, err = loadMatrix(r, "boundary.mass", h.Dofs+b.Nodes, b.Nodes); err != nil {
		return b, err
	}
	b.Stiffness, err = loadMatrix(r, "boundary.stiffness", h.Dofs+b.Nodes, b.Nodes)
	return b, err
}

func loadCells(r *Reader, h operatorHeader, nodes int) (c Cells, err error) {
	if c.Nodes, err = Load[int64](r, "cells", -1, -1); err != nil {
		return c, err
	}
	c.Size, c.Curved = r.Arrays["cells"].Shape[1], h.Curved
	if !slices.Contains(cellSizes[h.Dimension], c.Size) {
		return c, fmt.Errorf("operator: there is no cell with %d nodes in dimension %d", c.Size, h.Dimension)
	}
	if slices.ContainsFunc(c.Nodes, func(node int64) bool { return node < 0 || node >= int64(nodes) }) {
		return c, fmt.Errorf("operator: a cell has a node outside [0, %d)", nodes)
	}
	if c.Curved && h.Dimension != 2 {
		return c, errors.New("operator: only triangles can be curved")
	}
	if h.Periodic {
		if c.Places, err = loadPoints(r, "cells.places", h.Dimension, len(c.Nodes)); err != nil {
			return c, err
		}
	}
	if c.extended(h.Dimension) && r.Version < extendedVersion {
		return c, fmt.Errorf("operator: its cells are curved, periodic or of a high degree, so its format version must be %d, not %d", extendedVersion, r.Version)
	}
	return c, nil
}
