package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/testmesh"
)

func chebyshevPoints(degree int) (points []float64) {
	for k := 1; k <= degree; k++ {
		points = append(points, (1-math.Cos(math.Pi*float64(k)/float64(degree)))/2)
	}
	return points
}

// A piece of degree p holds t^p exactly, whose derivative is p! t^{p−β}/Γ(p+1−β).
func TestCaputoDerivativeOfAPower(t *testing.T) {
	probes := []float64{1e-4, 0.3, 1}
	mesh := testmesh.Graded(2, 25, 3)
	for degree := 1; degree <= 8; degree++ {
		for _, beta := range []float64{0.05, 0.6, 0.99} {
			p, points := float64(degree), chebyshevPoints(degree)
			c := Derivative{Kernel: Caputo(beta), Mesh: &mesh, Piece: NewPiece(points), Probes: probes, Dofs: 1}
			local, factors := NewLocal(c.Kernel, &mesh, c.Piece, nil), make([]float64, degree)
			for name, memory := range map[string]Memory{"fast": c.Memory(1e-13), "dense": c.Memory(0)} {
				past, increments := make([]float64, len(probes)), make([]float64, degree)
				for n := range mesh.Steps() {
					for k, theta := range points {
						increments[k] = PowerDifference(mesh.Time(n), theta*mesh.Step(n), p)
					}
					if err := memory.Recall(n, past); err != nil {
						t.Fatal(err)
					}
					exact := func(theta float64) float64 {
						return math.Gamma(p+1) / math.Gamma(p+1-beta) * math.Pow(mesh.Time(n)+theta*mesh.Step(n), p-beta)
					}
					for i, theta := range probes {
						local.Within(factors, n, theta)
						got := past[i] + floats.Dot(factors, increments)
						if !(math.Abs(got-exact(theta)) <= 2e-12*exact(1)) {
							t.Fatalf("%s, degree %d, β = %g, step %d, θ = %g: got %g, want %g", name, degree, beta, n, theta, got, exact(theta))
						}
					}
					memory.Record(n, increments)
				}
			}
		}
	}
}

// Blocks, skipped modes and a checkpoint in the middle of a block change nothing.
func TestFastMemoryAgreesWithDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, mesh := range testmesh.Assorted(1, 50) {
		for _, size := range [][2]int{{1, 1}, {1, 3}, {1, 70}, {3, 1}, {3, 70}} {
			degree, dofs := size[0], size[1]
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				c := Derivative{Kernel: Caputo(0.02 + 0.97*rng.Float64()), Mesh: &mesh, Piece: NewPiece(chebyshevPoints(degree)), Probes: []float64{0.005, 0.01}, Dofs: dofs, Ahead: rng.IntN(2) == 0}
				if rng.IntN(2) == 0 {
					c.Until = mesh.Time(mesh.Steps())
				}
				memories := []Prober{c.Memory(0), c.Memory(1e-12), c.Memory(1e-12)}
				recalled := [3][]float64{make([]float64, 2*dofs), make([]float64, 2*dofs), make([]float64, 2*dofs)}
				for n := range mesh.Steps() - 1 {
					if n == 23 {
						state := State{}
						memories[2].Save(state)
						memories[2] = c.Memory(1e-12)
						memories[2].Load(state)
					}
					increments := make([]float64, degree*dofs)
					for i := range increments {
						increments[i] = float64(i/dofs+1) + 0.2*rng.Float64()
					}
					for i, memory := range memories {
						if err := memory.Recall(n, recalled[i]); err != nil {
							t.Fatal(err)
						}
						if err := memory.RecallAt(n, 0.4, recalled[i][:dofs]); err != nil {
							t.Fatal(err)
						}
						memory.Record(n, increments)
					}
					for i, want := range recalled[0] {
						if got := recalled[1][i]; !(math.Abs(got-want) <= 1e-11*want) {
							t.Fatalf("step %d: fast gives %g, dense %g", n, got, want)
						}
					}
					if !slices.Equal(recalled[1], recalled[2]) {
						t.Fatalf("step %d differs after a checkpoint", n)
					}
				}
			})
		}
	}
}
