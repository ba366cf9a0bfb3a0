package weights

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// The paper's appendix gives ω_{n,j} = Π_{k=j+1}^{n} (−κ_k)^{−1} [1/κ_j, …, 1/κ_n] s^{β−1},
// a divided difference. It cancels badly, so it is taken with 2,000 bits, at
// orders β for which s^{β−1} is a matter of square roots.
func TestCQAgreesWithDividedDifferences(t *testing.T) {
	const steps = 14
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(2000) }
	rng := rand.New(rand.NewPCG(5, 6))
	var mesh artifact.Mesh
	for mesh.Add(0, 0); mesh.Steps() < steps; {
		mesh.Add(0, mesh.Time(mesh.Steps())+math.Pow(10, -6*rng.Float64()))
	}
	var stored artifact.Buffer
	if err := mesh.Write(artifact.NewWriter(&stored, nil)); err != nil {
		t.Fatal(err)
	}
	for _, sixtyFourths := range []int{1, 16, 32, 63} {
		beta := float64(sixtyFourths) / 64
		out, err := sdk.Trial{
			Options: map[string]any{"history": "dense"}, Problem: map[string]any{"beta": beta},
			Inputs: map[string]*artifact.Reader{"mesh": stored.Reader()},
		}.Run(t.Context(), CQ)
		if err != nil {
			t.Fatal(err)
		}
		weights, err := artifact.ReadWeights(out.Outputs["weights"])
		if err != nil {
			t.Fatal(err)
		}
		var nodes, table []*big.Float
		for n := range steps {
			root, power := number(mesh.Step(n)), number(1)
			for range 6 {
				root.Sqrt(root)
			}
			for range 64 - sixtyFourths {
				power.Mul(power, root)
			}
			nodes, table = append(nodes, number(0).Quo(number(1), number(mesh.Step(n)))), append(table, power)
			row, factor := make([]float64, n+1), number(1)
			if err := weights.Rows(n, row); err != nil {
				t.Fatal(err)
			}
			for j := n; j >= 0; j-- {
				if j < n {
					table[j] = number(0).Quo(number(0).Sub(table[j+1], table[j]), number(0).Sub(nodes[n], nodes[j]))
					factor.Quo(factor, number(-mesh.Step(j+1)))
				}
				if want, _ := number(0).Mul(factor, table[j]).Float64(); !(math.Abs(row[j]/want-1) <= 1e-13) {
					t.Fatalf("β = %g: ω_{%d,%d} = %g, want %g", beta, n, j, row[j], want)
				}
			}
		}
	}
}
