package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// smallStudy writes a study with elements, and returns its path. The other arguments are entries of inline tables.
func smallStudy(t *testing.T, dimension int, params, space, problem, probe string) string {
	t.Helper()
	text := fmt.Sprintf("use = 'tolerance'\nparams = { %s }\nproblem = { %s }\nstages.space = { plugin = 'operator.fem%dd', %s }\n", params, problem, dimension, space)
	if probe != "" {
		text += "stages.p = { " + probe + " }\n"
	}
	file := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

// Each feature lies between the first quadrature points, and has the integral 1. The references treat it as a point;
// that for wall values is a sine series.
func TestNarrowFeaturesAreNotMissed(t *testing.T) {
	t.Parallel()
	const (
		spike  = "5641.9*exp(-((x - 0.37)/1e-4)^2)"
		patch  = "282.09*exp(-((x - 0.36)/2e-3)^2)"
		steady = "beta = 1, T = 5, u0 = 'x', boundary.right.dirichlet = 1"
		sealed = "beta = 1, T = 1, boundary.rest.neumann = 0, "
		point  = "plugin = 'probe.point', at = [0.5]"
		mass   = "plugin = 'probe.integral'"
	)
	sink := 0.37 / (1 + 0.37*0.63)
	sink += (1 - sink) * 0.13 / 0.63
	for name, c := range map[string]struct {
		dimension             int
		space, problem, probe string
		want, tol             float64
	}{
		"diffusion":   {1, "diffusion = '1/(1 + " + spike + ")'", steady, point, 0.75, 1e-3},
		"by region":   {1, "regions.a = [0, 0.5], diffusion = { a = '1/(1 + " + spike + ")', rest = 1 }", steady, point, 0.75, 1e-3},
		"reaction":    {1, "reaction = '" + spike + "'", steady, point, sink, 1e-3},
		"velocity":    {1, "velocity = '" + spike + "'", strings.Replace(steady, "T = 5", sized("T = 1", "T = 5"), 1), point, 1 - 0.5*math.E/(0.37+0.63*math.E), 1e-3},
		"f with u":    {1, "degree = 2", steady + ", f = '-u*" + spike + "'", point, sink, 1e-3},
		"flux":        {2, "elements = 2", sealed + "boundary.top.neumann = '" + patch + "'", mass, 1, 0.1},
		"exchange":    {2, "elements = 2, diffusion = 100", sealed + "u0 = 1, boundary.top.robin = '" + patch + "'", mass, math.Exp(-1), 0.1},
		"wall values": {2, "elements = 2", "beta = 1, T = 2, boundary.top.dirichlet = 't*" + patch + "'", mass, 0.6295, 0.2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := runStudy(t, smallStudy(t, c.dimension, fmt.Sprint("tol = ", c.tol), c.space, c.problem, c.probe))[0].Metrics
			if !(math.Abs(m["p.final"]-c.want) <= c.tol) {
				t.Errorf("the result is %g, want %g; total.max is %g", m["p.final"], c.want, m["total.max"])
			}
		})
	}
}

func TestAJumpOfDiffusionInsideTrianglesCounts(t *testing.T) {
	t.Parallel()
	const u = "'min(x, 0.37 + (x - 0.37)/10)'"
	m := runStudy(t, smallStudy(t, 2, "tol = 1, space_error = 'estimate'", "elements = 8, diffusion = 'x < 0.37 ? 1 : 10'",
		"beta = 1, T = 1, u0 = "+u+", exact = "+u+", boundary = { left.dirichlet = 0, right.dirichlet = 0.433, rest.neumann = 0 }", "plugin = 'estimator.exact'"))[0].Metrics
	if !(m["p.sup"] <= m["total.max"]) {
		t.Errorf("the error is %g, and total.max %g", m["p.sup"], m["total.max"])
	}
}

// Kellogg's solution is steady, and like r^γ where four squares of two materials meet.
func TestACheckerboardIsNotUnderestimated(t *testing.T) {
	t.Parallel()
	const u = "'hypot(x, y)^g*(x*y > 0 ? sign(y)*sin(g*pi/4)*cos(g*(ANGLE)) : sign(y - x)*cos(g*pi/4)*sin(g*(ANGLE)))'"
	for _, c := range []struct {
		exponent float64
		degree   int
	}{{0.25, 1}, {0.25, 2}, {0.1, 2}, {0.1, 3}} {
		kellogg := strings.ReplaceAll(u, "ANGLE", "atan2(abs(y), abs(x)) - pi/4")
		m := runStudy(t, smallStudy(t, 2, fmt.Sprint("tol = 0.3, after = 3, space_error = 'estimate', g = ", c.exponent),
			fmt.Sprint("domain = [[-1, 1], [-1, 1]], elements = 4, diffusion = 'x*y > 0 ? tan(g*pi/4)^-2 : 1', degree = ", c.degree),
			"beta = 1, T = 4, boundary.rest.dirichlet = "+kellogg, "plugin = 'probe.point', at = [0.5, 0.5]"))[0].Metrics
		// The error in the middle of a stiff square stands for that in L2.
		want := math.Pow(math.Sqrt(0.5), c.exponent) * math.Sin(c.exponent*math.Pi/4)
		if e := math.Abs(m["p.final"] - want); !(e < m["total.space"] && m["total.space"] < 10*e) {
			t.Errorf("%+v: the error is about %g, and its estimate %g", c, e, m["total.space"])
		}
	}
}

func TestRoughDataStallEarlyWithTheirRemedy(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dimension               int
		params, problem, remedy string
	}{
		{2, "tol = 1e-3", "u0 = 1", "set after"},
		{2, "tol = 1e-3", "u0 = 'hypot(x - 0.5, y - 0.5) < 0.3'", "set after"},
		{2, "tol = 1e-3", "boundary.left.dirichlet = 'step(t - 0.4)*sin(pi*y)'", "set after"},
		{2, "tol = 1e-3, after = 0.01", "unknowns.a.f = 'b', unknowns.b = { u0 = 'x < 0.37', f = 0, transport = 0 }", "smooth transition"},
	} {
		// The cap leaves no room to refine, so the first mesh must tell.
		cmd := command(t.TempDir(), "run", smallStudy(t, c.dimension, c.params+", max_dofs = 50", "elements = 4", "beta = 1, T = 1, "+c.problem, ""))
		out, _ := cmd.CombinedOutput() // the exit code tells
		if exit := cmd.ProcessState.ExitCode(); exit != 3 || !strings.Contains(string(out), c.remedy) {
			t.Errorf("%s: exit code %d after\n%s", c.problem, exit, out)
		}
	}
}
