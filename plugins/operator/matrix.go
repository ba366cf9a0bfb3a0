package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/sparse"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// Matrix is the user's own discretisation, M D^β u + K u = M f + Σ g_k(t) b_k.
var Matrix = sdk.Plugin{
	Name: "operator.matrix", Version: "1",
	Help:    "A = M⁻¹K from Matrix Market files.",
	Outputs: outputWithout(""),
	Options: []sdk.Option{
		{Name: "stiffness", Type: sdk.File, Required: true, Help: "K, symmetric and positive semidefinite"},
		{Name: "mass", Type: sdk.File, Help: "M, symmetric and positive definite; the identity if absent"},
		{Name: "initial", Type: sdk.File, Help: "a vector that is added to the projection of u0"},
		{Name: "loads", Type: sdk.Table, Items: &sdk.Option{Type: sdk.File}, Help: "load vectors by name, each multiplied by problem.loads.NAME"},
		{Name: "points", Type: sdk.File, Help: "the coordinates of the unknowns, for formulas in x and y"},
	},
	Problem: []sdk.Option{sdk.Loads, sdk.Boundary},
	Metrics: []sdk.Metric{{Name: "dofs", Help: "the number of unknowns", Role: sdk.RoleSize}},
	Check:   checkMatrixSettings,
	Run:     runMatrix,
}

func checkMatrixSettings(s sdk.Settings) error {
	if hasEntries(s.Problem, "boundary") {
		return s.Problem.Errorf("boundary", "operator.matrix has no boundaries; build the conditions into the matrices and loads")
	}
	vectors, factors := setting.Names(s.Options, "loads"), setting.Names(s.Problem, "loads")
	for _, name := range factors {
		if !slices.Contains(vectors, name) {
			return s.Problem.Table("loads").Errorf(name, "the operator has no such load (it has [%s]); name its file in the operator's loads", strings.Join(vectors, ", "))
		}
	}
	for _, name := range vectors {
		if !slices.Contains(factors, name) {
			return s.Options.Table("loads").Errorf(name, "the load has no factor; add %s = 1, or a formula in t, under [problem.loads]", name)
		}
	}
	if !quickToRead(s.Options) {
		return nil
	}
	_, err := readMatrices(s, func(string, ...any) {})
	return err
}

func runMatrix(job *sdk.Job) error {
	op, err := readMatrices(job.Settings, job.Warnf)
	if err != nil {
		return err
	}
	op.LambdaMin = space.LowerBound(op)
	job.Report("dofs", float64(op.Dofs()))
	return convert.ToArtifact(op).Write(job.Output("operator"))
}

// readMatrices returns the operator that the files describe, but for its LambdaMin.
func readMatrices(s sdk.Settings, warnf func(string, ...any)) (op discrete.Operator, err error) {
	o, files := s.Options, &matrixFiles{options: s.Options, warnf: warnf}
	if op.Stiffness, err = files.symmetric("stiffness"); err != nil {
		return op, err
	}
	ones := slices.Repeat([]float64{1}, files.dofs)
	if op.Mass = columnMatrix(ones); o.Has("mass") {
		if op.Mass, err = files.symmetric("mass"); err != nil {
			return op, err
		}
	} else {
		op.Mass.Columns, op.Mass.Index = files.dofs, op.Mass.Start[:files.dofs]
	}
	if o.Has("initial") {
		if op.Initial, err = files.vector(o, "initial"); err != nil {
			return op, err
		}
	}
	// The load vector of a formula is M times its values at the nodes.
	var anywhere discrete.Points
	if o.Has("points") {
		if op.Points, op.Dimension, err = files.points(); err != nil {
			return op, err
		}
		op.Quadrature = discrete.Sampling{Points: op.Points, Matrix: op.Mass}
		anywhere = discrete.Points{X: op.Points.X[:1], Y: op.Points.Y[:op.Dimension-1]}
	} else {
		sums := make([]float64, files.dofs)
		op.Mass.Apply(sums, ones)
		op.Quadrature.Matrix = columnMatrix(sums)
	}
	for _, name := range setting.Names(o, "loads") {
		b, err := files.vector(o.Table("loads"), name)
		if err != nil {
			return op, err
		}
		op.Loads = append(op.Loads, discrete.Term{Setting: s.Problem.Table("loads").Key(name), Sampling: discrete.Sampling{Points: anywhere, Matrix: columnMatrix(b)}})
	}
	return op, checkDefinite(o, op)
}

func columnMatrix(values []float64) csr.Matrix {
	a := csr.Matrix{Columns: 1, Start: make([]int64, len(values)+1), Index: make([]int64, len(values)), Value: values}
	for i := range a.Start {
		a.Start[i] = int64(i)
	}
	return a
}

// checkDefinite requires M to have a Cholesky factor, and K to have one after a
// shift of the size of its rounding errors.
func checkDefinite(o sdk.Values, op discrete.Operator) error {
	for i := range op.Dofs() {
		if d := op.Mass.At(i, i); d <= 0 {
			return blameFile(o, "mass", "the matrix is not positive definite: entry (%d, %[1]d) is %v; remove Dirichlet rows and columns rather than zeroing them", i+1, d)
		}
		if d := op.Stiffness.At(i, i); d < 0 {
			return blameFile(o, "stiffness", "the matrix is not positive semidefinite: entry (%d, %[1]d) is %v; K stands for −Δ, so check its sign", i+1, d)
		}
	}
	for _, c := range []struct {
		name, fault string
		matrix      csr.Matrix
		shift       float64
	}{
		{"mass", "singular or indefinite; a mass matrix must be positive definite", op.Mass, -1e-13},
		{"stiffness", "indefinite; it must be positive semidefinite, so if it is singular by design, write it with all 17 digits", op.Stiffness, 1e-12},
	} {
		if err := factorShifted(c.matrix, c.shift); errors.As(err, new(sparse.IndefiniteError)) {
			return blameFile(o, c.name, "the matrix is %s", c.fault)
		} else if err != nil {
			return blameFile(o, c.name, "%v", err)
		}
	}
	if math.IsInf(space.SpectralRadius(op), 0) {
		return blameFile(o, "stiffness", "the eigenvalues of M⁻¹K are too large for floating-point numbers; rescale the problem")
	}
	return nil
}

// factorShifted tries a Cholesky factorisation of a with its diagonal grown by a share of itself.
func factorShifted(a csr.Matrix, share float64) error {
	a.Value = slices.Clone(a.Value)
	for i := range a.Rows() {
		k, _ := a.Find(i, i)
		if d := &a.Value[k]; *d == 0 && a.Start[i+1]-a.Start[i] == 1 {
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

func blameFile(v sdk.Values, name, format string, args ...any) error {
	return v.Errorf(name, "%s: %s", v.String(name), fmt.Sprintf(format, args...))
}
