package operator

import (
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// Matrix is the user's own discretisation, M D^β u + K u = M f + Σ g_k(t) b_k.
var Matrix = sdk.Plugin{
	Name: "operator.matrix", Version: "2",
	Help:    "A = M⁻¹K from Matrix Market files.",
	Outputs: outputWithout(""),
	Options: []sdk.Option{
		{Name: "stiffness", Type: sdk.File, Required: true, Help: "K, positive semidefinite if it is symmetric"},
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
	op, err := readMatrices(s, func(string, ...any) {})
	if err == nil {
		s.TellSize("operator", op.Dofs(), "unknowns", "stiffness")
	}
	return err
}

func runMatrix(job *sdk.Job) error {
	op, err := readMatrices(job.Settings, job.Warnf)
	if err != nil {
		return err
	}
	if op.LambdaMin, err = lowerBound(job.Options, op); err != nil {
		return err
	}
	job.Report("dofs", float64(op.Dofs()))
	return convert.ToArtifact(op).Write(job.Output("operator"))
}

// readMatrices returns the operator that the files describe, but for its LambdaMin.
func readMatrices(s sdk.Settings, warnf func(string, ...any)) (op discrete.Operator, err error) {
	o, files := s.Options, &matrixFiles{options: s.Options, warnf: warnf}
	if op.Stiffness, op.Unsymmetric, err = files.square("stiffness"); err != nil {
		return op, err
	}
	ones := slices.Repeat([]float64{1}, files.dofs)
	if op.Mass = columnMatrix(ones); o.Has("mass") {
		if op.Mass, _, err = files.square("mass"); err != nil {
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

func blameFile(v sdk.Values, name, format string, args ...any) error {
	return v.Errorf(name, "%s: %s", v.String(name), fmt.Sprintf(format, args...))
}
