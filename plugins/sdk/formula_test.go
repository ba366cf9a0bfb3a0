package sdk

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

func withFormula(t *testing.T, use func(*Job) error) error {
	g := func(t, x, y float64) float64 { return t + x + 3*y }
	_, err := Trial{Formulas: map[string]func(t, x, y float64) float64{"problem.f": g}}.Run(t.Context(), Plugin{Run: use})
	return err
}

func TestEvaluateSplitsWhatExceedsAFrame(t *testing.T) {
	for _, size := range [][2]int{{2, protocol.MaxValues + 5}, {300, 1000}} {
		times, x := make([]Time, size[0]), make([]float64, size[1])
		for k := range times {
			times[k] = Time{Origin: float64(k), Offset: 0.5}
		}
		for i := range x {
			x[i] = float64(i)
		}
		must(t, withFormula(t, func(j *Job) error {
			rows, err := j.Evaluate("problem.f", artifact.Points{X: x, Y: x}, times...)
			must(t, err)
			for k := range times {
				for i := range x {
					if want := float64(k+4*i) + 0.5; rows[k][i] != want {
						t.Fatalf("time %d, point %d: got %g, want %g", k, i, rows[k][i], want)
					}
				}
			}
			return nil
		}))
	}
}

// With Q = M and the nodes as samples, the projection is the interpolant.
func TestProjectInvertsTheMassOfAnyMesh(t *testing.T) {
	const size = 200
	random := rand.New(rand.NewPCG(1, 2))
	m, x, left := artifact.Matrix{Columns: size, Start: []int64{0}}, make([]float64, size), 1.0
	for i := range int64(size) {
		right := math.Pow(10, -6*random.Float64())
		for k, v := range []float64{left / 6, (left + right) / 3, right / 6} {
			if j := i + int64(k) - 1; j >= 0 && j < size {
				m.Index, m.Value = append(m.Index, j), append(m.Value, v)
			}
		}
		m.Start, x[i], left = append(m.Start, int64(len(m.Index))), random.Float64(), right
	}
	op := artifact.Operator{Mass: m, Dimension: 1, Quadrature: artifact.Sampling{Points: artifact.Points{X: x}, Matrix: m}}
	project := func(j *Job) error {
		rows, err := j.Project("problem.f", op, Time{Offset: 2})
		for i := 0; i < size && err == nil; i++ {
			if !(math.Abs(rows[0][i]-2-x[i]) < 1e-11) {
				t.Fatalf("entry %d is %v, want %v", i, rows[0][i], 2+x[i])
			}
		}
		return err
	}
	must(t, withFormula(t, project))
	for k := range m.Value {
		m.Value[k] *= -1
	}
	if withFormula(t, project) == nil {
		t.Error("a negative mass matrix is accepted")
	}
}

// One unknown and one boundary node, with M = 2, M_b = 1, K = 6 and K_b = −5.
func TestLoadOfTheSourceIsTheWholeRightHandSide(t *testing.T) {
	column := func(values ...float64) artifact.Matrix {
		return artifact.Matrix{Columns: 1, Start: []int64{0, 1, 2}[:len(values)+1], Index: make([]int64, len(values)), Value: values}
	}
	term := func(setting string, weight float64) []artifact.Term {
		return []artifact.Term{{Setting: setting, Sampling: artifact.Sampling{Matrix: column(weight)}}}
	}
	op := artifact.Operator{Mass: column(2), Stiffness: column(6), Quadrature: artifact.Sampling{Matrix: column(2)},
		Loads: term("problem.loads.a", 100), Initial: []float64{7},
		Boundary: artifact.Boundary{Nodes: 1, Values: term("problem.boundary.b.dirichlet", 10), Mass: column(1, 2), Stiffness: column(-5, 6)}}
	time := func(t, _, _ float64) float64 { return t }
	trial := Trial{Formulas: map[string]func(t, x, y float64) float64{
		"problem.f": time, "problem.u0": time, "problem.exact": time, "problem.loads.a": time, "problem.boundary.b.dirichlet": time}}
	_, err := trial.Run(t.Context(), Plugin{Run: func(j *Job) error {
		for key, want := range map[string]float64{"problem.f": 3 * (2 + 100 + 10*(5+6./2)) / 2, "": 3 * (100 + 10*(5+6./2)) / 2,
			"problem.u0": 3 + 7, "problem.exact": 3} {
			if rows, err := j.Project(key, op, Time{Offset: 3}); err != nil || math.Abs(rows[0][0]-want) > 1e-12 {
				t.Errorf("%s: got %v, %v; want %g", key, rows, err, want)
			}
		}
		return nil
	}})
	must(t, err)
}

func TestTimeInTakesLimitsFromInsideTheStep(t *testing.T) {
	mesh := artifact.Mesh{Origin: []float64{0, 0, 1}, Offset: []float64{0, 0.5, 0}}
	for theta, want := range map[float64]Time{
		0:     {Offset: 0.5, Side: 1},
		1e-30: {Offset: 0.5, Side: 1},
		0.5:   {Offset: 0.75, Side: -1},
		1:     {Origin: 1, Side: -1},
	} {
		if got := TimeIn(mesh, 1, theta); got != want {
			t.Errorf("θ = %g: got %v, want %v", theta, got, want)
		}
	}
}
