package plugins

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/plugins/sdk/artifact"
)

// precise is a dense matrix with 256 bits in each entry.
type precise [][]*big.Float

func long(x float64) *big.Float { return new(big.Float).SetPrec(256).SetFloat64(x) }

func preciseOf(a mat.Matrix) (p precise) {
	n, _ := a.Dims()
	for i := range n {
		p = append(p, nil)
		for j := range n {
			p[i] = append(p[i], long(a.At(i, j)))
		}
	}
	return p
}

// congruence is M and K in the basis V.
type congruence struct{ m, k, v precise }

// mix replaces the basis vectors i and j by a·v_i + b·v_j and c·v_i + d·v_j.
func (g congruence) mix(i, j int, a, b, c, d *big.Float) {
	pair := func(x, y *big.Float) {
		first, second := long(0).Mul(a, x), long(0).Mul(c, x)
		x.Add(first, long(0).Mul(b, y))
		y.Add(second, long(0).Mul(d, y))
	}
	for _, p := range []precise{g.m, g.k, g.v} {
		for _, row := range p {
			pair(row[i], row[j])
		}
	}
	for _, p := range []precise{g.m, g.k} {
		for column := range p {
			pair(p[i][column], p[j][column])
		}
	}
}

// preciseModes is [chain.modes] for any spread of eigenvalues, by Gram–Schmidt and Jacobi's rotations.
func (c *chain) preciseModes() *modes {
	op, err := artifact.ReadOperator(c.artifacts["operator"])
	must(c.tb, err)
	n, zero, one := op.Dofs(), long(0), long(1)
	identity := mat.NewDense(n, n, nil)
	for i := range n {
		identity.Set(i, i, 1)
	}
	g := congruence{preciseOf(denseOf(op.Mass)), preciseOf(denseOf(op.Stiffness)), preciseOf(identity)}
	for i, row := range g.k {
		row[i].SetFloat64(op.RowSums[i])
		for j, entry := range row {
			if j != i {
				row[i].Sub(row[i], entry)
			}
		}
	}
	for i := range n {
		for j := range i {
			g.mix(i, j, one, long(0).Neg(g.m[i][j]), zero, one)
		}
		g.mix(i, (i+1)%n, long(0).Quo(one, long(0).Sqrt(g.m[i][i])), zero, zero, one)
	}
	for rotated := true; rotated; {
		rotated = false
		for i := range n {
			for j := range i {
				if beside, _ := g.k[i][j].Float64(); math.Abs(beside) > 1e-40 {
					// The angle needs few digits, as long as the rotation is orthogonal.
					gap, _ := long(0).Sub(g.k[i][i], g.k[j][j]).Float64()
					tan := long(math.Tan(math.Atan(2*beside/gap) / 2))
					cos := long(0).Quo(one, long(0).Sqrt(long(0).Add(one, long(0).Mul(tan, tan))))
					sin := long(0).Mul(tan, cos)
					g.mix(i, j, cos, sin, long(0).Neg(sin), cos)
					rotated = true
				}
			}
		}
	}
	m := &modes{op: op, lambda: make([]float64, n)}
	m.vectors.Apply(func(i, j int, _ float64) float64 { x, _ := g.v[i][j].Float64(); return x }, identity)
	for i := range n {
		lambda, _ := g.k[i][i].Float64()
		m.lambda[i] = max(0, lambda)
	}
	return m
}
