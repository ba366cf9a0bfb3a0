package plugins

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/plugins/sdk/artifact"
)

const scipyFiles = "../internal/formats/market/testdata/"

// With M = LLᵀ and L⁻¹KL⁻ᵀ = QΛQᵀ, each entry of QᵀLᵀu solves a scalar equation.
func TestMatrixAgainstEigenvectors(t *testing.T) {
	const beta, n = 0.6, 5
	c := newChain(t, set{"beta": beta, "T": 1, "u0": "x", "f": "x^2", "loads": set{"well": "2*t"}})
	c.run("operator.matrix", set{"stiffness": scipyFiles + "stiffness.mtx", "mass": scipyFiles + "mass.mtx.gz",
		"points": scipyFiles + "points.mtx", "initial": scipyFiles + "row.mtx", "loads": set{"well": scipyFiles + "row.mtx"}})
	op, err := artifact.ReadOperator(c.artifacts["operator"])
	if err != nil {
		t.Fatal(err)
	}
	node := func(i int) float64 { return math.Pow(float64(i)/6, 1.5) }
	m, k := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	u0, f, b := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, []float64{1, 0, -3, 4, 5})
	for i := range n {
		x, left, right := node(i+1), node(i+1)-node(i), node(i+2)-node(i+1)
		m.SetSym(i, i, (left+right)/3)
		if k.SetSym(i, i, 1/left+1/right); i+1 < n {
			m.SetSym(i, i+1, right/6)
			k.SetSym(i, i+1, -1/right)
		}
		u0.SetVec(i, x+b.AtVec(i))
		f.SetVec(i, x*x)
	}
	var cholesky mat.Cholesky
	var l mat.TriDense
	var reduced, q, modes mat.Dense
	var eigen mat.EigenSym
	cholesky.Factorize(m)
	if cholesky.LTo(&l); l.InverseTri(&l) != nil {
		t.Fatal("M is singular")
	}
	reduced.Product(&l, k, l.T())
	eigen.Factorize(mat.NewSymDense(n, reduced.RawMatrix().Data), true)
	eigen.VectorsTo(&q)
	modes.Mul(l.T(), &q)
	lambdas, want := eigen.Values(nil), 0.0
	if low := op.LambdaMin; low > lambdas[0] || low < 0.99*lambdas[0] {
		t.Errorf("the lower bound is %v for the eigenvalue %v", low, lambdas[0])
	}
	for j, lambda := range lambdas {
		v := modes.ColView(j)
		want += v.AtVec(2) * (mat.Inner(v, m, u0)*mittag.E(beta, 1, -lambda) +
			mat.Inner(v, m, f)*mittag.E(beta, 1+beta, -lambda) + 2*mat.Dot(v, b)*mittag.E(beta, 2+beta, -lambda))
	}
	c.run("mesh.graded", set{"steps": 150, "grading": 8}).run("stepper.collocation", set{"degree": 4})
	for _, place := range []set{{"dof": 3}, {"at": []float64{node(3)}}} {
		if got := c.run("probe.point", place).metric("final"); math.Abs(got-want) > 1e-9 {
			t.Errorf("u at %v is %v, want %v", place, got, want)
		}
	}
}

// arrayFile writes a Matrix Market array, given the rest of its banner with its size, and its entries.
func arrayFile(t *testing.T, head, entries string) string {
	path := filepath.Join(t.TempDir(), "a.mtx")
	if err := os.WriteFile(path, []byte("%%MatrixMarket "+head+"\n"+strings.ReplaceAll(entries, " ", "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const twoByTwo = "matrix array real symmetric\n2 2"

func TestMatrixRemediesLeadToTheRightAnswer(t *testing.T) {
	const one = "vector array real general\n1"
	for name, c := range map[string]struct {
		options set
		want    float64
	}{
		// With M = diag(1, 0), K = [2 −1; −1 2] and v = (0, 6), u₂ = (u₁ + 6)/2, so D^β u₁ + 1.5 u₁ = 3.
		"condensed": {set{"stiffness": arrayFile(t, one, "1.5"), "loads": set{"v": arrayFile(t, one, "3")}}, 2 - 2*mittag.E(0.5, 1, -1.5)},
		// On the graph with one edge, the mean and the difference of the two values have the eigenvalues 0 and 2.
		"Laplacian": {set{"stiffness": arrayFile(t, twoByTwo, "1 -1 1"), "loads": set{"v": arrayFile(t, "vector array real general\n2", "2 0")}},
			1/math.Gamma(1.5) + mittag.E(0.5, 1.5, -2)},
		"nearly massless": {set{"stiffness": arrayFile(t, twoByTwo, "2 -1 2"), "mass": arrayFile(t, twoByTwo, "1 0 1e-10"), "loads": set{"v": arrayFile(t, "vector array real general\n2", "0 6")}},
			2 - 2*mittag.E(0.5, 1, -1.5)},
	} {
		run := newChain(t, set{"beta": 0.5, "T": 1, "loads": set{"v": "1"}}).run("operator.matrix", c.options)
		run.run("mesh.graded", set{"steps": 60, "grading": 8}).run("stepper.collocation", nil)
		if got := run.run("probe.point", set{"dof": 1}).metric("final"); math.Abs(got-c.want) > 1e-7 {
			t.Errorf("%s: u₁(1) is %v, want %v", name, got, c.want)
		}
	}
}

func TestMatrixFaults(t *testing.T) {
	file := func(entries string) string { return arrayFile(t, twoByTwo, entries) }
	singular := file("1 -1 1")
	for _, good := range []string{singular, file("0 0 0"), file("0 0 1")} {
		// Constants lie in the kernel of the first two, and the first unknown is free in the last.
		c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "3"}).run("operator.matrix", set{"stiffness": good})
		if got := c.run("mesh.graded", set{"steps": 3}).run("stepper.collocation", nil).run("probe.point", set{"dof": 1}).metric("final"); math.Abs(got-3) > 1e-13 {
			t.Errorf("a constant became %v", got)
		}
	}
	for want, options := range map[string]set{
		"a.mtx: the matrix is indefinite":             {"stiffness": file("1 -1.000001 1")},
		"is indefinite":                               {"stiffness": file("0 1 1")},
		"all 17 digits":                               {"stiffness": file("0.3333 -0.3334 0.3333")},
		"give its Laplacian":                          {"stiffness": file("0 1 0")},
		"beyond rounding":                             {"stiffness": file("0.5 -1 0.5")},
		"deleting it changes the answer":              {"stiffness": singular, "mass": file("1 0 0")},
		"unknown 2 is coupled to no other":            {"stiffness": file("1 0 1"), "mass": file("1 0 0")},
		"entry (2, 2) is -1; check its sign":          {"stiffness": singular, "mass": file("1 0 -1")},
		"entry (1, 1) is -2":                          {"stiffness": file("-2 1 -2")},
		"singular or indefinite":                      {"stiffness": singular, "mass": singular},
		"is 5 × 5, but the stiffness matrix is 2 × 2": {"stiffness": singular, "mass": scipyFiles + "mass.mtx.gz"},
		"row.mtx: the array is 1 × 5":                 {"stiffness": singular, "initial": scipyFiles + "row.mtx"},
		"the load has no factor":                      {"stiffness": singular, "loads": set{"well": singular}},
	} {
		if err := newChain(t, nil).try("operator.matrix", options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
