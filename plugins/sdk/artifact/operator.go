package artifact

import "fmt"

// MaxDofs is the most unknowns that an operator may have.
const MaxDofs = 5_000_000

// Operator is A = M⁻¹K on a space with the norm ‖v‖² = vᵀMv.
type Operator struct {
	// Mass is M, symmetric and positive definite. Stiffness is K, symmetric and
	// positive semidefinite. Both triangles are stored.
	Mass, Stiffness Matrix
	// LambdaMin is a lower bound of the smallest eigenvalue of A; 0 is always valid.
	LambdaMin float64
	// Dimension counts the space variables: 0, 1 (x) or 2 (x and y).
	Dimension int
	// Quadrature turns a function g into its load vector; the L2 projection of g
	// is M⁻¹ times that.
	Quadrature Sampling
	// Points locates the unknowns.
	Points Points
}

// Points lists places in space. X and Y are nil where the dimension has no such variable.
type Points struct {
	X, Y []float64
}

// Sampling is the linear map g ↦ Matrix · g(Points).
type Sampling struct {
	Points
	Matrix Matrix
}

// Dofs returns the number of unknowns.
func (op Operator) Dofs() int { return op.Mass.Rows() }

type operatorHeader struct {
	sizes
	Dimension int     `json:"dimension"`
	LambdaMin float64 `json:"lambda_min"`
	Samples   int     `json:"samples"`
}

// Write stores the operator.
func (op Operator) Write(w *Writer) error {
	op.Mass.put(w, "mass")
	op.Stiffness.put(w, "stiffness")
	op.Quadrature.Matrix.put(w, "quadrature")
	op.Quadrature.put(w, "quadrature")
	op.Points.put(w, "points")
	return w.Seal(TypeOperator, operatorHeader{sizes{Dofs: op.Dofs()}, op.Dimension, op.LambdaMin, op.Quadrature.Matrix.Columns})
}

// ReadOperator reads an operator.
func ReadOperator(r *Reader) (op Operator, err error) {
	var h operatorHeader
	if err := r.expect(TypeOperator, &h); err != nil {
		return op, err
	}
	switch {
	case h.Dofs < 1 || h.Dofs > MaxDofs:
		return op, fmt.Errorf("operator: the header gives %d dofs, not 1 to %d", h.Dofs, MaxDofs)
	case h.Dimension < 0 || h.Dimension > 2:
		return op, fmt.Errorf("operator: the dimension is %d, not 0, 1 or 2", h.Dimension)
	case h.LambdaMin < 0:
		return op, fmt.Errorf("operator: lambda_min is negative (%g)", h.LambdaMin)
	case h.Samples < 1 || h.Dimension == 0 && h.Samples != 1:
		return op, fmt.Errorf("operator: the header gives %d samples in dimension %d", h.Samples, h.Dimension)
	}
	op.Dimension, op.LambdaMin = h.Dimension, h.LambdaMin
	if op.Mass, err = loadMatrix(r, "mass", h.Dofs, h.Dofs); err != nil {
		return op, err
	}
	if op.Stiffness, err = loadMatrix(r, "stiffness", h.Dofs, h.Dofs); err != nil {
		return op, err
	}
	if op.Quadrature.Matrix, err = loadMatrix(r, "quadrature", h.Dofs, h.Samples); err != nil {
		return op, err
	}
	if op.Quadrature.Points, err = loadPoints(r, "quadrature", h.Dimension, h.Samples); err != nil {
		return op, err
	}
	op.Points, err = loadPoints(r, "points", h.Dimension, h.Dofs)
	return op, err
}

func (p Points) put(w *Writer, name string) {
	if p.X != nil {
		Put(w, name+".x", p.X)
	}
	if p.Y != nil {
		Put(w, name+".y", p.Y)
	}
}

func loadPoints(r *Reader, name string, dimension, count int) (p Points, err error) {
	if dimension >= 1 {
		p.X, err = Load[float64](r, name+".x", count)
	}
	if dimension == 2 && err == nil {
		p.Y, err = Load[float64](r, name+".y", count)
	}
	return p, err
}
