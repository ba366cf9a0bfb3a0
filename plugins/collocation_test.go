package plugins

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/testmesh"
	"example.com/subdiff/plugins/sdk/artifact"
)

// relativeGap returns the largest difference of two arrays, relative to the second, or NaN if either has one.
func relativeGap(got, want []float64) float64 {
	if floats.HasNaN(got) || floats.HasNaN(want) {
		return math.NaN()
	}
	return floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}

// onAssortedMeshes visits a scalar and a FEM problem, for several orders and meshes.
func onAssortedMeshes(t *testing.T, visit func(name string, c *chain)) {
	for seed, beta := range []float64{0.05, 0.5, 0.99} {
		for name, mesh := range testmesh.Assorted(uint64(seed), 24) {
			c := newChain(t, set{"beta": beta, "u0": "1", "f": "3*cos(7*t) + step(t - 0.37)"}).put(artifact.Mesh(mesh).Write)
			visit(fmt.Sprintf("scalar, β = %g, %s mesh", beta, name), c.fork().run("operator.scalar", set{"lambda": 2}))
			visit(fmt.Sprintf("FEM, β = %g, %s mesh", beta, name), c.run("operator.fem1d", set{"elements": 4}))
		}
	}
}

func TestCollocationOfDegreeOneIsL1(t *testing.T) {
	onAssortedMeshes(t, func(name string, c *chain) {
		want := c.run("weights.l1", set{"history": "dense"}).run("stepper.implicit", nil).array("solution", "increments")
		got := c.run("stepper.collocation", set{"degree": 1}).array("solution", "increments")
		if gap := relativeGap(got, want); !(gap <= 1e-13) {
			t.Errorf("%s: the increments differ by %.1e", name, gap)
		}
	})
}

func TestFastAndDenseAgreeForCollocationAndTheBound(t *testing.T) {
	onAssortedMeshes(t, func(name string, c *chain) {
		for _, degree := range []int{2, 8} {
			fast := c.run("stepper.collocation", set{"degree": degree}).array("solution", "increments")
			dense := c.run("stepper.collocation", set{"degree": degree, "history": "dense"}).array("solution", "increments")
			if gap := relativeGap(fast, dense); !(gap <= 1e-11) {
				t.Errorf("%s, degree %d: the increments differ by %.1e", name, degree, gap)
			}
			fast = c.run("estimator.sharp", nil).array("estimate", "value")
			dense = c.run("estimator.sharp", set{"history": "dense"}).array("estimate", "value")
			if gap := relativeGap(fast, dense); !(gap <= 1e-8) {
				t.Errorf("%s, degree %d: the bounds differ by %.1e", name, degree, gap)
			}
		}
	})
}

func TestCollocationReproducesPolynomials(t *testing.T) {
	for degree := 1; degree <= 8; degree++ {
		u, f := "1", "2"
		for k := 1; k <= degree; k++ {
			u += fmt.Sprintf(" + t^%d", k)
			f += fmt.Sprintf(" + 2*t^%d + gamma(%[1]d + 1)/gamma(%[1]d + 1 - beta)*t^(%[1]d - beta)", k)
		}
		for seed, beta := range []float64{0.05, 0.5, 0.99} {
			for name, mesh := range testmesh.Assorted(uint64(seed), 12) {
				c := scalar(t, set{"beta": beta, "u0": "1", "f": f, "exact": u}, 2).put(artifact.Mesh(mesh).Write).run("stepper.collocation", set{"degree": degree})
				if sup := c.run("estimator.exact", nil).metric("sup"); !(sup <= 1e-12) {
					t.Errorf("degree %d, β = %g, %s mesh: the error is %.1e", degree, beta, name, sup)
				}
			}
		}
	}
}

// The first step leaves an error of κ_0^β, so the grading (p + 1 − β)/β sets the order to p + 1 − β.
func TestOrdersOfCollocation(t *testing.T) {
	for degree := 1; degree <= 8; degree++ {
		for _, beta := range []float64{0.3, 0.8} {
			order := float64(degree+1) - beta
			steps := []int{400, 200, 100, 60, 50, 40, 35, 35}[degree-1]
			var errors [2]float64
			for i := range errors {
				errors[i] = scalar(t, decay(beta), 1).run("mesh.graded", set{"steps": steps << i, "grading": order / beta}).
					run("stepper.collocation", set{"degree": degree}).run("estimator.exact", nil).metric("sup")
			}
			checkOrder(t, fmt.Sprintf("degree %d, β = %g", degree, beta), errors[0], errors[1], order-0.1, order+1)
		}
	}
}

// For L1 the residual has a closed form, which a fine midpoint rule integrates.
func TestAccurateL2QuadratureMatchesBruteForce(t *testing.T) {
	const steps, jump, lambda, points = 4, 0.3, 2, 20_000
	for _, beta := range []float64{0.1, 0.5, 0.9} {
		c := scalar(t, set{"beta": beta, "T": 1, "u0": "1", "f": "cos(9*t) + 3*step(t - 0.3)"}, lambda).
			run("mesh.graded", set{"steps": steps}).run("weights.l1", nil).run("stepper.implicit", nil)
		increments, gamma, sum := c.array("solution", "increments"), math.Gamma(1-beta), 0.0
		edges := []float64{0, 0.25, jump, 0.5, 0.75, 1}
		for i, from := range edges[:len(edges)-1] {
			for q := range points {
				// The points crowd towards the start, where R is like a power.
				sigma, length := (float64(q)+0.5)/points, edges[i+1]-from
				at := from + length*sigma*sigma
				r := math.Cos(9*at) - lambda
				if at > jump {
					r += 3
				}
				for n, increment := range increments {
					a, b := max(0, at-float64(n)/steps), max(0, at-float64(n+1)/steps)
					r -= increment * steps * (lambda*(a-b) + (math.Pow(a, 1-beta)-math.Pow(b, 1-beta))/((1-beta)*gamma))
				}
				sum += 2 * length * sigma / points * r * r * gamma / (math.Pow(1-at, -beta) + math.Pow(at, -beta))
			}
		}
		want := math.Sqrt(2 * math.Pow(2, 1-beta) * gamma * sum)
		if got := c.run("estimator.l2", set{"quadrature": "accurate"}).metric("final"); !(math.Abs(got/want-1) <= 1e-4) {
			t.Errorf("β = %g: got %.8g, want %.8g", beta, got, want)
		}
	}
}

func TestLambdaMinLiesJustBelowTheSpectrum(t *testing.T) {
	for _, coefficients := range [][2]string{
		{"1", "0"}, {"1e-4", "1e6"}, {"1 + 1e3*step(x - 0.4)", "0"}, {"exp(-9*x)", "50*x"}, {"1e-3", "1 + 100*sin(3*pi*x)^2 + x/10"},
		{"1e-4", "2 - exp(-(60*(x - 0.3))^2)"}, {"1e-5", "1 + x/5"},
	} {
		for _, elements := range []int{2, 7, 40} {
			for degree := 1; degree <= 3; degree++ {
				options := set{"elements": elements, "degree": degree, "diffusion": coefficients[0], "reaction": coefficients[1]}
				m := newChain(t, nil).run("operator.fem1d", options).modes()
				if share := m.op.LambdaMin / m.lambda[0]; !(0.99 <= share && share <= 1) {
					t.Errorf("%v: the bound is %g times the smallest eigenvalue", options, share)
				}
			}
		}
	}
}
