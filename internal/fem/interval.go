package fem

import (
	"example.com/subdiff/internal/gauss"
	"example.com/subdiff/internal/lagrange"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Interval is a uniform mesh of [Left, Right] with u = 0 at both ends.
type Interval struct {
	Left, Right      float64
	Elements, Degree int
}

// Dofs returns the number of unknowns.
func (v Interval) Dofs() int { return v.Elements*v.Degree - 1 }

func (v Interval) rule() gauss.Rule { return gauss.Legendre(v.Degree + 2) }

func (v Interval) width() float64 { return (v.Right - v.Left) / float64(v.Elements) }

// Samples returns the quadrature points, at which coefficients and data are taken.
func (v Interval) Samples() (x []float64) {
	rule := v.rule()
	for e := range v.Elements {
		for _, s := range rule.X {
			x = append(x, v.Left+(float64(e)+s)*v.width())
		}
	}
	return x
}

// Assemble returns the operator for the coefficients a and c, given at the samples.
func (v Interval) Assemble(diffusion, reaction []float64) artifact.Operator {
	rule, h, dofs := v.rule(), v.width(), v.Dofs()
	basis := make(lagrange.Basis, v.Degree+1)
	for i := range basis {
		basis[i] = float64(i) / float64(v.Degree)
	}
	mass, stiffness, load := newTriplets(dofs, dofs), newTriplets(dofs, dofs), newTriplets(dofs, len(diffusion))
	for e := range v.Elements {
		first, sample := e*v.Degree-1, e*len(rule.X)
		for i := range basis {
			for j := range basis {
				var m, k float64
				for q, s := range rule.X {
					values := basis.Value(i, s) * basis.Value(j, s) * rule.W[q] * h
					slopes := basis.Slope(i, s) * basis.Slope(j, s) * rule.W[q] / h
					m += values
					k += diffusion[sample+q]*slopes + reaction[sample+q]*values
				}
				mass.add(first+i, first+j, m)
				stiffness.add(first+i, first+j, k)
			}
			for q, s := range rule.X {
				load.add(first+i, sample+q, basis.Value(i, s)*rule.W[q]*h)
			}
		}
	}
	op := artifact.Operator{Mass: mass.matrix(), Stiffness: stiffness.matrix(), Dimension: 1}
	op.Quadrature = artifact.Sampling{Points: artifact.Points{X: v.Samples()}, Matrix: load.matrix()}
	for i := range dofs {
		op.Points.X = append(op.Points.X, v.Left+float64(i+1)*h/float64(v.Degree))
	}
	return op
}
