package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/sparse"
	"example.com/subdiff/plugins/sdk"
)

// checkDefinite requires M to have a Cholesky factor, and a symmetric K to have one
// after a shift of the size of its rounding errors.
func checkDefinite(o sdk.Values, op discrete.Operator) error {
	for i := range op.Dofs() {
		if d := op.Mass.At(i, i); d <= 0 {
			return blameFile(o, "mass", "the matrix is not positive definite: entry (%d, %[1]d) is %v; %s", i+1, d, massRemedy(op, i))
		}
		if d := op.Stiffness.At(i, i); d < 0 && !op.Unsymmetric {
			return blameFile(o, "stiffness", "the matrix is not positive semidefinite: entry (%d, %[1]d) is %v; K stands for −Δ, so check its sign", i+1, d)
		}
	}
	if err := factorShifted(op.Mass, -1e-13); indefinite(err) {
		return blameFile(o, "mass", "the matrix is singular or indefinite, but must be positive definite; if a combination of unknowns has no mass, make it an unknown of its own and %s", condense)
	} else if err != nil {
		return blameFile(o, "mass", "%v", err)
	}
	if !op.Unsymmetric {
		if err := factorShifted(op.Stiffness, 1e-12); indefinite(err) {
			return blameFile(o, "stiffness", "the matrix is indefinite, but a symmetric K must be positive semidefinite; %s", stiffnessRemedy(op.Stiffness))
		} else if err != nil {
			return blameFile(o, "stiffness", "%v", err)
		}
	}
	if math.IsInf(space.SpectralRadius(op), 0) {
		return blameFile(o, "stiffness", "the eigenvalues of M⁻¹K are too large for floating-point numbers; rescale the problem")
	}
	return nil
}

// lowerBound returns the LambdaMin of an operator.
func lowerBound(o sdk.Values, op discrete.Operator) (float64, error) {
	lambda := space.LowerBound(op)
	if math.IsInf(lambda, 0) {
		return 0, o.Errorf("", "the symmetric part of K cannot be factored, since it has too many or too large entries; use a coarser space, or rescale the problem")
	}
	return lambda, nil
}

const condense = "eliminate it: with a for the unknowns that have mass and b for the others, give M_aa, K_aa − K_ab K_bb⁻¹ K_ba, and v_a − K_ab K_bb⁻¹ v_b for a load v"

// massRemedy guesses why entry (i, i) of M is not positive.
func massRemedy(op discrete.Operator, i int) string {
	switch {
	case op.Mass.At(i, i) < 0 || couples(op.Mass, i):
		return "check its sign and its assembly, and do not lump quadratic elements by row sums"
	case couples(op.Stiffness, i) || couples(op.Stiffness.Transpose(), i):
		return fmt.Sprintf("unknown %d has no mass, but K couples it to others, so deleting it changes the answer unless it is fixed at 0; %s", i+1, condense)
	}
	return fmt.Sprintf("unknown %d is coupled to no other, as after a Dirichlet condition, so remove its row and column from every file", i+1)
}

// couples reports whether row i has an entry off the diagonal. Files' zeros are stored only on it.
func couples(a csr.Matrix, i int) bool { return a.Start[i+1]-a.Start[i] > 1 }

// stiffnessRemedy guesses why K is indefinite.
func stiffnessRemedy(k csr.Matrix) string {
	// Rounding to four digits or more moves the eigenvalues by less than this shift.
	if factorShifted(k, 1e-3) == nil {
		return "it is nearly so, and if it is singular by design, write it with all 17 digits"
	}
	if slices.Min(k.Value) >= 0 {
		return "with no negative entry it looks like the adjacency matrix W of a graph; for diffusion on the graph give its Laplacian diag(W·1) − W, as from scipy.sparse.csgraph.laplacian"
	}
	return "it has a negative eigenvalue beyond rounding, as from a Lagrange multiplier, which is not supported, or from growth: then give K + cM, add c*u to f, and give points"
}

func indefinite(err error) bool { return errors.As(err, new(sparse.IndefiniteError)) }

// factorShifted tries a Cholesky factorisation of a with its diagonal grown by a share of itself.
func factorShifted(a csr.Matrix, share float64) error {
	a.Value = slices.Clone(a.Value)
	for i := range a.Rows() {
		k, _ := a.Find(i, i)
		if d := &a.Value[k]; *d == 0 && !couples(a, i) {
			*d = 1 // an empty row is an eigenvalue 0 by itself
		} else {
			*d *= 1 + share
		}
	}
	analysis, err := sparse.Analyse(a, a)
	if err != nil {
		return err
	}
	return sparse.NewCholesky(analysis).Factor(1, 0)
}
