package stepper

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Collocation finds the continuous piecewise polynomial that satisfies the
// equation at p points c_i of each step (Franz and Kopteva, arXiv:2211.06272):
//
//	Σ_k κ_n^{−β} D^β ℓ_k(c_i) M δU_{n,k} + K δU_{n,i} = F(t_n + c_i κ_n) − K U_n − M H_{n,i}.
//
// With p = 1 this is L1.
var Collocation = sdk.Plugin{
	Name: "stepper.collocation", Version: "1",
	Help:    "Collocation with continuous piecewise polynomials, of order degree + 1 − β on a fitting mesh. It needs no weights.",
	Inputs:  sdk.Ports(artifact.TypeMesh, artifact.TypeOperator),
	Outputs: sdk.Ports(artifact.TypeSolution),
	Options: []sdk.Option{
		{Name: "degree", Type: sdk.Int, Default: 4, Range: "[1, 8]", Help: "polynomial degree in time; 1 is the L1 scheme"},
		setting.History, setting.FineTolerance,
	},
	Problem: equation.Keys,
	Metrics: metrics,
	Check:   func(s sdk.Settings) error { return limitSize(s, s.Options.Int("degree")) },
	Run:     runCollocation,
}

// radauPoints returns the right Radau points. As β → 1 they give the Radau IIA
// method, which stays stable however stiff A is.
func radauPoints(degree int) (points []float64) {
	if degree > 1 {
		for _, x := range slices.Backward(gauss.Jacobi(degree-1, 2).X) {
			points = append(points, 1-x)
		}
	}
	return append(points, 1)
}

func runCollocation(job *sdk.Job) error {
	p, err := readProblem(job)
	if err != nil {
		return err
	}
	s, beta, points := p.Space, p.Beta, radauPoints(job.Options.Int("degree"))
	degree, dofs, piece := len(points), s.Dofs(), history.NewPiece(points)
	derivatives, local := make([]float64, degree*degree), history.NewLocal(piece, beta)
	for i, c := range points {
		local.Within(derivatives[i*degree:][:degree], c)
	}
	system, err := s.Couple(derivatives, degree)
	if err != nil {
		return err
	}
	scale := func(n int) float64 { return math.Pow(p.mesh.Step(n), -beta) }
	system.Plan(p.mesh.Steps(), scale)
	caputo := history.Caputo{Beta: beta, Mesh: p.mesh, Piece: piece, Probes: points, Dofs: dofs}
	ku, times := s.Vector(), make([]formula.Time, degree)
	return march(job, p, method{points: points, memory: caputo.Memory(setting.HistoryTolerance(job.Options)),
		step: func(n int, u, past, increments []float64) error {
			s.K.Apply(ku, u)
			for i, c := range points {
				row := increments[i*dofs:][:dofs]
				floats.ScaleTo(row, -1, ku)
				s.SubtractProduct(row, s.M, past[i*dofs:][:dofs])
				times[i] = formula.TimeIn(p.mesh, n, c)
			}
			if err := p.f.AddTo(increments, 1, times); err != nil {
				return err
			}
			if err := system.Solve(n, scale(n), increments); err != nil {
				return fmt.Errorf("the step to t = %g: %w", p.mesh.Time(n+1), err)
			}
			return nil
		}})
}
