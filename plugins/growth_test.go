package plugins

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/subdiff/internal/numerics/mittag"
)

var sealed = set{"rest": set{"neumann": "0"}}

// onSlope returns an unknown that is a deviation on top of 1 + t^β/1000Γ(1 + β), so that a step is accurate
// beside its change whatever it does to a seed. The deviation starts at seed, and has the right-hand side f, in which A and B are those of a and b.
func onSlope(beta float64, seed, f string, transport float64) set {
	slope := fmt.Sprintf("(1 + t^%v/1000/gamma(1 + %[1]v))", beta)
	f = strings.NewReplacer("A", "(a - "+slope+")", "B", "(b - "+slope+")").Replace(f)
	return set{"beta": beta, "u0": "1 + " + seed, "f": "1e-3 + " + f, "transport": transport}
}

// turing has a mode (1, 1/2)·cos(kπx) with the eigenvalue 1/4, if the diffusion is 1/(2kπ)². Uniform modes decay. Both unknowns have a further rate of decay.
func turing(beta, end, seed float64, k int, decay string) set {
	mode := fmt.Sprintf("%v*cos(%d*pi*x)", seed, k)
	return set{"T": end, "boundary": sealed, "unknowns": set{
		"a": onSlope(beta, mode, "A - B - A*"+decay, 1), "b": onSlope(beta, mode+"/2", "3*A - 2*B - B*"+decay, 15),
	}}
}

// turingNorm is that of such a solution with an amplitude, on a slope that has reached a level.
func turingNorm(level, amplitude float64) float64 {
	return math.Sqrt(2*level*level + 1.25*amplitude*amplitude/2)
}

// spiral turns at a frequency, and grows at a rate until its radius is the root of that rate.
func spiral(beta, end, rate, frequency float64) set {
	growth := fmt.Sprintf("(%v - A^2 - B^2)", rate)
	return set{"T": end, "unknowns": set{
		"a": onSlope(beta, "1e-8", fmt.Sprintf("%s*A - %v*B", growth, frequency), 1), "b": onSlope(beta, "0", fmt.Sprintf("%s*B + %v*A", growth, frequency), 1),
	}}
}

func TestAnInstabilityFromBelowTheToleranceComesUp(t *testing.T) {
	t.Parallel()
	lone := func(end float64, seed, f string) set {
		return set{"T": end, "unknowns": set{"a": onSlope(1, seed, f, 1)}}
	}
	// The spirals have turned by 300 radians.
	turned := func(level, radius float64) float64 {
		return math.Hypot(level+radius*math.Cos(300), level+radius*math.Sin(300))
	}
	gentle := set{"diffusion": "1/(2*pi)^2", "degree": 5, "elements": 4}
	for name, c := range map[string]struct {
		problem, space set
		final          float64
	}{
		// The decay is the square of the amplitude.
		"Turing":            {turing(1, 1000, 1e-8, 1, "(A^2 + (a_x/pi)^2)"), gentle, turingNorm(2, 0.5)},
		"fractional Turing": {turing(0.8, 115, 1e-9, 1, "0"), gentle, turingNorm(1+math.Pow(115, 0.8)/1000/math.Gamma(1.8), 1e-9*mittag.E(0.8, 1, math.Pow(115, 0.8)/4))},
		// The deviation ends as 1/cosh(x).
		"small region": {with(lone(1000, "1e-8", "(3/cosh(x)^2 - 1)*A - A^3"), set{"boundary": sealed}), set{"domain": []any{0, 14}, "degree": 5, "elements": 10}, math.Sqrt(57 + 2*math.Pi)},
		"velocity":     {lone(1000, "1e-8", "A - A^3"), set{"elements": 4, "periodic": true, "velocity": "0.1", "diffusion": "0.05"}, 3},
		"gradient":     {lone(1000, "1e-8", "A - A^3 - 0.1*a_x"), set{"elements": 4, "periodic": true, "diffusion": "0.05"}, 3},
		"spiral":       {spiral(1, 300, 0.1, 1), nil, turned(1.3, math.Sqrt(0.1))},
		"spiral field": {with(spiral(1, 300, 0.1, 1), set{"boundary": sealed}), set{"elements": 2}, turned(1.3, math.Sqrt(0.1))},
	} {
		t.Run(name, func(t *testing.T) {
			chain := newChain(t, c.problem)
			if c.space == nil {
				chain.run("operator.scalar", set{"lambda": 0})
			} else {
				chain.run("operator.fem1d", c.space)
			}
			if final, total := chain.finalWithin(1e-3); !(math.Abs(final-c.final) <= total+1e-5) {
				t.Errorf("the solution ends at %v and not %v, with a total of %g", final, c.final, total)
			}
		})
	}
}

// finalWithin meets a tolerance in time, and returns the norm at the end with the reported error.
func (c *chain) finalWithin(tol float64) (final, total float64) {
	c.tb.Helper()
	solved := c.fork()
	if stalled := c.meet(set{"tol": tol}, func(metrics map[string]float64) { total = metrics["max"] }); stalled != "" {
		c.tb.Fatal(stalled)
	}
	// A goal that is met is passed on with its share, so these steps are as good as the last ones.
	solved.artifacts["goal"] = c.artifacts["goal"]
	return solved.run("stepper.adaptive", nil).metric("final"), total
}

// The seed of 1e-8 has fallen to 6e-11 at t = 100, and is 0.03 at the end.
func TestAnOscillationThatTurnsUnstableLateIsInDoubt(t *testing.T) {
	problem := set{"T": 300, "unknowns": set{"a": onSlope(1, "1e-8", "(t - 100)/1000*A - B", 1), "b": onSlope(1, "0", "(t - 100)/1000*B + A", 1)}}
	c := newChain(t, problem).run("operator.scalar", set{"lambda": 0})
	if w := c.fork().run("control.goal", set{"tol": 1e-3}).run("stepper.adaptive", nil).last.Warnings; len(w) != 1 || !strings.Contains(w[0], "set tol below") {
		t.Errorf("the warnings are %q", w)
	}
	radius := 1e-8 * math.Exp(15)
	want := math.Hypot(1.3+radius*math.Cos(300), 1.3+radius*math.Sin(300))
	c.run("control.goal", set{"tol": 1e-11}).run("stepper.adaptive", nil)
	if final := c.metric("final"); math.Abs(final-want) > 1e-3 || len(c.last.Warnings) > 0 {
		t.Errorf("with the remedy it ends at %v and not %v, and warns %q", final, want, c.last.Warnings)
	}
}

func TestStableProblemsKeepTheirLongSteps(t *testing.T) {
	absent := set{"T": 1e5, "boundary": sealed, "unknowns": set{"a": onSlope(1, "0.1*cos(pi*x)", "-A", 1), "b": set{"beta": 1, "f": "b*(1 - b)"}}}
	for name, problem := range map[string]set{
		"outside the sector": with(spiral(0.6, 1e5, 1, 2), set{"boundary": sealed}),
		"Turing, damped":     turing(1, 1e5, 0.1, 1, "0.3"),
		"absent species":     absent,
	} {
		c := newChain(t, problem).run("operator.fem1d", set{"diffusion": "1/(2*pi)^2", "elements": 8, "degree": 2}).run("control.goal", set{"tol": 1e-3})
		if steps := c.run("stepper.adaptive", nil).metric("steps"); steps > 100 {
			t.Errorf("%s: there are %g steps", name, steps)
		}
	}
}

func TestWavesTooShortForTheMeshCount(t *testing.T) {
	for elements, enough := range map[int]bool{1: false, 24: true} {
		c := newChain(t, turing(1, 300, 1e-8, 12, "(A^2 + (a_x/12/pi)^2)")).run("control.goal", set{"tol": 0.05})
		final := c.run("operator.fem1d", set{"diffusion": "1/(24*pi)^2", "elements": elements, "degree": 3}).run("stepper.adaptive", nil).metric("final")
		if e, estimate := math.Abs(final-turingNorm(1.3, 0.5)), c.run("estimator.space", nil).metric("max"); e > estimate || enough != (estimate < 0.05) {
			t.Errorf("with %d elements the error is at least %g, and its estimate %g", elements, e, estimate)
		}
	}
}

func TestAUniformFieldFeelsANarrowBump(t *testing.T) {
	c := newChain(t, set{"beta": 1, "T": 1, "boundary": sealed, "f": "1 + exp(-((u - 0.43)/0.001)^2)"}).run("operator.fem1d", set{"elements": 20, "degree": 2})
	// The time that the bump saves is its width times −√π Li_{1/2}(−1).
	want := 1 + 1e-3*math.Sqrt(math.Pi)*0.6048986434
	if final, total := c.finalWithin(1e-6); !(math.Abs(final-want) <= total) {
		t.Errorf("the solution ends at %v and not %v, with a total of %g", final, want, total)
	}
}

// The solution is 0.77t − t², which has its peak 0.148225 at t = 0.385.
func TestAStopThatHoldsForAMomentIsFound(t *testing.T) {
	for stop, want := range map[string]float64{
		"u >= 0.148225 - 1e-10": 0.385 - 1e-5, "u + u^2 > 0.148224 + 0.148224^2 and t > 0.1": 0.384, "u > 0.148225 + 1e-10": 1,
	} {
		for space, options := range map[string]set{"operator.scalar": {"lambda": 0}, "operator.fem1d": {"elements": 20}} {
			problem := set{"beta": 1, "T": 1, "f": "0.77 - 2*t", "stop": stop}
			if space == "operator.fem1d" {
				problem["boundary"] = sealed
			}
			if end := newChain(t, problem).run(space, options).run("control.goal", nil).run("stepper.adaptive", nil).metric("end"); math.Abs(end-want) > 1e-7 {
				t.Errorf("%s with %s ends at %v, want %v", space, stop, end, want)
			}
		}
	}
}
