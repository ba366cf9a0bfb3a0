package plugins

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

// unlisted is 0, but has too many switches to list, so a source that includes it must be enclosed.
const unlisted = " + (floor(1e12*t) < -1)"

// moving returns a top-hat or a tent that crosses the domain, and adds its terms.
// At each quadrature point it is a sum of steps or ramps.
func (d *draw) moving() string {
	height, width, start, speed := d.decades(-1, 2), d.decades(-6, -0.5), d.end*d.Float64(), d.decades(0, 5)/d.end
	distance := fmt.Sprintf("abs(x - %v*(t - %v))", speed, start+width/speed)
	f, power, factors := fmt.Sprintf("%v*(%s < %v)", height, distance, width), 0.0, []float64{1, 0, -1}
	if d.IntN(2) == 0 {
		slope := speed / width
		f, power, factors = fmt.Sprintf("%v*pos(1 - %s/%v)", height, distance, width), 1, []float64{slope, -2 * slope, slope}
	}
	for _, at := range d.space.op.Quadrature.X {
		for k, factor := range factors {
			amplitude := d.space.project(func(x float64) float64 {
				if x == at {
					return height * factor
				}
				return 0
			})
			d.terms = append(d.terms, term{start + (at+float64(k)*width)/speed, amplitude, powerResponse(d.beta, power)})
		}
	}
	return f
}

// wall gives the left end values that set in like a power.
func (d *draw) wall() *boundaryValue {
	g := &boundaryValue{beta: d.beta, from: d.end * d.oneOf(0, d.Float64(), d.Float64()), power: d.oneOf(0, 1, d.Float64(), d.between(1, 12))}
	g.height = d.decades(-1, 2) / math.Pow(d.end, g.power)
	d.problem["boundary"] = set{"left": set{"dirichlet": fmt.Sprintf("t > %v ? %v*(t - %[1]v)^%[3]v : 0", g.from, g.height, g.power)}}
	return g
}

func (c *chain) signal(plugin string, options set) artifact.Signal {
	c.tb.Helper()
	s, err := artifact.ReadSignal(c.run(plugin, options).artifacts["signal"])
	must(c.tb, err)
	return s
}

// In a sealed rod the mass solves D^β m = ∫ f, which is a sum of four ramps. The
// elements see the top-hat only at their quadrature points, so they miss it by a little.
func TestAMovingSourceIsNotSteppedOver(t *testing.T) {
	t.Parallel()
	for _, start := range []float64{1000, 17.3, 3333.33} {
		problem := set{"beta": 0.6, "T": 3600, "f": fmt.Sprintf("abs(x - (t - %v)) < 0.1", start), "boundary": set{"rest": set{"neumann": "0"}}}
		c := newChain(t, problem).run("operator.fem1d", set{"elements": 25, "diffusion": "0.1"})
		r := adapt(c, 4, 1e-3)
		mass := c.signal("probe.integral", nil)
		for _, s := range []float64{-1, 0.5, 0.93, 2, 3600 - start} {
			ramp := func(k float64) float64 { return math.Pow(max(0, s-k), 1.6) / math.Gamma(2.6) }
			if got, want := mass.At(start+s), ramp(-0.1)-ramp(0.1)-ramp(0.9)+ramp(1.1); r.bound > 1e-3 || math.Abs(got-want) > 5e-3*want+1e-9 {
				t.Errorf("start %g: the mass %g later is %g, want %g; %+v", start, s, got, want, r)
			}
		}
	}
}

func TestAMovingTopHatConverges(t *testing.T) {
	problem := set{"beta": 0.6, "T": 1, "f": "abs(x - 0.2 - 0.6*t) < 0.05"}
	if r := adapt(newChain(t, problem).run("operator.fem1d", set{"elements": 50, "diffusion": "0.1"}), 4, 1e-4); r.bound > 1e-4 || r.iterations > 5 {
		t.Errorf("%+v", r)
	}
}

func TestBoundaryValuesAreRightBetweenNodes(t *testing.T) {
	for g, want := range map[string]func(float64) float64{
		"step(t - 1.1)":    func(t float64) float64 { return max(0, math.Copysign(1, t-1.1)) },
		"sin(9*t)":         func(t float64) float64 { return math.Sin(9 * t) },
		"pos(t - 1.1)^0.3": func(t float64) float64 { return math.Pow(max(0, t-1.1), 0.3) },
		"abs(t - 1.1)^0.5": func(t float64) float64 { return math.Sqrt(math.Abs(t - 1.1)) },
	} {
		problem := set{"beta": 0.7, "T": 4, "boundary": set{"left": set{"dirichlet": g}, "right": set{"neumann": "0"}}}
		c := newChain(t, problem).run("operator.fem1d", set{"elements": 20, "diffusion": "1e-7"})
		r := adapt(c, 4, 1e-4)
		wall, worst := c.signal("probe.point", set{"at": []float64{0}}), 0.0
		for at := 0.0005; at < 4; at += 0.001 {
			worst = max(worst, math.Abs(wall.At(at)-want(at)))
		}
		// What the unknowns cannot hold of a unit value at the wall has a norm above 0.07.
		if r.bound > 1e-4 || r.iterations > 8 || 0.07*worst > r.bound {
			t.Errorf("%s: the wall is off by %g; %+v", g, worst, r)
		}
	}
}

func TestANarrowPulseGetsNoWarning(t *testing.T) {
	c := scalar(t, set{"beta": 0.5, "T": 1, "f": "1e6*exp(-((t - 0.37)/1e-6)^2)"}, 1).run("mesh.graded", set{"steps": 10})
	for range 20 {
		final := c.run("stepper.collocation", nil).metric("final")
		if c.run("estimator.sharp", nil); len(c.last.Warnings) > 0 {
			t.Fatal(c.last.Warnings)
		}
		if bound := c.metric("max"); bound <= 1e-6 {
			// From afar the pulse is √π times a delta function.
			if want := math.SqrtPi * (1/math.Sqrt(math.Pi*0.63) - math.Exp(0.63)*math.Erfc(math.Sqrt(0.63))); math.Abs(final-want) > bound {
				t.Errorf("got %v, want %v", final, want)
			}
			return
		}
		c.run("marker.source", set{"tolerance": 1e-6}).run("refiner.equidistribute", nil)
	}
	t.Error("the loop does not converge")
}

func TestWhatCannotBeBoundedIsRefused(t *testing.T) {
	for want, problem := range map[string]set{
		"no bound can be given near t = 0.3": {"f": "abs(t - 0.3*x - 0.3)^-0.1" + unlisted},
		"boundary values are not finite":     {"boundary": set{"left": set{"dirichlet": "t^-0.1"}}},
	} {
		problem["beta"], problem["T"] = 0.5, 1
		c := newChain(t, problem).run("operator.fem1d", set{"elements": 2}).run("mesh.graded", set{"steps": 3}).run("stepper.collocation", nil)
		if err := c.try("estimator.sharp", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", problem, err, want)
		}
	}
}
