package plugins

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/formats/gmsh"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/plugins/sdk/artifact"
)

// plate is an unstructured mesh of the unit square, with the regions "soft clay" for x < 1/2 and 20.
const plate = "../internal/formats/gmsh/testdata/plate41-binary.msh"

// refinedPlate returns a file with each triangle of the plate cut into n².
func refinedPlate(t *testing.T, n int) string {
	f, err := gmsh.Read(plate)
	if err != nil {
		t.Fatal(err)
	}
	m, numbers := f.Mesh, map[[2]int64]int{}
	var nodes, elements []string
	// node returns the number of the point a + (b − a) i/n + (c − a) j/n.
	node := func(a, b, c, i, j int) int {
		at := func(v []float64) float64 { return v[a] + ((v[b]-v[a])*float64(i)+(v[c]-v[a])*float64(j))/float64(n) }
		key := [2]int64{int64(math.Round(at(m.X) * 999983)), int64(math.Round(at(m.Y) * 999983))}
		if numbers[key] == 0 {
			numbers[key] = len(nodes) + 1
			nodes = append(nodes, fmt.Sprintln(numbers[key], at(m.X), at(m.Y), 0))
		}
		return numbers[key]
	}
	add := func(fields ...any) {
		elements = append(elements, fmt.Sprint(len(elements)+1, " ", fmt.Sprintln(fields...)))
	}
	for cell := range m.Cells() {
		at := func(i, j int) int { return node(m.Corners[3*cell], m.Corners[3*cell+1], m.Corners[3*cell+2], i, j) }
		for i := range n {
			for j := range n - i {
				if add(2, 0, at(i, j), at(i+1, j), at(i, j+1)); i+j < n-1 {
					add(2, 0, at(i+1, j), at(i, j+1), at(i+1, j+1))
				}
			}
		}
	}
	names := ""
	for k, b := range m.Boundaries[:4] {
		names += fmt.Sprintf("1 %d %q\n", k+1, b.Names[0])
		for _, e := range b.Facets {
			for i := range n {
				add(1, 1, k+1, node(e[0], e[1], e[0], i, 0), node(e[0], e[1], e[0], i+1, 0))
			}
		}
	}
	path := filepath.Join(t.TempDir(), "plate.msh")
	text := fmt.Sprintf("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n%s$EndPhysicalNames\n$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n",
		names, len(nodes), strings.Join(nodes, ""), len(elements), strings.Join(elements, ""))
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (c *chain) field() *field.Field {
	c.tb.Helper()
	f, err := field.Open(c.artifacts[artifact.TypeSolution], c.artifacts[artifact.TypeOperator])
	if err != nil {
		c.tb.Fatal(err)
	}
	return f
}

// distance returns the L2 norm of the solution at time t less a function, by Gauss rules on each cell.
func (c *chain) distance(t float64, exact func(x, y float64) float64) float64 {
	f, sum := c.field(), 0.0
	op, u := f.Operator, f.Vector()
	if err := f.AtTime(u, t); err != nil {
		c.tb.Fatal(err)
	}
	places, shares := field.UnitRule(op.Dimension, max(6, field.Degree(op)+3))
	for cell := range field.Cells(op) {
		for q, r := range places {
			p := cell.Global(r)
			e := exact(p[0], p[1]) - cell.Value(u, r)
			sum += shares[q] * math.Abs(cell.Jacobian(r)) * e * e
		}
	}
	return math.Sqrt(sum)
}

// manufactured has the solution (1 + t) sin(2x + 1) cos(ky + 0.4k) for a = 1 + x and c = x,
// where k is 0 in 1D and 1 in 2D. The sides take the kinds of condition in turn.
func manufactured(k int, kinds []string) set {
	cos, sides := "1", []string{"left", "right"}
	if k == 1 {
		cos, sides = "cos(y + 0.4)", append(sides, "bottom", "top")
	}
	phi, phiX, phiY := "sin(2*x + 1)*"+cos, "2*cos(2*x + 1)*"+cos, "-sin(2*x + 1)*sin(y + 0.4)"
	boundary := set{}
	for i, side := range sides {
		flux := fmt.Sprintf("%d*(1 + x)*(%s)", 2*(i%2)-1, []string{phiX, phiY}[i/2])
		boundary[side] = map[string]set{
			"dirichlet": {"dirichlet": "(1 + t)*" + phi},
			"neumann":   {"neumann": "(1 + t)*" + flux},
			"robin":     {"robin": "2 + x", "neumann": fmt.Sprintf("(1 + t)*(%s + (2 + x)*%s)", flux, phi)},
		}[kinds[i%len(kinds)]]
	}
	return set{"beta": 0.6, "T": 1, "u0": phi, "boundary": boundary,
		"f": fmt.Sprintf("t^(1 - beta)/gamma(2 - beta)*%s + (1 + t)*(((1 + x)*%d + x)*%[1]s - %[3]s)", phi, 4+k, phiX)}
}

func TestOrderInSpace(t *testing.T) {
	t.Parallel()
	for _, d := range []struct {
		name, plugin string
		k, degrees   int
		meshes       [2]set
	}{
		{"interval", "operator.fem1d", 0, 3, [2]set{{"elements": 8}, {"elements": 16}}},
		{"rectangle", "operator.fem2d", 1, 2, [2]set{
			{"domain": [][]float64{{0, 1}, {-0.5, 1}}, "elements": []int{7, 9}}, {"domain": [][]float64{{0, 1}, {-0.5, 1}}, "elements": []int{14, 18}}}},
		{"unstructured", "operator.fem2d", 1, 2, [2]set{{"file": refinedPlate(t, 2)}, {"file": refinedPlate(t, 4)}}},
	} {
		for p := 1; p <= d.degrees; p++ {
			for _, kinds := range [][]string{{"dirichlet"}, {"neumann"}, {"robin"}, {"dirichlet", "robin", "neumann"}} {
				var errors [2]float64
				for i, mesh := range d.meshes {
					options := set{"degree": p, "diffusion": "1 + x", "reaction": "x"}
					maps.Copy(options, mesh)
					c := newChain(t, manufactured(d.k, kinds)).run(d.plugin, options).run("mesh.graded", set{"steps": 4, "grading": 2})
					errors[i] = c.run("stepper.collocation", set{"degree": 2}).distance(0.8, func(x, y float64) float64 {
						return 1.8 * math.Sin(2*x+1) * math.Cos(float64(d.k)*(y+0.4))
					})
					if got, want := c.metric("final"), c.distance(1, func(_, _ float64) float64 { return 0 }); !(math.Abs(got/want-1) < 1e-12) {
						t.Errorf("%s, P%d, %v: final is %v, but the norm is %v", d.name, p, kinds, got, want)
					}
				}
				checkOrder(t, fmt.Sprintf("%s, P%d, %v", d.name, p, kinds), errors[0], errors[1], float64(p)+0.9, float64(p)+1.1)
			}
		}
	}
}

func TestEigenfunctionOfTheSquareDecays(t *testing.T) {
	t.Parallel()
	const beta, lambda = 0.7, 2 * math.Pi * math.Pi
	c := newChain(t, set{"beta": beta, "T": 1, "u0": "sin(pi*x)*sin(pi*y)"}).run("operator.fem2d", set{"elements": 20})
	if bound := c.metric("lambda_min"); !(0.99*lambda < bound && bound < 1.0001*lambda) {
		t.Errorf("lambda_min is %g", bound)
	}
	c.run("mesh.graded", set{"steps": 24, "grading": 5}).run("stepper.collocation", nil)
	for _, at := range []float64{0.001, 0.05, 0.4, 1} {
		factor := mittag.New(beta, 1).At(-lambda * math.Pow(at, beta))
		if e := c.distance(at, func(x, y float64) float64 { return factor * math.Sin(math.Pi*x) * math.Sin(math.Pi*y) }); !(e < 5e-5*factor) {
			t.Errorf("at t = %g the error is %g, beside a norm of %g", at, e, factor/2)
		}
	}
}

// With a = 1 and then 4, the flux of this kinked profile is continuous. It lies in the space.
func TestTwoMaterialsGiveTheExactKink(t *testing.T) {
	const profile = "(x < 0.5 ? 4*x : 1.5 + x)"
	problem := set{"beta": 0.5, "T": 1, "f": "t^0.5/gamma(1.5)*" + profile + " + (x < 0.5 ? 0 : 3*t*" + profile + ")"}
	ends := set{"left": set{"dirichlet": "0"}, "right": set{"dirichlet": "2.5*t"}}
	sealed := set{"left": ends["left"], "2": ends["right"], "rest": set{"neumann": "0"}}
	for _, s := range []struct {
		stage
		boundary set
	}{
		{stage{"operator.fem1d", set{"elements": 7, "regions": set{"soft clay": []float64{0, 0.5}, "20": []float64{0.5, 1}}}}, ends},
		{stage{"operator.fem2d", set{"file": plate}}, sealed},
	} {
		problem["boundary"], s.options["diffusion"], s.options["reaction"] = s.boundary, set{"soft clay": "1", "20": "4"}, set{"20": "3", "rest": "0"}
		c := newChain(t, problem).run(s.plugin, s.options).run("mesh.graded", set{"steps": 5}).run("weights.l1", nil).run("stepper.implicit", nil)
		if e := c.distance(0.5, func(x, _ float64) float64 { return min(4*x, 1.5+x) / 2 }); !(e < 1e-10) {
			t.Errorf("%s: the error is %g", s.plugin, e)
		}
	}
}

// The solution from a step function is Σ c_k E_β(−k²π² t^β) cos kπx between sealed ends.
func TestRoughDataKeepTheOrder(t *testing.T) {
	const beta = 0.5
	modes := make([]float64, 1000)
	for k := range modes {
		w := float64(k+1) * math.Pi
		modes[k] = 2 * math.Sin(w/4) / w * mittag.New(beta, 1).At(-w*w)
	}
	var errors []float64
	for _, n := range []int{8, 16} {
		c := newChain(t, set{"beta": beta, "T": 1, "u0": "step(0.25 - x)", "boundary": set{"rest": set{"neumann": "0"}}})
		c.run("operator.fem1d", set{"elements": n, "degree": 1}).run("mesh.graded", set{"steps": 30, "grading": 6}).run("stepper.collocation", nil)
		errors = append(errors, c.distance(1, func(x, _ float64) float64 {
			sum := 0.25
			for k, mode := range modes {
				sum += mode * math.Cos(float64(k+1)*math.Pi*x)
			}
			return sum
		}))
	}
	checkOrder(t, "P1 from a step", errors[0], errors[1], 1.9, 2.1)
}
