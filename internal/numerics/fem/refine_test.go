package fem

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func (m *Mesh) signedArea(cell int) float64 {
	c := m.corners(cell)
	return ((m.X[c[1]]-m.X[c[0]])*(m.Y[c[2]]-m.Y[c[0]]) - (m.Y[c[1]]-m.Y[c[0]])*(m.X[c[2]]-m.X[c[0]])) / 2
}

func (m *Mesh) leastAngle() float64 {
	least := math.Pi
	for e := range m.Cells() {
		for c, i := m.corners(e), 0; i < 3; i++ {
			a, b, o := m.length(c[i], c[(i+1)%3]), m.length(c[i], c[(i+2)%3]), m.length(c[(i+1)%3], c[(i+2)%3])
			least = min(least, math.Acos((a*a+b*b-o*o)/(2*a*b)))
		}
	}
	return least
}

// measures returns the signed area of each region, the length of each boundary, and the length of all outer edges.
func (m *Mesh) measures() (all []float64) {
	for _, r := range m.Regions {
		area := 0.0
		for _, e := range r.Cells {
			area += m.signedArea(e)
		}
		all = append(all, area)
	}
	open := *m
	open.Periodic = nil
	for _, b := range append(slices.Clone(m.Boundaries), Boundary{Facets: NewSpace(&open, 1).Outer}) {
		length := 0.0
		for _, f := range b.Facets {
			length += m.length(f[0], f[1])
		}
		all = append(all, length)
	}
	return all
}

// crooked returns a mesh of the unit square with shaken vertices, corners in any order, two regions, and left glued to right.
func crooked(rng *rand.Rand) *Mesh {
	nx, ny := 1+rng.IntN(4), 1+rng.IntN(4)
	m := Rectangle(Divide(0, 1, nx), Divide(0, 1, ny))
	for v, x := range m.X {
		if y := m.Y[v]; x*(1-x)*y*(1-y) > 0 {
			m.X[v], m.Y[v] = x+0.4*(rng.Float64()-0.5)/float64(nx), y+0.4*(rng.Float64()-0.5)/float64(ny)
		}
	}
	m.Regions = []Region{{Names: []string{"a"}}, {Names: []string{"b"}}}
	for e := range m.Cells() {
		c, r := m.corners(e), &m.Regions[rng.IntN(2)]
		rng.Shuffle(3, func(i, j int) { c[i], c[j] = c[j], c[i] })
		r.Cells = append(r.Cells, e)
	}
	for k, f := range m.Boundaries[0].Facets {
		g := m.Boundaries[1].Facets[k]
		m.Periodic = append(m.Periodic, Pair{{f[1], f[0]}, {g[1], g[0]}})
	}
	return m
}

func someLevels(rng *rand.Rand, m *Mesh) []int {
	levels := make([]int, m.Cells())
	for range 3 {
		levels[rng.IntN(len(levels))] = 1 + rng.IntN(4)
	}
	return levels
}

func TestBisectionKeepsWhatAMeshIs(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		first := crooked(rng)
		m := first.LongestFirst()
		for range 5 {
			levels := someLevels(rng, m)
			// Each cell is a region for this step, to find its descendants.
			traced := *m
			for e := range levels {
				traced.Regions = append(slices.Clip(traced.Regions), Region{Cells: []int{e}})
			}
			next := traced.Bisect(levels, math.MaxInt)
			for e, r := range next.Regions[2:] {
				for _, child := range r.Cells {
					if share := next.signedArea(child) / m.signedArea(e); !(share > 0 && share < math.Ldexp(1+1e-9, -levels[e])) {
						t.Fatalf("seed %d: after %d bisections a cell has %g of the area", seed, levels[e], share)
					}
				}
			}
			m, next.Regions = next, next.Regions[:2]
		}
		// A hanging vertex would lengthen the outer edges.
		if got, want := m.measures(), first.measures(); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("seed %d: areas and lengths %v became %v", seed, want, got)
		}
		if err := m.Conforms(); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if got, had := m.leastAngle(), first.leastAngle(); got < had/2.5 {
			t.Errorf("seed %d: the least angle fell from %g to %g", seed, had, got)
		}
		if left, right := len(m.Boundaries[0].Facets), len(m.Boundaries[1].Facets); left != len(m.Periodic) || right != left {
			t.Errorf("seed %d: %d pairs for %d and %d edges", seed, len(m.Periodic), left, right)
		}
		for _, p := range m.Periodic {
			for k, a := range p[0] {
				if b := p[1][k]; m.X[a] != 0 || m.X[b] != 1 || m.Y[a] != m.Y[b] {
					t.Fatalf("seed %d: %v is glued to %v", seed, m.vertex(a), m.vertex(b))
				}
			}
		}
	}
}

// The bottom is the parabola y = 4s x(1 − x), so the area is 1 − 2s/3.
func TestBisectionFollowsACurve(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		m, sag := Rectangle([]float64{0, 1}, []float64{0, 1}), 0.24-0.025*float64(seed)
		m.Curved = map[Facet][2]float64{{0, 1}: {0.5, sag}}
		m = m.LongestFirst()
		for range 4 {
			m = m.Bisect(someLevels(rng, m), math.MaxInt)
		}
		m = m.Bisect(slices.Repeat([]int{2}, m.Cells()), math.MaxInt)
		if cell, folded := m.Inverted(); folded || m.Conforms() != nil {
			t.Fatalf("sag %g: cell %d is folded, or %v", sag, cell, m.Conforms())
		}
		for _, f := range m.Boundaries[2].Facets {
			for _, p := range [][2]float64{m.vertex(f[0]), m.Curved[f]} {
				if math.Abs(p[1]-4*sag*p[0]*(1-p[0])) > 1e-14 {
					t.Errorf("sag %g: %v is off the curve", sag, p)
				}
			}
		}
		v, area := NewSpace(m, 2), 0.0
		ones := slices.Repeat([]float64{1}, m.Cells()*v.SamplesPerCell())
		for _, entry := range (Form{Space: v, Diffusion: ones, Reaction: ones}).Assemble().Mass.Value {
			area += entry
		}
		if math.Abs(area-(1-2*sag/3)) > 1e-12 {
			t.Errorf("sag %g: the area is %v", sag, area)
		}
	}
}

func TestHangingVertexIsFound(t *testing.T) {
	m := Rectangle([]float64{0, 1}, []float64{0, 1})
	m.X, m.Y, m.Corners = append(m.X, 0.5), append(m.Y, 0.5), []int{0, 1, 4, 1, 3, 4, 0, 3, 2}
	if err := m.Conforms(); err == nil || !strings.Contains(err.Error(), "vertex 4 hangs") {
		t.Error(err)
	}
}

func TestSubdivisionMeetsItsPointsAndWidths(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		m, kept := Interval(Divide(-1, 3, 8)), []float64{-1, 0, 1, 3}
		m.Regions, m.Periodic = []Region{{Cells: []int{2, 3}}}, []Pair{{{0, 0}, {8, 8}}}
		var pinned []int
		for range 4 {
			levels, e := someLevels(rng, m), rng.IntN(m.Cells())
			share := []float64{1e-9, rng.Float64(), 1 - 1e-5}[rng.IntN(3)]
			point := m.X[e] + share*(m.X[e+1]-m.X[e])
			next, pins := m.Subdivide(levels, []float64{point, point}, pinned)
			kept = append(kept, point)
			for _, x := range kept {
				if !slices.ContainsFunc(next.X, func(v float64) bool { return math.Abs(v-x) < 4e-12 }) {
					t.Fatalf("seed %d: no vertex at %v", seed, x)
				}
			}
			width := func(e int) float64 { return math.Ldexp(m.X[e+1]-m.X[e], -levels[e]) }
			for k, x := range next.X[1:] {
				h := x - next.X[k]
				after, _ := slices.BinarySearch(m.X, x-h/2)
				least := min(width(max(after-2, 0)), width(after-1), width(min(after, m.Cells()-1)))
				// Only two points that must both be vertices may leave a sliver.
				forced := slices.Contains(kept, x) && slices.Contains(kept, next.X[k])
				if h <= 0 || h > 1.25*width(after-1) || h < least/10 && !forced {
					t.Fatalf("seed %d: the cell that ends at %v is %g wide, want %g", seed, x, h, width(after-1))
				}
			}
			m, pinned = next, pins
		}
		n, cells := m.Cells(), m.Regions[0].Cells
		if m.X[cells[0]] != 0 || m.X[cells[0]+len(cells)] != 1 || m.Boundaries[1].Facets[0] != (Facet{n, n}) || m.Periodic[0] != (Pair{{0, 0}, {n, n}}) {
			t.Errorf("seed %d: the names have moved: %+v", seed, m)
		}
	}
}
