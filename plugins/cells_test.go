package plugins

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk/artifact"
)

// growing has the solution (1 + t) u, which is exact in time, if A u = au.
func growing(u, au string) set {
	return set{"beta": 0.5, "T": 1, "u0": u, "exact": "(1 + t)*(" + u + ")", "f": "t^0.5/gamma(1.5)*(" + u + ") + (1 + t)*(" + au + ")"}
}

func with(base, more set) set {
	all := maps.Clone(base)
	maps.Copy(all, more)
	return all
}

func solvedOn(t *testing.T, problem set, operator string, options set) *chain {
	t.Helper()
	return newChain(t, problem).run(operator, options).run("mesh.graded", set{"steps": 1}).run("stepper.collocation", set{"degree": 1})
}

func (c *chain) error() float64 { return c.fork().run("estimator.exact", nil).metric("max") }

func (c *chain) probe(name string, options set) float64 {
	c.tb.Helper()
	s, err := artifact.ReadSignal(c.fork().run(name, options).artifacts[artifact.TypeSignal])
	if err != nil {
		c.tb.Fatal(err)
	}
	return s.Value[len(s.Value)-1]
}

func TestEveryDegreeHasItsOrder(t *testing.T) {
	const wave, waves = "cos(2*pi*x + 1)", "cos(2*pi*(x + y) + 1)"
	for _, c := range []struct {
		operator          string
		problem, options  set
		highest, elements int
		u                 func(x, y float64) float64
	}{
		{"operator.fem1d", growing("sin(2*pi*x)", "4*pi^2*sin(2*pi*x)"), set{}, 6, 6,
			func(x, _ float64) float64 { return math.Sin(2 * math.Pi * x) }},
		{"operator.fem1d", growing(wave, "4*pi^2*"+wave+" - 2*pi*sin(2*pi*x + 1)"), set{"periodic": true, "velocity": "1"}, 6, 6,
			func(x, _ float64) float64 { return math.Cos(2*math.Pi*x + 1) }},
		{"operator.fem2d", growing("sin(pi*x)*sin(pi*y)", "2*pi^2*sin(pi*x)*sin(pi*y)"), set{}, 3, 4,
			func(x, y float64) float64 { return math.Sin(math.Pi*x) * math.Sin(math.Pi*y) }},
		{"operator.fem2d", growing(waves, "8*pi^2*"+waves), set{"periodic": true}, 3, 8,
			func(x, y float64) float64 { return math.Cos(2*math.Pi*(x+y) + 1) }},
		{"operator.fem2d", with(growing("y*"+wave, "4*pi^2*y*"+wave), set{"boundary": set{"top": set{"dirichlet": "(1 + t)*" + wave}}}), set{"periodic": []string{"x"}}, 3, 5,
			func(x, y float64) float64 { return y * math.Cos(2*math.Pi*x+1) }},
		{"operator.fem2d", with(growing("x*cos(2*pi*y)", "4*pi^2*x*cos(2*pi*y)"), set{"boundary": set{"right": set{"robin": "1", "neumann": "2*(1 + t)*cos(2*pi*y)"}}}), set{"periodic": []string{"y"}}, 3, 5,
			func(x, y float64) float64 { return x * math.Cos(2*math.Pi*y) }},
	} {
		for degree := 1; degree <= c.highest; degree++ {
			at := func(n int) float64 {
				return solvedOn(t, c.problem, c.operator, with(c.options, set{"degree": degree, "elements": n})).distance(1, func(x, y float64) float64 { return 2 * c.u(x, y) })
			}
			checkOrder(t, fmt.Sprint(c.operator, c.options, degree), at(c.elements), at(2*c.elements), float64(degree)+0.7, float64(degree)+1.3)
		}
	}
}

func TestFourierModeTravelsAroundAPeriodicDomain(t *testing.T) {
	for _, c := range []struct {
		operator, exact string
		options         set
		at              []float64
		accuracy        float64
	}{
		{"operator.fem1d", "exp(-0.1*t)*sin(x - t)", set{"degree": 6, "elements": 8, "domain": []float64{0, 2 * math.Pi}, "velocity": "1", "diffusion": "0.1"}, []float64{2 * math.Pi}, 2e-7},
		{"operator.fem2d", "exp(-0.1*t)*sin(x + y - t)", set{"degree": 3, "elements": 8, "domain": [][]float64{{0, 2 * math.Pi}, {0, 2 * math.Pi}}, "velocity": []string{"1.5", "-0.5"}, "diffusion": "0.05"}, []float64{2 * math.Pi, 2 * math.Pi}, 2e-2},
	} {
		s := newChain(t, set{"beta": 1, "T": 2, "u0": "1 + " + strings.NewReplacer("*t", "*0", "- t", "").Replace(c.exact), "exact": "1 + " + c.exact})
		s.run(c.operator, with(c.options, set{"periodic": true})).run("mesh.graded", set{"steps": 6, "grading": 1}).run("stepper.collocation", set{"degree": 6})
		end, mass := s.probe("probe.point", set{"at": c.at}), s.probe("probe.integral", nil)/math.Pow(2*math.Pi, float64(len(c.at)))
		if e := s.error(); !(e < c.accuracy && math.Abs(end-1+math.Exp(-0.2)*math.Sin(2)) < c.accuracy && math.Abs(mass-1) < 1e-9) {
			t.Errorf("%s: the error is %g, the far end has %g, and the mean is %g", c.operator, e, end, mass)
		}
	}
}

// A cell that is glued to itself has a node twice.
func TestOnePeriodicCell(t *testing.T) {
	for operator, dofs := range map[string]float64{"operator.fem1d": 2, "operator.fem2d": 4} {
		c := newChain(t, growing("1", "3")).run(operator, set{"elements": 1, "periodic": true, "reaction": "3"})
		if got := c.metric("dofs"); got != dofs {
			t.Errorf("%s has %g unknowns, want %g", operator, got, dofs)
		}
		if e := c.run("mesh.graded", set{"steps": 1}).run("stepper.collocation", nil).error(); !(e < 1e-13) {
			t.Errorf("%s: the error is %g", operator, e)
		}
	}
}

// The nonlinear term needs the gradient in the cells at both ends.
func TestPeriodicSystem(t *testing.T) {
	a, b := growing("sin(2*pi*x)", "4*pi^2*sin(2*pi*x)"), growing("cos(2*pi*x)", "0")
	a["f"] = a["f"].(string) + " + a_x - 2*pi*b"
	unknown := func(s set) set { return set{"u0": s["u0"], "f": s["f"], "exact": s["exact"]} }
	problem := set{"beta": 0.5, "T": 1, "unknowns": set{"a": unknown(a), "b": with(unknown(b), set{"transport": 0})}}
	if e := solvedOn(t, problem, "operator.fem1d", set{"elements": 8, "degree": 5, "periodic": true}).error(); !(e < 1e-6) {
		t.Errorf("the error is %g", e)
	}
}

// besselZero is the first zero of J0.
const besselZero = 2.404825557695773

// besselMode returns the series of J0(besselZero r).
func besselMode() string {
	sum := "1"
	for k := 14.0; k > 0; k-- {
		sum = fmt.Sprintf("(1 - %v*(x^2 + y^2)*%s)", besselZero*besselZero/(4*k*k), sum)
	}
	return sum
}

func TestBesselModeDecaysOnACurvedDisk(t *testing.T) {
	// For β = 1/2 the Mittag-Leffler function is exp(z²) erfc(z).
	const z = besselZero * besselZero
	decay := math.Exp(z*z) * math.Erfc(z)
	c := newChain(t, set{"beta": 0.5, "T": 1, "u0": besselMode()}).run("operator.fem2d", set{"file": gmshFiles + "disk.msh", "degree": 3})
	c.run("mesh.graded", set{"steps": 24, "grading": 6}).run("stepper.collocation", set{"degree": 4})
	if got := c.probe("probe.integral", nil) / (2 * math.Pi * math.J1(besselZero) / besselZero); !(math.Abs(got-decay) < 2e-7) {
		t.Errorf("the mode decays to %.9f, want %.9f", got, decay)
	}
	// The second place lies outside the polygon of the corners.
	for _, r := range []float64{0.3, 0.999, 1} {
		if got, want := c.probe("probe.point", set{"at": []float64{r * math.Cos(0.04), r * math.Sin(0.04)}}), decay*math.J0(besselZero*r); !(math.Abs(got-want) < 3e-6) {
			t.Errorf("at the radius %g the solution is %g, want %g", r, got, want)
		}
	}
	if err := c.try("probe.point", set{"at": []float64{1.01, 0.04}}); err == nil {
		t.Error("a point outside the disk has a value")
	}
}

func TestCurvedCellsKeepFluxesAndPeriodicSides(t *testing.T) {
	// u is unchanged by a quarter turn, but has a flux through the straight sides.
	const u = "x*y*(x^2 - y^2)"
	problem := with(growing(u+" + x^2 + y^2", "-4"), set{"boundary": set{"rim": set{"robin": "1", "neumann": "(1 + t)*(5*" + u + " + 3)"}}})
	for degree, accuracy := range map[int]float64{2: 2e-3, 3: 1e-4} {
		if e := solvedOn(t, problem, "operator.fem2d", set{"file": gmshFiles + "sector.msh", "degree": degree, "periodic": true}).error(); !(e < accuracy) {
			t.Errorf("degree %d: the error is %g", degree, e)
		}
	}
}

// Curved cells hold linear functions, and 2x has the norm √π on the unit disk. Only the octagon covers so much less as to be warned of.
func TestDifferenceOnCurvedAndPeriodicMeshes(t *testing.T) {
	t.Parallel()
	disk := func(u, file string, degree int) *chain {
		return solvedOn(t, with(growing(u, "0"), set{"boundary": set{"rim": set{"dirichlet": "(1 + t)*(" + u + ")"}}}), "operator.fem2d", set{"file": gmshFiles + file, "degree": degree})
	}
	ring := func(u string, elements int) *chain {
		return solvedOn(t, growing(u, "4*pi^2*"+u), "operator.fem1d", set{"elements": elements, "degree": 6, "periodic": true})
	}
	coarse := disk("x + y", "disk-order3.msh", 3)
	for i, c := range []struct {
		a, b            *chain
		want, tolerance float64
	}{
		{coarse, disk("y", "disk.msh", 2), math.Sqrt(math.Pi), 5e-3},
		{coarse, disk("x + y", "disk-order1.msh", 1), 0, 1e-12},
		{ring("sin(2*pi*x)", 7), ring("cos(2*pi*x)", 9), 2, 1e-8},
	} {
		out, err := difference(c.a, c.b, 0)
		if got := out.Metrics["final"]; err != nil || (out.Warnings != nil) != (c.want == 0) || !(math.Abs(got-c.want) < c.tolerance) {
			t.Errorf("pair %d: the difference is %g, want %g; %v, %q", i, got, c.want, err, out.Warnings)
		}
	}
}

// Refining here and there keeps the domain and its joined sides, also for the richer space and careful integrals.
func TestRefinementKeepsCurvesAndPeriodicSides(t *testing.T) {
	const u = "x*y*(x^2 - y^2)"
	random := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		operator         string
		problem, options set
		accuracy         float64
	}{
		{"operator.fem1d", growing("sin(2*pi*x)", "4*pi^2*sin(2*pi*x)"), set{"degree": 6, "regions": set{"a": []float64{0.3, 0.33}}}, 1e-7},
		{"operator.fem2d", growing("sin(2*pi*(x + y))", "8*pi^2*sin(2*pi*(x + y))"), set{"degree": 3, "elements": 5}, 1e-2},
		{"operator.fem2d", with(growing(u, "0"), set{"boundary": set{"rim": set{"dirichlet": "(1 + t)*" + u}}}), set{"degree": 3, "file": gmshFiles + "sector.msh"}, 1e-4},
	} {
		s, options := newChain(t, c.problem).put(artifact.Grid{Adapt: true, Estimate: true}.Write), with(c.options, set{"periodic": true})
		area := func() float64 {
			op, err := artifact.ReadOperator(artifact.Richer(s.run(c.operator, options).artifacts["operator"]))
			if err != nil {
				t.Fatal(err)
			}
			basis, err := fem.BasisOf(convert.FromArtifact(op))
			if err != nil {
				t.Fatal(err)
			}
			return floats.Sum(basis.Weights)
		}
		first := area()
		for range 2 {
			levels := make([]float64, s.grid().Cells())
			for range 1 + len(levels)/8 {
				levels[random.IntN(len(levels))] = 1
			}
			s.put(artifact.Levels{Value: levels}.Write).run("refiner.cells", nil)
			if got := area(); s.grid().Cells() <= len(levels) || !(math.Abs(got-first) < 1e-13) {
				t.Errorf("%v: %d cells cover %v, and at first %v", options, s.grid().Cells(), got, first)
			}
		}
		if e := s.run("mesh.graded", set{"steps": 1}).run("stepper.collocation", set{"degree": 1}).error(); !(e < c.accuracy) {
			t.Errorf("%v: the error is %g", options, e)
		}
	}
}

func TestAnInvertedGridIsRefused(t *testing.T) {
	m := fem.Rectangle([]float64{0, 1}, []float64{0, 1})
	m.Curved = map[fem.Facet][2]float64{{0, 1}: {0.5, 0.6}}
	if err := newChain(t, nil).put(convert.WithMesh(artifact.Grid{}, m, nil).Write).try("operator.fem2d", nil); !strings.Contains(fmt.Sprint(err), "cell 0 of the grid is inverted") {
		t.Errorf("got %v", err)
	}
}

func TestAnAdaptedPolygonIsCalledOne(t *testing.T) {
	for file, want := range map[string]bool{"disk-order1.msh": true, "sector.msh": false, "plate41.msh": false} {
		c := newChain(t, nil).put(artifact.Grid{Adapt: true}.Write).run("operator.fem2d", set{"file": gmshFiles + file})
		if strings.Contains(fmt.Sprint(c.last.Warnings), "their polygon") != want {
			t.Errorf("%s has the warnings %q", file, c.last.Warnings)
		}
	}
}

func TestWhatUsersAreToldOfCurvesAndPeriodicSides(t *testing.T) {
	const periodic = gmshFiles + "periodic41.msh"
	zero := set{"neumann": "0"}
	for _, c := range []struct {
		boundary, options set
		refusal, warning  string
	}{
		{set{"left": zero}, set{"elements": 2, "periodic": []string{"x"}}, `"left" lies on a periodic side`, ""},
		{set{"left": zero, "rest": zero}, set{"elements": 2, "periodic": []string{"y"}}, "", ""},
		{set{"rest": zero}, set{"elements": 2, "periodic": true}, "every side is periodic", ""},
		{set{"sides": zero}, set{"file": periodic, "periodic": true}, `"sides" lies on a periodic side`, ""},
		{set{"sides": zero}, set{"file": periodic}, "", "set periodic = true"},
		{set{"sides": zero}, set{"file": periodic, "periodic": false}, "", ""},
		{set{}, set{"file": periodic, "periodic": []string{"x"}}, "write periodic = true", ""},
		{set{}, set{"file": gmshFiles + "plate41.msh", "periodic": true}, "pairs no curves", ""},
		{set{}, set{"file": gmshFiles + "ring-inverted.msh"}, "is inverted", ""},
		{set{"rest": zero}, set{"file": gmshFiles + "ring-inverted.msh", "degree": 1}, "", "the domain is the polygon"},
		{set{}, set{"file": gmshFiles + "ring.msh"}, "", ""},
		{set{}, set{"file": gmshFiles + "disk-order3.msh"}, "", "parabola"},
	} {
		s := newChain(t, set{"boundary": c.boundary})
		err := s.try("operator.fem2d", c.options)
		if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) ||
			(s.last.Warnings == nil) != (c.warning == "") || !strings.Contains(fmt.Sprint(s.last.Warnings), c.warning) {
			t.Errorf("%v with %v: the error %v, and the warnings %q", c.options, c.boundary, err, s.last.Warnings)
		}
	}
}
