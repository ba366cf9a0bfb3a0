package plugins

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/plugins/sdk/artifact"
)

// modes diagonalises an operator densely. In its coordinates A is diag(lambda) and the norm is a length.
type modes struct {
	op     artifact.Operator
	lambda []float64
	// vectors has the M-orthonormal eigenvectors as columns.
	vectors mat.Dense
	// wall, if not nil, is the value at the boundary node wallNode.
	wall     *boundaryValue
	wallNode int
}

// boundaryValue is height·(t − from)^power after from, and 0 before.
type boundaryValue struct{ beta, from, height, power float64 }

// column returns the coordinates of M⁻¹ times the wall's column of a boundary matrix, and its entry in the wall's row.
func (m *modes) column(a artifact.Matrix) (coordinates []float64, own float64) {
	unit, column := make([]float64, a.Columns), make([]float64, a.Rows())
	unit[m.wallNode] = 1
	a.Apply(column, unit)
	dofs := len(m.lambda)
	v := mat.NewVecDense(dofs, nil)
	v.MulVec(m.vectors.T(), mat.NewVecDense(dofs, column[:dofs]))
	return v.RawVector().Data, column[dofs+m.wallNode]
}

// setWall puts g at x = 0, and returns the term that it adds to the projection of the solution.
func (m *modes) setWall(g *boundaryValue) term {
	m.wall, m.wallNode = g, slices.Index(m.op.Points.X[len(m.lambda):], 0)
	amplitude, _ := m.column(m.op.Boundary.Mass)
	stiffness, _ := m.column(m.op.Boundary.Stiffness)
	floats.Mul(amplitude, m.lambda)
	floats.Sub(amplitude, stiffness)
	floats.Scale(g.height, amplitude)
	return term{g.from, amplitude, powerResponse(g.beta, g.power)}
}

// exported returns a function that gives, of the solution as it is exported, the
// coordinates of its projection and the norm of what is left of its error, less rounding.
// Size is the norm of the boundary's part.
func (c *chain) exported(m *modes) func(dst []float64, n int, theta, since float64) (rest, size float64) {
	f, err := field.Open(c.artifacts["solution"], c.artifacts["operator"])
	must(c.tb, err)
	u := f.Vector()
	lift, own := m.column(m.op.Boundary.Mass)
	return func(dst []float64, n int, theta, since float64) (rest, size float64) {
		must(c.tb, f.InStep(u, n, theta))
		got, want := u[len(dst)+m.wallNode], 0.0
		if since > 0 || since == 0 && theta < 1 {
			want = m.wall.height * math.Pow(since, m.wall.power)
		}
		floats.AddScaledTo(dst, m.of(m.op.Mass, u[:len(dst)]), got, lift)
		return max(0, math.Abs(got-want)-1e-13*math.Abs(want)) * math.Sqrt(own-floats.Dot(lift, lift)), math.Abs(got) * math.Sqrt(own)
	}
}

func denseOf(a artifact.Matrix) *mat.SymDense {
	dense := mat.NewSymDense(a.Rows(), nil)
	for i := range a.Rows() {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			dense.SetSym(i, int(a.Index[k]), a.Value[k])
		}
	}
	return dense
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func (c *chain) modes() *modes {
	c.tb.Helper()
	op, err := artifact.ReadOperator(c.artifacts["operator"])
	must(c.tb, err)
	var (
		cholesky mat.Cholesky
		root     mat.TriDense
		eigen    mat.EigenSym
		a, q     mat.Dense
	)
	if !cholesky.Factorize(denseOf(op.Mass)) {
		c.tb.Fatal("the mass matrix is not definite")
	}
	cholesky.UTo(&root)
	must(c.tb, root.InverseTri(&root))
	a.Product(root.T(), denseOf(op.Stiffness), &root)
	if !eigen.Factorize(mat.NewSymDense(op.Dofs(), a.RawMatrix().Data), true) {
		c.tb.Fatal("no eigendecomposition")
	}
	eigen.VectorsTo(&q)
	m := &modes{op: op, lambda: eigen.Values(nil)}
	m.vectors.Mul(&root, &q)
	return m
}

// of returns the coordinates of M⁻¹ a v.
func (m *modes) of(a artifact.Matrix, v []float64) []float64 {
	load, coordinates := make([]float64, len(m.lambda)), mat.NewVecDense(len(m.lambda), nil)
	a.Apply(load, v)
	coordinates.MulVec(m.vectors.T(), mat.NewVecDense(len(load), load))
	return coordinates.RawVector().Data
}

// project returns the coordinates of the L2 projection of g.
func (m *modes) project(g func(x float64) float64) []float64 {
	samples := []float64{g(0)}
	if m.op.Dimension > 0 {
		samples = samples[:0]
		for _, x := range m.op.Quadrature.X {
			samples = append(samples, g(x))
		}
	}
	return m.of(m.op.Quadrature.Matrix, samples)
}

// term is a part of an exact solution. Its mode j is amplitude[j] · at(λ_j, t − from) after from, and 0 before.
type term struct {
	from      float64
	amplitude []float64
	at        func(lambda, s float64) float64
}

// powerResponse solves D^β y + λy = s^p with y(0) = 0.
func powerResponse(beta, p float64) func(lambda, s float64) float64 {
	e, gamma := mittag.New(beta, beta+p+1), math.Gamma(p+1)
	return func(lambda, s float64) float64 {
		return gamma * math.Pow(s, p+beta) * e.At(-lambda*math.Pow(s, beta))
	}
}

// trueErrors compares the chain's solution with the sum of the terms. It returns the
// error at each node and its supremum, each less the rounding in the terms.
func (c *chain) trueErrors(m *modes, terms []term) (nodal []float64, sup float64) {
	c.tb.Helper()
	solution, err := artifact.ReadSolution(c.artifacts["solution"])
	must(c.tb, err)
	mesh, dofs, increments := solution.Mesh, solution.Dofs(), c.array("solution", "increments")
	u, e, rows := m.of(m.op.Mass, solution.Initial), make([]float64, dofs), make([][]float64, solution.Degree())
	var exported func(dst []float64, n int, theta, since float64) (rest, size float64)
	if m.wall != nil {
		exported = c.exported(m)
	}
	errorAt := func(n int, theta, origin, offset float64) float64 {
		copy(e, u)
		for k, point := range solution.Points {
			basis := theta / point
			for i, other := range solution.Points {
				if i != k {
					basis *= (theta - other) / (point - other)
				}
			}
			floats.AddScaled(e, basis, rows[k])
		}
		size, rest := 0.0, 0.0
		if exported != nil {
			rest, size = exported(e, n, theta, origin-m.wall.from+offset)
		}
		for _, part := range terms {
			if s := origin - part.from + offset; s >= 0 {
				for j, lambda := range m.lambda {
					value := part.amplitude[j] * part.at(lambda, s)
					e[j], size = e[j]-value, size+math.Abs(value)
				}
			}
		}
		return math.Hypot(max(0, floats.Norm(e, 2)-2e-13*float64(dofs)*size), rest)
	}
	for n := range mesh.Steps() {
		for k := range rows {
			rows[k], increments = m.of(m.op.Mass, increments[:dofs]), increments[dofs:]
		}
		origin, offset, step := mesh.Origin[n], mesh.Offset[n], mesh.Step(n)
		if n == 0 {
			nodal = append(nodal, errorAt(n, 0, 0, 0))
		}
		nodal = append(nodal, errorAt(n, 1, mesh.Origin[n+1], mesh.Offset[n+1]))
		sup = max(sup, supremum(step, func(s float64) float64 { return errorAt(n, s/step, origin, offset+s) }))
		for _, part := range terms {
			if before := part.from - origin - offset; 0 < before && before < step {
				sup = max(sup, supremum(step-before, func(s float64) float64 { return errorAt(n, (before+s)/step, part.from, s) }))
			}
		}
		floats.Add(u, rows[len(rows)-1])
	}
	return nodal, sup
}

// supremum samples g on [0, length], evenly and geometrically towards both ends,
// and then closes in on the largest sample.
func supremum(length float64, g func(float64) float64) float64 {
	at := floats.Span(make([]float64, 49), 0, length)
	for share := 0.015; share*length > 1e-300; share *= min(0.5, math.Pow(share, 0.15)) {
		if at = append(at, share*length); share > 1e-6 {
			at = append(at, (1-share)*length)
		}
	}
	slices.Sort(at)
	largest := 0.0
	for range 4 {
		values := make([]float64, len(at))
		for i, s := range at {
			values[i] = g(s)
		}
		largest = max(largest, slices.Max(values))
		i := floats.MaxIdx(values)
		at = floats.Span(make([]float64, 8), at[max(i-1, 0)], at[min(i+1, len(at)-1)])
	}
	return largest
}
