package plugins

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/plugins/sdk/artifact"
)

// pointAt declares the latest weights to be those for the point σ. With σ = 1 − β/2,
// weights.cq on a uniform mesh becomes the fractional Crank–Nicolson scheme.
func (c *chain) pointAt(sigma float64) *chain {
	weights, err := artifact.ReadWeights(c.artifacts[artifact.TypeWeights])
	if err != nil {
		c.tb.Fatal(err)
	}
	weights.Point = sigma
	return c.put(weights.Write)
}

// collocatedAt stands in for the weights of the piecewise linear interpolant at the point σ, where they leave no residual.
func (c *chain) collocatedAt(sigma float64) *chain {
	mesh, err := artifact.ReadMesh(c.artifacts[artifact.TypeMesh])
	if err != nil {
		c.tb.Fatal(err)
	}
	beta, _ := c.problem["beta"].(float64)
	return c.put(artifact.Weights{Steps: mesh.Steps(), Point: sigma, Rows: func(n int, row []float64) error {
		for j := range row {
			if row[j] = math.Pow(mesh.Span(j, n)+sigma*mesh.Step(n), 1-beta) / math.Gamma(2-beta); j < n {
				row[j] *= -math.Expm1((beta - 1) * math.Log1p(mesh.Step(j)/(mesh.Span(j+1, n)+sigma*mesh.Step(n))))
			}
		}
		return nil
	}}.Write)
}

func TestPointGivesCrankNicolsonItsOrder(t *testing.T) {
	problem := set{"beta": 0.6, "T": 1, "exact": "t^3", "f": "6*t^2.4/gamma(3.4) + t^3 + t^6 - u^2"}
	var errors []float64
	for _, steps := range []int{50, 100} {
		errors = append(errors, newChain(t, problem).run("mesh.graded", set{"steps": steps, "grading": 1}).run("weights.cq", nil).pointAt(0.7).
			run("operator.scalar", nil).run("stepper.implicit", nil).run("estimator.exact", nil).metric("max"))
	}
	checkOrder(t, "σ = 1 − β/2", errors[0], errors[1], 1.97, 2.03)
}

// The reference has linear elements on all nodes, and replaces the first row by the Dirichlet value at t_{n+1}.
func TestPointAgreesWithDenseElements(t *testing.T) {
	const beta, sigma, steps, cells, h = 0.6, 0.7, 12, 4, 0.25
	mass, stiffness := mat.NewDense(cells+1, cells+1, nil), mat.NewDense(cells+1, cells+1, nil)
	for e := range cells {
		for _, k := range [][2]int{{e, e}, {e + 1, e + 1}, {e, e + 1}, {e + 1, e}} {
			m, s := h/6, -1/h
			if k[0] == k[1] {
				m, s = h/3, 1/h
			}
			mass.Set(k[0], k[1], mass.At(k[0], k[1])+m)
			stiffness.Set(k[0], k[1], stiffness.At(k[0], k[1])+s)
		}
	}
	node := func(n int) float64 { return math.Pow(float64(n)/steps, 2) }
	for f, decay := range map[string]float64{"cos(t)": 0, "cos(t) - 3*t*u": 3} {
		u, rates := mat.NewVecDense(cells+1, nil), []*mat.VecDense{}
		for n := range steps {
			kappa := node(n+1) - node(n)
			at := node(n) + sigma*kappa
			integral := func(j int) float64 { return math.Pow(max(0, at-node(j)), 1-beta) / math.Gamma(2-beta) }
			var a, left mat.Dense
			var right, au, du mat.VecDense
			known := mat.NewVecDense(cells+1, nil)
			for i := range cells + 1 {
				known.SetVec(i, math.Cos(at))
			}
			for j, rate := range rates {
				known.AddScaledVec(known, integral(j+1)-integral(j), rate)
			}
			a.Apply(func(i, j int, k float64) float64 { return k + decay*at*mass.At(i, j) }, stiffness)
			left.Apply(func(i, j int, m float64) float64 { return integral(n)/kappa*m + sigma*a.At(i, j) }, mass)
			right.MulVec(mass, known)
			au.MulVec(&a, u)
			right.SubVec(&right, &au)
			right.SetVec(cells, right.AtVec(cells)+math.Exp(at))
			left.SetRow(0, []float64{1, 0, 0, 0, 0})
			right.SetVec(0, math.Sin(5*node(n+1))-u.AtVec(0))
			if err := du.SolveVec(&left, &right); err != nil {
				t.Fatal(err)
			}
			u.AddVec(u, &du)
			du.ScaleVec(1/kappa, &du)
			rates = append(rates, &du)
		}
		problem := set{"beta": beta, "T": 1, "f": f, "boundary": set{"left": set{"dirichlet": "sin(5*t)"}, "right": set{"neumann": "exp(t)"}}}
		c := newChain(t, problem).run("mesh.graded", set{"steps": steps, "grading": 2}).collocatedAt(sigma).
			run("operator.fem1d", set{"elements": cells, "degree": 1})
		resumed := c.fork()
		resumed.interruptAt = 5
		if got, want := c.run("stepper.implicit", nil).metric("final"), math.Sqrt(mat.Inner(u, mass, u)); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("f = %s: the norm at T is %v, want %v", f, got, want)
		}
		if resumed.run("stepper.implicit", nil); !reflect.DeepEqual(resumed.array("solution", "increments"), c.array("solution", "increments")) {
			t.Errorf("f = %s: resuming changes the solution", f)
		}
	}
}

// With σ = 1/2 the residual is 0 at the very points where the paper's rule looks.
func TestEstimatorsHoldOrRefuseWithAPoint(t *testing.T) {
	nonlinear := set{"beta": 0.6, "T": 1, "exact": "t^0.6", "f": "gamma(1.6) + t^0.6 + t^1.8 - u^3"}
	for i, problem := range []set{decay(0.9), kink(0.2, 0.28), kink(0.6), nonlinear} {
		for _, sigma := range []float64{0.5, 0.8} {
			c := newChain(t, problem).run("mesh.graded", set{"steps": 40, "grading": "optimal"}).collocatedAt(sigma).
				run("operator.scalar", nil).run("stepper.implicit", nil).run("control.goal", set{"tol": 1e-3})
			truth := c.fork().run("estimator.exact", nil)
			holds := func(name string, options set, norm string) {
				if ratio := c.fork().run(name, options).metric("max") / truth.metric(norm); !(ratio >= 1 && ratio < 200) {
					t.Errorf("%s is %g times the error, for σ = %g and %v", name, ratio, sigma, problem)
				}
			}
			holds("estimator.sharp", nil, "sup")
			if holds("estimator.time", nil, "sup"); i == 3 {
				continue
			}
			holds("estimator.l2", set{"quadrature": "accurate"}, "l2")
			for _, name := range []string{"estimator.linf", "estimator.l2"} {
				if err := c.try(name, nil); !strings.Contains(fmt.Sprint(err), "use estimator.sharp") {
					t.Errorf("%s gives %v", name, err)
				}
			}
		}
	}
}

func TestErrorInSpaceRefusesAPoint(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "u0": "sin(pi*x)"}).put(artifact.Grid{Estimate: true}.Write).run("mesh.graded", set{"steps": 4}).
		collocatedAt(0.75).run("operator.fem1d", set{"elements": 4}).run("stepper.implicit", nil).run("control.goal", set{"tol": 1e-3})
	if err := c.try("estimator.space", nil); !strings.Contains(fmt.Sprint(err), "estimator.difference") {
		t.Errorf("got %v", err)
	}
}
