package plugins

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk/artifact"
)

// indicate stands in for the stages that estimate the error in space and set its target.
func (c *chain) indicate(in artifact.Indicators, target float64) *chain {
	return c.put(in.Write).put(goal.Goal{Absolute: 1, Share: 1, SpaceTarget: target}.Write)
}

// grid returns the mesh of the latest operator.
func (c *chain) grid() artifact.Grid {
	c.tb.Helper()
	g, err := artifact.GridOf(c.artifacts["operator"])
	if err != nil {
		c.tb.Fatal(err)
	}
	return g
}

// refine asks for the same level everywhere.
func (c *chain) refine(level float64, options set) *chain {
	return c.put(artifact.Levels{Value: slices.Repeat([]float64{level}, c.grid().Cells())}.Write).run("refiner.cells", options)
}

func adapting(t *testing.T, problem set) *chain {
	return newChain(t, problem).put(artifact.Grid{Adapt: true}.Write)
}

func hasVertex(g artifact.Grid, x float64) bool {
	return math.Abs(g.Points.X[floats.NearestIdx(g.Points.X, x)]-x) < 1e-15
}

func TestOnlyAnAdaptedMeshNeedsNoElements(t *testing.T) {
	for plugin, cells := range map[string]int{"operator.fem1d": 8, "operator.fem2d": 128} {
		if got := adapting(t, nil).run(plugin, nil).grid().Cells(); got != cells {
			t.Errorf("%s starts from %d cells, want %d", plugin, got, cells)
		}
		for _, c := range []*chain{newChain(t, nil), newChain(t, nil).put(artifact.Grid{Estimate: true}.Write)} {
			if err := c.try(plugin, nil); err == nil || !strings.Contains(err.Error(), "elements") {
				t.Errorf("%s without adaptation: %v", plugin, err)
			}
		}
	}
}

func TestOnlyAMeshThatStaysIsTooCoarseForTheVelocity(t *testing.T) {
	for grid, want := range map[*artifact.Grid]int{{Adapt: true}: 0, {Estimate: true}: 1} {
		c := newChain(t, nil).put(grid.Write).run("operator.fem1d", set{"elements": 4, "velocity": "1000"})
		if len(c.last.Warnings) != want {
			t.Errorf("%+v warns %q", grid, c.last.Warnings)
		}
	}
}

func TestRicherSpaceOfASystem(t *testing.T) {
	problem := set{"unknowns": set{"a": set{}, "b": set{"boundary": set{"rest": set{"neumann": "0"}}}}}
	for plugin, dofs := range map[string]map[string]int{"operator.fem1d": {"a": 11, "b": 13}, "operator.fem2d": {"a": 64, "b": 100}} {
		if r := adapting(t, problem).run(plugin, set{"elements": 3}).artifacts["operator"]; artifact.Richer(r) != nil {
			t.Errorf("%s has a richer space that nobody asked for", plugin)
		}
		r := newChain(t, problem).put(artifact.Grid{Estimate: true}.Write).run(plugin, set{"elements": 3}).artifacts["operator"]
		for name, want := range dofs {
			part, err := artifact.Part(artifact.Richer(r), name)
			if err != nil {
				t.Fatal(err)
			}
			if op, err := artifact.ReadOperator(part); err != nil || op.Dofs() != want || !op.Careful {
				t.Errorf("%s: %s has %d unknowns, want %d; careful %t; %v", plugin, name, op.Dofs(), want, op.Careful, err)
			}
		}
	}
}

func TestSwitchesBecomeVerticesWithoutSlivers(t *testing.T) {
	c := adapting(t, set{"unknowns": set{
		"a": set{"u0": "step(x - 0.2500001)", "f": "b*abs(x - 0.61)*t"},
		"b": set{"v0": "pos(0.43 - x)", "f": "step(x - 0.5001)"},
	}})
	options := set{"diffusion": "1 + step(x - 0.5001)", "reaction": set{"thin": "1", "rest": "abs(x - 0.3)"}, "regions": set{"thin": []float64{0.9, 0.92}}}
	want := []float64{0.3, 0.5001, 0.9, 0.92}
	for range 3 {
		g := c.run("operator.fem1d", options).grid()
		for _, x := range want {
			if !hasVertex(g, x) {
				t.Errorf("no vertex at %g in %v", x, g.Points.X)
			}
		}
		widths := floats.SubTo(make([]float64, g.Cells()), g.Points.X[1:], g.Points.X[:g.Cells()])
		if floats.Min(widths) < floats.Max(widths)/20 {
			t.Errorf("the widths are %.3g", widths)
		}
		if thin := g.Regions[0].Members; g.Points.X[thin[0]] != 0.9 || g.Points.X[thin[len(thin)-1]+1] != 0.92 {
			t.Errorf("the region has the cells %v of %v", thin, g.Points.X)
		}
		c.refine(1, nil)
		want = append(want, 0.2500001, 0.43, 0.61)
	}
}

func TestNothingMarkedLeavesTheGrid(t *testing.T) {
	fine := adapting(t, nil).run("operator.fem2d", set{"elements": 2}).refine(2, nil)
	for _, c := range []*chain{adapting(t, nil), fine} {
		before := c.artifacts[artifact.TypeGrid]
		// No stage looks at the operator, which need have no elements.
		c.run("operator.scalar", set{"lambda": 0}).indicate(artifact.Indicators{}, 0).run("marker.cells", nil).run("refiner.cells", nil)
		a, _ := artifact.ReadGrid(before)
		b, err := artifact.ReadGrid(c.artifacts[artifact.TypeGrid])
		if err != nil || c.last.Stalled != "" || !reflect.DeepEqual(before.Manifest, c.artifacts[artifact.TypeGrid].Manifest) || !reflect.DeepEqual(a, b) {
			t.Errorf("%+v became %+v: %v", a, b, err)
		}
	}
}

func TestLastRefinementGoesUpToTheCap(t *testing.T) {
	const most = 3000
	sealed := set{"boundary": set{"rest": set{"neumann": "0"}}, "unknowns": set{"a": set{}, "b": set{}}}
	for plugin, options := range map[string]set{"operator.fem1d": {"elements": 100}, "operator.fem2d": nil} {
		c := adapting(t, sealed).run(plugin, options).refine(3, set{"max_dofs": most})
		if dofs := c.run(plugin, options).metric("dofs"); dofs > most || dofs < 0.98*most {
			t.Errorf("%s has %g unknowns", plugin, dofs)
		}
		if stalled := c.refine(1, set{"max_dofs": most}).last.Stalled; !strings.Contains(stalled, "raise max_dofs") {
			t.Errorf("%s stalls with %q", plugin, stalled)
		}
		if stalled := c.refine(1, set{"max_dofs": 3 * most}).last.Stalled; stalled != "" {
			t.Errorf("after the remedy, %s stalls with %q", plugin, stalled)
		}
	}
}

func TestRefinementStallsAtFloatingPoint(t *testing.T) {
	c, options := adapting(t, nil), set{"domain": []float64{1, 2}}
	for i := 0; c.last.Stalled == "" && i < 20; i++ {
		levels := make([]float64, c.run("operator.fem1d", options).grid().Cells())
		levels[0] = 3
		c.put(artifact.Levels{Value: levels}.Write).run("refiner.cells", nil)
	}
	if h := c.grid().Points.X[1] - 1; h < 1e-12 || h > 2e-12 || !strings.Contains(c.last.Stalled, "x = 1 are as small as floating point") {
		t.Errorf("the first cell is %g wide, and the stall %q", h, c.last.Stalled)
	}
}

// The indicators are those of P2 for r^(2/3) at a corner in the energy norm, times h: h³|D³u| on each cell.
func TestACornerIsGradedAtTheOptimalRate(t *testing.T) {
	cellsFor := func(target float64) float64 {
		c := adapting(t, nil)
		for range 6 {
			g := c.run("operator.fem2d", set{"elements": 2, "degree": 1}).grid()
			var eta []float64
			for v := range slices.Chunk(g.Corners, 3) {
				x, y := g.Points.X, g.Points.Y
				area := math.Abs((x[v[1]]-x[v[0]])*(y[v[2]]-y[v[0]])-(y[v[1]]-y[v[0]])*(x[v[2]]-x[v[0]])) / 2
				eta = append(eta, area*area*math.Pow(math.Hypot(x[v[0]]+x[v[1]]+x[v[2]], y[v[0]]+y[v[1]]+y[v[2]])/3, 2.0/3-3)/target)
			}
			if floats.Norm(eta, 2) <= 1 {
				return float64(g.Cells())
			}
			c.indicate(artifact.Indicators{Value: eta, Order: 3}, 0.8).run("marker.cells", nil).run("refiner.cells", nil)
		}
		t.Fatalf("%g is not met in 6 iterations", target)
		return 0
	}
	coarse, fine := cellsFor(1e-3), cellsFor(1e-5)
	if rate := math.Log(100) / math.Log(fine/coarse); math.Abs(rate-1.5) > 0.15 {
		t.Errorf("%g and %g cells give the rate %.3g, want 1.5", coarse, fine, rate)
	}
}
