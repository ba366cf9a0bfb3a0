package plugins

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

var (
	generalCount = flag.Int("general.count", 80, "number of manufactured problems that are solved to a tolerance")
	generalSeed  = flag.Uint64("general.seed", 1, "seed of these problems")
)

// meet runs the loop of the template "tolerance", calling each after every iteration. It returns why it stalls, if it does.
func (c *chain) meet(options set, each func(total map[string]float64)) (stalled string) {
	c.tb.Helper()
	c.run("control.goal", options)
	for range 30 {
		total := c.run("stepper.adaptive", nil).run("estimator.time", nil).run("control.total", nil).last
		if each(total.Metrics); total.Metrics["ratio"] <= 1 || total.Stalled != "" {
			return total.Stalled
		}
	}
	return "30 iterations"
}

// A course is a function of time with its derivative under some terms, both as formulas.
type course struct {
	terms         []any
	u, derivative string
	start, rate   float64
	// growth is a rate at which f may make the solution grow, by a moderate factor up to T.
	growth     float64
	aboveFirst bool
}

// course returns start + rate·t + Σ a·φ(t − r), where φ′(s) = e^{−θs} s^{γ−1}/Γ(γ). Under the
// tempering θ, the derivative of order β of φ is e^{−θs} s^{γ−β}/Γ(γ+1−β).
func (d *draw) course() (c course) {
	kind, theta, top, least := d.IntN(7), 0.0, 0.0, 1.0
	type derivative struct{ order, weight string }
	var derivatives []derivative
	add := func(order any, highest float64, weight string) {
		term := set{"order": order, "weight": weight}
		if theta > 0 {
			term["tempering"] = theta
		}
		c.terms, derivatives, top = append(c.terms, term), append(derivatives, derivative{fmt.Sprint(order), weight}), max(top, highest)
	}
	constant := func(order float64, weight string) { add(order, order, weight) }
	weight := func() string {
		w := d.decades(-1, 1)
		least = min(least, w)
		return []string{fmt.Sprint(w), fmt.Sprintf("%v*(2 + sin(%v*t))", w, d.between(1, 6)/d.end)}[d.IntN(4)/3]
	}
	switch kind {
	case 0:
		constant(d.oneOf(1, d.between(0.1, 1), d.between(0.1, 1)), "1")
	case 1:
		theta = d.decades(-1, 1) / d.end
		fallthrough
	case 2:
		for range 1 + d.IntN(3) {
			constant(d.oneOf(1, d.between(0.1, 1), d.between(0.1, 1)), weight())
		}
	case 3:
		a, b := d.between(0.2, 0.95), d.between(0.2, 0.95)
		add(fmt.Sprintf("%v + (%v)*t", a, (b-a)/d.end), max(a, b), weight())
	case 4, 5:
		if constant(d.oneOf(2, d.between(1.05, 2), d.between(1.05, 2)), "1"); kind == 5 {
			constant(d.between(0.1, 1.9), weight())
		}
		c.rate, c.aboveFirst = d.between(-1, 1)/d.end, true
	default:
		return d.distributed()
	}
	c.growth = least / math.Pow(max(1, d.end), top) / (1 + theta*d.end)
	c.start = d.oneOf(0, d.between(-1, 1))
	c.u, c.derivative = fmt.Sprintf("%v + (%v)*t", c.start, c.rate), "0"
	for _, l := range derivatives {
		if order, err := strconv.ParseFloat(l.order, 64); err == nil && order <= 1 && c.rate != 0 {
			c.derivative += fmt.Sprintf(" + (%s)*(%v)*t^(1 - %v)/gamma(2 - %[3]v)", l.weight, c.rate, order)
		}
	}
	for k := range 1 + d.IntN(2) {
		from, gamma := float64(k)*d.end*d.between(0.1, 0.9), top+d.oneOf(0, d.Float64(), d.between(0, 4))
		a, s := d.between(-2, 2)*math.Gamma(gamma+1)/math.Pow(d.end, gamma), fmt.Sprintf("pos(t - %v)", from)
		if c.u += fmt.Sprintf(" + (%v)*%s^%v", a, s, gamma); theta == 0 {
			c.u += fmt.Sprintf("/gamma(%v + 1)", gamma)
		} else {
			c.u += fmt.Sprintf("*exp(-%v*%s)*ml(1, %v + 1, %[1]v*%[2]s)", theta, s, gamma)
		}
		for _, l := range derivatives {
			c.derivative += fmt.Sprintf(" + (t > %v ? (%s)*(%v)*exp(-%v*%s)*%[5]s^(%[6]v - (%[7]s))/gamma(%[6]v + 1 - (%[7]s)) : 0)", from, l.weight, a, theta, s, gamma, l.order)
		}
	}
	return c
}

// distributed has u = t^γ, and a weight that leaves ∫ t^{γ−β} dβ.
func (d *draw) distributed() course {
	a, b := d.oneOf(0, d.between(0, 0.4)), d.oneOf(1, d.between(0.5, 1))
	gamma := b + d.between(0.05, 2)
	scale := math.Pow(d.end, -gamma)
	return course{
		terms:      []any{set{"orders": []float64{a, b}, "weight": fmt.Sprintf("gamma(%v + 1 - order)/gamma(%[1]v + 1)", gamma)}},
		growth:     0.3 / max(1, d.end),
		u:          fmt.Sprintf("%v*t^%v", scale, gamma),
		derivative: fmt.Sprintf("(t > 0 ? %v*t^%v*ml(1, 2, %v*log(t)) : 0)", scale*(b-a), gamma-b, b-a),
	}
}

// manufacture poses one or two unknowns, scalar or on quadratic elements that hold them exactly.
func (d *draw) manufacture(tb testing.TB) {
	d.end = d.oneOf(1, d.decades(-1, 0.6))
	problem := set{"T": d.end}
	d.chain = newChain(tb, problem)
	names, operator, options := []string{"u"}, "operator.scalar", set{"lambda": d.oneOf(0, 0, d.decades(-1, 3))}
	if d.IntN(4) == 0 {
		names = []string{"a", "b"}
	}
	// An unknown is its course times shape. A times shape is image.
	shape, image, slope, wall := "1", fmt.Sprint(options["lambda"]), "0", 0.0
	if d.IntN(4) == 0 {
		diffusion, velocity := d.decades(-1.5, 0.5), d.oneOf(0, d.between(-1, 1))
		operator, options, wall = "operator.fem1d", set{"elements": 3 + d.IntN(6), "degree": 2, "diffusion": fmt.Sprint(diffusion), "velocity": fmt.Sprint(velocity)}, d.oneOf(0, 1)
		shape, slope = fmt.Sprintf("((%v + 4*x)*(1 - x))", wall), fmt.Sprintf("(%v - 8*x)", 4-wall)
		image = fmt.Sprintf("(%v + (%v)*%s)", 8*diffusion, velocity, slope)
	}
	var courses []course
	var exact []string
	for _, name := range names {
		c := d.course()
		courses, exact = append(courses, c), append(exact, name+"_x", "(("+c.u+")*"+slope+")", name, "(("+c.u+")*"+shape+")")
	}
	unknowns := set{}
	for i, c := range courses {
		reactions := []string{"0", "<g>*<own>", "-<own>", "-<own>^3", "-300*<own>^3 - 30*<own>", "<g>*<own>*(1 - <own>)/8",
			"<g>*sin(3*<own>)/3", "-<g>*abs(<own>)^1.5*t/T/3", "<g>*<other> - <own>", "<g>*cos(<own>*<other>)/8"}
		if operator != "operator.scalar" && !c.aboveFirst {
			reactions = append(reactions, "-<g>*<own>*<own>_x/16")
		}
		reaction := reactions[d.IntN(len(reactions))]
		if c.aboveFirst && strings.Contains(reaction, "300") {
			reaction = "-30*<own>"
		}
		own, other := names[i], names[len(names)-1-i]
		at := func(own, slope, other string) string {
			return strings.NewReplacer("<g>", fmt.Sprint(c.growth), "<own>_x", slope, "<own>", own, "<other>", other).Replace(reaction)
		}
		table := set{"terms": c.terms, "u0": fmt.Sprintf("(%v)*%s", c.start, shape), "exact": exact[4*i+3],
			"f": fmt.Sprintf("(%s)*%s + (%s)*%s + (%s) - (%s)", c.derivative, shape, c.u, image, at(own, own+"_x", other), at(exact[4*i+3], exact[4*i+1], exact[4*(len(names)-1-i)+3]))}
		if c.aboveFirst {
			table["v0"] = fmt.Sprintf("(%v)*%s", c.rate, shape)
		}
		if wall != 0 {
			table["boundary"] = set{"left": set{"dirichlet": c.u}}
		}
		if unknowns[own] = table; len(names) == 1 {
			maps.Copy(problem, table)
		} else {
			problem["unknowns"] = unknowns
		}
	}
	d.stage(operator, options)
}

func TestNeitherBoundNorEstimateIsBelowTheError(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	ratios := map[bool][]float64{}
	t.Run("all", func(t *testing.T) {
		for i := range *generalCount {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				t.Parallel()
				d := draw{Rand: rand.New(rand.NewPCG(*generalSeed, uint64(i)))}
				d.manufacture(t)
				options, ratio, bounded := set{[]string{"tol", "rtol"}[d.IntN(2)]: d.decades(-8, -2)}, 0.0, false
				stalled := d.meet(options, func(total map[string]float64) {
					sup := d.fork().run("estimator.exact", nil).metric("sup")
					// The formula of the exact solution has rounding errors of its own.
					if ratio, bounded = total["max"]/sup, total["bounded"] == 1; total["max"] < sup-2e-14 {
						t.Errorf("the error is %g, and the total %v: %v %v %v", sup, total, options, d.story, d.problem)
					}
				})
				if stalled != "" {
					t.Errorf("%s: %v %v %v", stalled, options, d.story, d.problem)
				}
				mu.Lock()
				defer mu.Unlock()
				ratios[bounded] = append(ratios[bounded], ratio)
			})
		}
	})
	for bounded, all := range ratios {
		slices.Sort(all)
		t.Logf("bounded %v, %d problems: total/error is at least %.3f, with the median %.2f and the 90th percentile %.1f", bounded, len(all), all[0], all[len(all)/2], all[len(all)*9/10])
		if len(all) > 20 && all[len(all)/2] > 5 {
			t.Error("the median is above 5")
		}
	}
}
