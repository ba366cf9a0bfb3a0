package sparse

import (
	"flag"
	"math"
	"slices"
	"testing"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/testmatrix"
)

var boxes = flag.Int("boxes", 10, "boxes along a side of the square in TestNewtonMatrices")

// newton returns M + K − J for three unknowns with advection on a square. Only the first
// moves, and the reactions J act left of x = reach.
func newton(reaction [3][3]float64, reach float64) csr.Matrix {
	v := fem.NewSpace(fem.Rectangle(fem.Divide(0, 1, *boxes), fem.Divide(0, 1, *boxes)), 2)
	constant := func(c float64) []float64 { return slices.Repeat([]float64{c}, v.Cells()*v.SamplesPerCell()) }
	op := fem.Form{Space: v, Diffusion: constant(1e-4), Reaction: constant(1), Velocity: [][]float64{constant(3), constant(-2)}}.Assemble()
	m, n := op.Mass, op.Dofs()
	a := csr.Matrix{Columns: 3 * n, Start: []int64{0}}
	for row := range 3 * n {
		i := row % n
		for block, rate := range reaction[row/n] {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				value := 0.0
				if max(op.Points.X[i], op.Points.X[m.Index[k]]) < reach {
					value = -rate * m.Value[k]
				}
				if block == row/n {
					value += []csr.Matrix{op.Stiffness, m, m}[block].Value[k]
				}
				a.Index, a.Value = append(a.Index, int64(block*n)+m.Index[k]), append(a.Value, value)
			}
		}
		a.Start = append(a.Start, int64(len(a.Index)))
	}
	return a
}

// Stiff reactions must neither spoil any equation, nor delay so many pivots that the factor fills up.
func TestNewtonMatrices(t *testing.T) {
	p, err := NewPattern(newton([3][3]float64{}, 0))
	if err != nil {
		t.Fatal(err)
	}
	f := NewLU[float64](p)
	for name, reaction := range map[string][3][3]float64{
		"none":        {},
		"exchange":    {{-1e9, 1e9}, {1e9, -1e9}},
		"driven":      {{0, 1e12}},
		"driving":     {{}, {1e12}},
		"amplifying":  {{}, {1e9}, {0, 1e9}},
		"decay chain": {{-1e12}, {1e12, -1e5}, {0, 1e5}},
		"oscillating": {{0, 1e9}, {-10}},
		"cycle":       {{0, 0, 1e3}, {1e9}, {0, 1e6}},
		"growth":      {{300, 1}, {1, 0.9}, {1, 1, 40}},
	} {
		for _, reach := range []float64{2, 0.4} {
			a := newton(reaction, reach)
			if row := f.Factor(a.Value); row >= 0 {
				t.Fatalf("%s fails in row %d", name, row)
			}
			entries, worst := 0, 0.0
			for _, panel := range f.panels {
				entries += len(panel.lower)
			}
			b := testmatrix.Vector(a.Rows(), 1)
			x := slices.Clone(b)
			f.Solve(x)
			for i, ax := range times(a, x) {
				size := math.Abs(b[i])
				for k := a.Start[i]; k < a.Start[i+1]; k++ {
					size += math.Abs(a.Value[k] * x[a.Index[k]])
				}
				worst = max(worst, math.Abs(ax-b[i])/size)
			}
			if fill := float64(entries) / float64(p.entries); !(worst < 1e-11 && fill < 1.5) {
				t.Errorf("%s up to x = %g: an equation is off by %.2g of its terms, and delays multiply the entries by %.3g", name, reach, worst, fill)
			}
		}
	}
}
