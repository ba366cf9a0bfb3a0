package collocate

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/model"
)

// outrun exceeds 1 if step n may have smothered a growth. A long implicit step damps what should
// grow, so a seed below the tolerance would never come up, at any degree. A step must therefore be
// shorter than the time of the quickest growth. Where there is only a bound of that rate, it may
// instead be accurate beside its own change.
func (a *Adaptive) outrun(n int) float64 {
	end, step := formula.TimeIn(*a.Mesh, n, 1), a.Mesh.Step(n)
	symbols, bound, rough, seeded := make([]float64, len(a.eq)), 0.0, 0.0, false
	for i, u := range a.eq {
		g := a.gauges[i]
		rounding := max(64*epsilon*g.norm, 1e-300)
		symbols[i] = u.Symbol(end, step)
		bound, seeded = max(bound, a.growthBound(i)/symbols[i]), seeded || g.drift > rounding
		rough = max(rough, g.drift/max(max(1e-2*a.goal.Share, 1e-5)*g.change, rounding))
	}
	limit := math.Pow(bound, a.order)
	excess := min(limit, rough)
	if seeded && limit > aim && a.reaction != nil && (len(a.reaction.X) == 1 || len(a.eq) == 1 && !a.eq[0].Space.Unsymmetric) {
		excess = max(excess, math.Pow(min(a.growth(symbols), bound), a.order))
	}
	return excess
}

// growthBound is Gershgorin's bound, in the row of unknown i, of the rate at which the equation amplifies a perturbation.
func (a *Adaptive) growthBound(i int) float64 {
	rate := -a.eq[i].Space.LambdaMin
	if a.reaction == nil {
		return rate
	}
	for k, p := range a.reaction.Partials {
		switch slope := a.System.Slopes[k]; {
		case p.Of != i:
		case p.By == model.Variable(model.PerUnknown*i):
			rate += slope[1]
		default:
			rate += max(-slope[0], slope[1])
		}
	}
	return rate
}

// growth is that rate itself, in units of the symbols, for unknowns that are numbers. For a lone field it is the
// least that it can be. Under an order β, an eigenvalue gives growth if its argument is below βπ/2.
func (a *Adaptive) growth(symbols []float64) (rate float64) {
	jacobian, order := mat.NewDense(len(a.eq), len(a.eq), nil), 1.0
	for i, u := range a.eq {
		jacobian.Set(i, i, -u.Space.LambdaMin/symbols[i])
		order = min(order, u.Order)
	}
	for k, p := range a.reaction.Partials {
		if p.By.Direction() > 0 {
			// This is advection, which can carry a growth away.
			return 0
		}
		j := p.By.Unknown()
		jacobian.Set(p.Of, j, jacobian.At(p.Of, j)+a.System.Slopes[k][0]/symbols[p.Of])
	}
	size := mat.Norm(jacobian, 1)
	if !(0 < size && size < math.Inf(1)) {
		return 0
	}
	for _, value := range eigenvalues(jacobian, size) {
		if math.Abs(cmplx.Phase(value)) <= order*math.Pi/2 {
			// The eigenvalue 0 of a conserved quantity comes out with rounding errors.
			rate = max(rate, real(value)-1e-12*size)
		}
	}
	return rate
}

// eigenvalues returns those of a matrix of a given norm, or none if they cannot be found.
func eigenvalues(m *mat.Dense, size float64) []complex128 {
	switch rows, _ := m.Dims(); rows {
	case 1:
		return []complex128{complex(m.At(0, 0), 0)}
	case 2:
		a, b, c, d := m.At(0, 0)/size, m.At(0, 1)/size, m.At(1, 0)/size, m.At(1, 1)/size
		mean, root := complex((a+d)/2, 0), cmplx.Sqrt(complex((a-d)*(a-d)/4+b*c, 0))
		return []complex128{complex(size, 0) * (mean + root), complex(size, 0) * (mean - root)}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}
