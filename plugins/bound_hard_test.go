package plugins

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/mittag"
)

// checkBoundOnCoarseMeshes checks the bound for a scalar problem on [0, 1] that the meshes do not resolve.
func checkBoundOnCoarseMeshes(t *testing.T, beta, lambda float64, f string, terms []term) {
	t.Helper()
	for _, steps := range []int{1, 3} {
		for _, degree := range []int{1, 4} {
			c := scalar(t, set{"beta": beta, "T": 1, "f": f}, lambda).
				run("mesh.graded", set{"steps": steps}).run("stepper.collocation", set{"degree": degree})
			c.checkBound(c.modes(), terms, fmt.Sprintf("λ = %g, %d steps of degree %d", lambda, steps, degree))
		}
	}
}

// The power that does the most harm shows only far below the first step.
func TestBoundSeesAPowerBehindOthers(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		beta, lambda float64
		// f is the sum of a t^p over these pairs.
		powers [][2]float64
	}{
		{0.42, 1e5, [][2]float64{{-0.012, 0.68}, {-0.003, -0.396}, {0.01, -0.22}}},
		{0.87, 0, [][2]float64{{-0.15, 0.72}, {-0.04, -0.865}, {0.24, -0.62}}},
		{0.066, 3600, [][2]float64{{-0.89, 0}, {0.01, -0.055}}},
		{0.5, 1, [][2]float64{{1, -0.499}}},
		{0.1, 1e6, [][2]float64{{1, 0.01}, {-1, 0.02}}},
	} {
		f, terms := "0", []term{}
		for _, p := range c.powers {
			f += fmt.Sprintf(" + (%v)*t^(%v)", p[0], p[1])
			terms = append(terms, term{0, []float64{p[0]}, powerResponse(c.beta, p[1])})
		}
		checkBoundOnCoarseMeshes(t, c.beta, c.lambda, f, terms)
	}
}

func TestBoundSeesSwitchesThatAreNotAffine(t *testing.T) {
	// Each f jumps up at the first time, down at the second, and so on.
	for f, jumps := range map[string][]float64{
		"step(sin(20*t))":            {0, math.Pi / 20, 2 * math.Pi / 20, 3 * math.Pi / 20, 4 * math.Pi / 20, 5 * math.Pi / 20, 6 * math.Pi / 20},
		"((t - 0.4)^2 < 1e-8)":       {0.3999, 0.4001},
		"(abs(t - 0.7) < 1e-6)":      {0.7 - 1e-6, 0.7 + 1e-6},
		"(exp(t) > 2)":               {math.Ln2},
		"(sin(3*t) > 0.99999)":       {math.Asin(0.99999) / 3, (math.Pi - math.Asin(0.99999)) / 3},
		"floor(4*t) - 2*floor(2*t)":  {0.25, 0.5, 0.75},
		"(t > 0.3)*(t < 0.3 + 1e-9)": {0.3, 0.3 + 1e-9},
	} {
		for beta, lambda := range map[float64]float64{0.1: 1, 0.5: 1e4, 0.9: 0} {
			var terms []term
			for i, at := range jumps {
				terms = append(terms, term{at, []float64{float64(1 - i%2*2)}, powerResponse(beta, 0)})
			}
			checkBoundOnCoarseMeshes(t, beta, lambda, f, terms)
		}
	}
}

// convolved returns k ∗ f for an f that is negligible outside of centre ± reach, by
// Gauss rules that are graded towards the centre and, in (t − τ)^β, towards t.
func convolved(beta, centre, reach float64, f func(float64) float64) func(lambda, t float64) float64 {
	e, rule := mittag.New(beta, beta), gauss.Legendre(8)
	return func(lambda, t float64) (sum float64) {
		edges := []float64{t - centre}
		for d := reach; d > reach/100; d /= 1.5 {
			edges = append(edges, t-centre-d, t-centre+d)
		}
		for i, s := range edges {
			edges[i] = math.Pow(min(max(s, 0), t), beta)
		}
		for v, least := slices.Max(edges), slices.Min(edges); v > least && v*(1+lambda) > 0.01; v /= 2 {
			edges = append(edges, v)
		}
		slices.Sort(edges)
		edges = slices.Compact(edges)
		for i, from := range edges[:len(edges)-1] {
			for q, x := range rule.X {
				width := edges[i+1] - from
				v := from + x*width
				sum += rule.W[q] * width / beta * e.At(-lambda*v) * f(t-math.Pow(v, 1/beta)-centre)
			}
		}
		return sum
	}
}

func TestBoundSeesNarrowBumps(t *testing.T) {
	for _, c := range []struct{ beta, lambda, centre, width float64 }{{0.5, 1, 0.437, 1e-3}, {0.3, 100, 0.81, 1e-6}, {0.9, 0, 2e-4, 1e-5}} {
		for f, shape := range map[string]func(float64) float64{
			"exp(-((t - %v)/%v)^2)":        func(s float64) float64 { return math.Exp(-s * s) },
			"pos(1 - ((t - %v)/%v/6)^2)^4": func(s float64) float64 { return math.Pow(max(0, 1-s*s/36), 4) },
		} {
			at := convolved(c.beta, c.centre, 6*c.width, func(s float64) float64 { return shape(s / c.width) })
			// The term starts with the bump, so that the samples of the error crowd there.
			from := c.centre - 6*c.width
			checkBoundOnCoarseMeshes(t, c.beta, c.lambda, fmt.Sprintf(f, c.centre, c.width),
				[]term{{from, []float64{1}, func(lambda, s float64) float64 { return at(lambda, from+s) }}})
		}
	}
}

func TestBoundRefusesASourceThatGrowsTooFast(t *testing.T) {
	for _, f := range []string{"t^-0.5", "100 + 1e-6*t^-0.6", "t^-3"} {
		c := scalar(t, set{"beta": 0.5, "T": 1, "f": f}, 1).run("mesh.graded", set{"steps": 4}).run("stepper.collocation", nil)
		if err := c.try("estimator.sharp", nil); err == nil || !strings.Contains(err.Error(), "f grows like") {
			t.Errorf("f = %s: got %v", f, err)
		}
	}
}

// Near 0, 1 − cos t is all rounding, which no sampling resolves.
func TestCancellationInTheSourceIsHarmless(t *testing.T) {
	var bounds []float64
	for _, f := range []string{"2*sin(t/2)^2", "1 - cos(t)"} {
		c := scalar(t, set{"beta": 0.5, "T": 1, "f": f}, 1).run("mesh.graded", set{"steps": 40, "grading": 6}).run("stepper.collocation", nil)
		if bounds = append(bounds, c.run("estimator.sharp", nil).metric("max")); len(c.last.Warnings) > 0 {
			t.Errorf("f = %s: %v", f, c.last.Warnings)
		}
	}
	if !(math.Abs(bounds[1]/bounds[0]-1) < 0.01) {
		t.Errorf("the bounds are %v", bounds)
	}
}
