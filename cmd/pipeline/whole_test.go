package main

import (
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/subdiff/internal/numerics/mittag"
)

var seededFields = flag.Int("fields", 14, "the number of seeded problems with elements whose true error is measured")

func TestWholeErrorOnAnInterval(t *testing.T) {
	t.Parallel()
	after := func(wait, end float64, c column) fieldProblem {
		p := c.problem(1, end)
		p.after = wait
		return p
	}
	sealed := [2]wall{{open: true}, {open: true}}
	for name, p := range map[string]fieldProblem{
		"zero walls":     after(0.01, 1, column{terms: order(0.5), layers: []layer{{end: 1, a: 1, u0: 1}}}),
		"jump in a cell": after(0.01, 1, column{terms: order(0.7), layers: []layer{{end: 0.37, a: 1, u0: 1}, {end: 1, a: 1}}, walls: sealed}),
		"thin layer":     after(0.01, 1, column{terms: order(0.6), layers: []layer{{end: 1, a: 1e-6, f: 1}}}),
		"late step":      after(0.01, 1, column{terms: order(0.5), layers: []layer{{end: 1, a: 1}}, walls: [2]wall{{g: 1}, {}}, delay: 0.4}),
		"contrast":       after(0.01, 1, column{terms: order(0.5), layers: []layer{{end: 0.43, a: 1}, {end: 1, a: 1e6}}, walls: [2]wall{{g: 1}, {open: true}}}),
		"narrow source":  after(0, 1, column{terms: order(0.5), layers: []layer{{end: 0.31, a: 1}, {end: 0.3101, a: 1, f: 1e4}, {end: 1, a: 1}}}),
		"sealed box":     after(0.01, 1e6, column{terms: order(0.8), layers: []layer{{end: 0.3, a: 1, u0: 1}, {end: 1, a: 1}}, walls: sealed}),
		"breakthrough":   after(0.01, 10, breakthrough),
		"fisher": {
			dimension: 1, end: 5, space: "diffusion = 0.01\n", exact: spectral(t, "fisher", 0.7, 5, math.Cos),
			problem: "beta = 0.7\nu0 = '0.5*cos(pi*x/2)^16'\nf = 'u*(1 - u)'\nboundary.rest.neumann = 0\n",
		},
		"burgers": {
			dimension: 1, end: 1, space: "diffusion = 0.1\n", exact: spectral(t, "burgers", 0.8, 1, math.Sin),
			problem: "beta = 0.8\nu0 = 'sin(pi*x)'\nf = '-u*u_x'\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p.tol, p.space = 1e-6, p.space+"elements = 4\n"
			p.meets(t)
		})
	}
}

// dice draw the numbers of a seeded problem, with three digits.
type dice struct{ *rand.Rand }

func (d dice) between(a, b float64) float64 { return math.Round(1000*(a+(b-a)*d.Float64())) / 1000 }
func (d dice) power(a, b float64) float64   { return math.Pow(10, d.between(a, b)) }
func (d dice) either() bool                 { return d.IntN(2) == 0 }

// manufactured has the solution (1 + t^β + c t²) sin(kx + p) cos(ly), and may be nonlinear.
func (d dice) manufactured(dimension int, nonlinear bool) fieldProblem {
	beta, a, c, k, phase := d.between(0.2, 0.95), d.power(-2, 0), d.between(-1, 1), d.between(1, 12/float64(dimension)), d.between(0, 3)
	shape, l := fmt.Sprintf("sin(%v*x + %v)", k, phase), 0.0
	if dimension == 2 {
		l = d.between(1, 4)
		shape += fmt.Sprintf("*cos(%v*y)", l)
	}
	size := fmt.Sprintf("(1 + t^beta + %v*t^2)", c)
	u := size + "*" + shape
	f := fmt.Sprintf("(gamma(1 + beta) + %v*t^(2 - beta)/gamma(3 - beta) + %v*%s)*%s", 2*c, a*(k*k+l*l), size, shape)
	if nonlinear {
		reaction := []string{"U^3", "sin(2*U)", "0.3*U^2"}[d.IntN(3)]
		f += fmt.Sprintf(" + %s - %s", strings.ReplaceAll(reaction, "U", "("+u+")"), strings.ReplaceAll(reaction, "U", "u"))
	}
	return fieldProblem{
		dimension: dimension, end: 1, space: fmt.Sprintf("diffusion = %v\n", a),
		problem: fmt.Sprintf("beta = %v\nu0 = %q\nf = %q\nboundary.rest.dirichlet = %q\n", beta, shape, f, u),
		exact: func(t float64) func(x, y float64) float64 {
			size := 1 + math.Pow(t, beta) + c*t*t
			return func(x, y float64) float64 { return size * math.Sin(k*x+phase) * math.Cos(l*y) }
		},
	}
}

// The kinds of seeded problems.
const (
	smoothField = iota
	roughStart
	nonlinearField
	narrowSource
	wallData
	contrast
	roundPatch
	fieldKinds
)

// layered has data that jump, of some kind.
func (d dice) layered(dimension, kind int) fieldProblem {
	a, first := d.power(-3/float64(dimension*dimension), 0), d.between(0.1, 0.5)
	c := column{terms: order(d.between(0.2, 0.95)), walls: [2]wall{{open: d.either()}, {open: d.either()}}}
	c.layers = []layer{{end: first, a: a}, {end: first + d.between(0.1, 0.4), a: a}, {end: 1, a: a}}
	if c.wave = float64((dimension - 1) * (1 + d.IntN(2))); d.IntN(4) == 0 {
		c.terms = append(c.terms, [2]float64{1, d.between(0.1, 1)})
	}
	middle, wait := &c.layers[1], d.power(-3/float64(dimension), -1)
	switch kind {
	case roughStart:
		c.layers[0].u0, middle.u0 = d.between(-1, 1), 1
	case narrowSource:
		width := d.power(-4/float64(dimension), -1)
		middle.end, middle.f = first+width, math.Sqrt(a)/width
	case wallData:
		c.walls[0].g, c.walls[1].g = 1, d.between(-1, 1)
		if d.either() {
			c.delay = d.between(0.2, 0.7)
		}
	case contrast:
		c.walls[0], middle.f, middle.a = wall{g: 1}, 1, a*d.power(-2/float64(dimension), 5)
		if dimension == 2 {
			// A coefficient jumps along edges of the first mesh.
			c.layers[0].end, middle.end = 0.25, 0.75
		}
	}
	p := c.problem(dimension, d.between(1, 3))
	p.after = wait
	return p
}

func seededField(seed int) (p fieldProblem) {
	d, dimension, kind := dice{rand.New(rand.NewPCG(uint64(seed), 12))}, 1+seed%2, seed/2%fieldKinds
	switch {
	case kind == smoothField, kind == nonlinearField:
		p = d.manufactured(dimension, kind == nonlinearField)
	case kind == roundPatch && dimension == 2:
		beta, a, x, y, radius := d.between(0.3, 0.9), d.power(-0.7, 0), d.between(0.35, 0.65), d.between(0.35, 0.65), d.between(0.1, 0.3)
		p = fieldProblem{
			dimension: 2, end: 1, after: 0.1, space: fmt.Sprintf("diffusion = %v\n", a), exact: sealedSquare(beta, a, x, y, radius),
			problem: fmt.Sprintf("beta = %v\nu0 = 'hypot(x - %v, y - %v) < %v'\nboundary.rest.neumann = 0\n", beta, x, y, radius),
		}
	case kind == roundPatch:
		p = d.layered(dimension, roughStart)
	default:
		p = d.layered(dimension, kind)
	}
	degree, cells := 1+d.IntN(4), 2+d.IntN(7)
	if p.tol = d.power(-2.5-float64(degree), -2.5); dimension == 2 {
		degree, cells = 1+d.IntN(2), 4
		p.tol = d.power(-1.7-0.6*float64(degree), -2)
	}
	p.space += fmt.Sprintf("elements = %d\ndegree = %d\n", cells, degree)
	return p
}

func TestWholeErrorOfSeededProblems(t *testing.T) {
	t.Parallel()
	var mutex sync.Mutex
	var ratios []float64
	t.Cleanup(func() {
		if slices.Sort(ratios); len(ratios) == *seededFields {
			median := ratios[len(ratios)/2]
			t.Logf("total.max is %.2f to %.2f times the error, and %.2f in the median", ratios[0], ratios[len(ratios)-1], median)
			if !(median <= 4) {
				t.Error("the median is above 4")
			}
		}
	})
	for seed := range *seededFields {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m, worst := seededField(seed).meets(t)
			mutex.Lock()
			defer mutex.Unlock()
			ratios = append(ratios, m["total.max"]/worst)
		})
	}
}

// singularCorner has the solution (1 + t) r^(2/3) sin(2θ/3), on three unit squares with n × n boxes each.
func singularCorner(t *testing.T, n int, tol float64) fieldProblem {
	t.Helper()
	var nodes, cells []string
	for j := range 2*n + 1 {
		for i := range 2*n + 1 {
			v, up := len(nodes)+1, 2*n+1
			nodes = append(nodes, fmt.Sprint(v, float64(i)/float64(n)-1, float64(j)/float64(n)-1, 0))
			if i < 2*n && j < 2*n && (i < n || j >= n) {
				cells = append(cells, fmt.Sprint(len(cells)+1, 2, 0, v, v+1, v+up+1), fmt.Sprint(len(cells)+2, 2, 0, v, v+up+1, v+up))
			}
		}
	}
	file := filepath.Join(t.TempDir(), "corner.msh")
	text := fmt.Appendf(nil, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s\n$EndNodes\n$Elements\n%d\n%s\n$EndElements\n",
		len(nodes), strings.Join(nodes, "\n"), len(cells), strings.Join(cells, "\n"))
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	const shape = "hypot(x, y)^(2/3) * cos(2/3*atan2(-x - y, y - x))"
	return fieldProblem{
		dimension: 2, end: 1, tol: tol, space: fmt.Sprintf("file = %q\ndegree = 2\n", file),
		problem: fmt.Sprintf("beta = 0.5\nu0 = '%s'\nf = 'sqrt(t)/gamma(1.5) * %[1]s'\nboundary.rest.dirichlet = '(1 + t) * %[1]s'\n", shape),
		exact: func(t float64) func(x, y float64) float64 {
			return func(x, y float64) float64 {
				return (1 + t) * math.Cbrt(x*x+y*y) * math.Sin(2./3*math.Mod(math.Atan2(y, x)+2*math.Pi, 2*math.Pi))
			}
		},
	}
}

func TestWholeErrorFallsAtTheBestRateAtACorner(t *testing.T) {
	if !*long {
		t.Skip("it takes minutes; run it with -long")
	}
	t.Parallel()
	// rate returns the last problem's unknowns and error, and the power of the unknowns like which that falls from the first's.
	rate := func(measure func(fieldProblem, *testing.T) (metrics, float64), first, last fieldProblem) (dofs, worst, power float64) {
		m0, e0 := measure(first, t)
		m1, e1 := measure(last, t)
		return m1["space.dofs"], e1, math.Log(e1/e0) / math.Log(m1["space.dofs"]/m0["space.dofs"])
	}
	const tol = 1e-6
	dofs, _, power := rate(fieldProblem.meets, singularCorner(t, 1, 30*tol), singularCorner(t, 1, tol))
	uniform := func(n int) fieldProblem {
		p := singularCorner(t, n, 1e-5)
		p.params = "space_error = 'ignore'\n"
		return p
	}
	plainDofs, plainError, plainPower := rate(fieldProblem.measure, uniform(4), uniform(8))
	// Equal cells are carried on to the tolerance, which they are allowed to use up.
	plainDofs *= math.Pow(tol/plainError, 1/plainPower)
	t.Logf("the error falls like the unknowns to the power %.2f, and 1e-6 takes %.0f; equal cells have %.2f and %.2g", power, dofs, plainPower, plainDofs)
	if !(math.Abs(power+1.5) <= 0.15 && dofs < plainDofs/10) {
		t.Error("that is not the best rate, or too many unknowns")
	}
}

func TestWholeErrorOfABesselModeOnADisk(t *testing.T) {
	t.Parallel()
	const root = 2.404825557695773
	file, err := filepath.Abs(filepath.Join("testdata", "truth", "disk.msh"))
	if err != nil {
		t.Fatal(err)
	}
	fieldProblem{
		dimension: 2, end: 1, tol: sized(1e-4, 1e-6), space: fmt.Sprintf("file = %q\ndegree = 3\n", file),
		problem: fmt.Sprintf("beta = 0.6\nu0 = 'j0(%v*hypot(x, y))'\n", root),
		exact: func(t float64) func(x, y float64) float64 {
			size := mittag.E(0.6, 1, -root*root*math.Pow(t, 0.6))
			return func(x, y float64) float64 { return size * math.J0(root*math.Hypot(x, y)) }
		},
	}.meets(t)
}

// The reference is that of testdata/truth/materials.py, whose lattice serves as the rule for the norm.
func TestWholeErrorOfTwoMaterials(t *testing.T) {
	t.Parallel()
	const points, stride = 4181, 2584
	var want [5][points]float32
	stored, err := os.ReadFile(filepath.Join("testdata", "truth", "materials.f32"))
	if err == nil {
		_, err = binary.Decode(stored, binary.LittleEndian, &want)
	}
	if err != nil {
		t.Fatal(err)
	}
	tol := sized(1e-3, 1e-5)
	m, f := solveField(t, []float64{0.02, 0.1, 0.4, 1.5, 4}, "materials", "--set", fmt.Sprint("tol=", tol))
	squares, found := make([]float64, len(want)), map[int]bool{}
	for _, cell := range f.Cells {
		x := []float64{f.X[cell[0]], f.X[cell[1]], f.X[cell[2]]}
		for k := max(0, int(slices.Min(x)/2*points)); k < min(points, int(slices.Max(x)/2*points)+1); k++ {
			xi, eta := f.local(cell, 2*(float64(k)+0.5)/points, (float64(k*stride%points)+0.5)/points)
			if min(xi, eta, 1-xi-eta) < -1e-9 || found[k] {
				continue
			}
			found[k] = true
			for i := range squares {
				squares[i] += math.Pow(combine(f.U[i], cell, f.basis(xi, eta))-float64(want[i][k]), 2)
			}
		}
	}
	worst := math.Sqrt(2 * slices.Max(squares) / points)
	t.Logf("the error is %.2e and total.max %.2e, with %v unknowns", worst, m["total.max"], m["space.dofs"])
	if len(found) != points || !(worst <= m["total.max"] && m["total.max"] <= tol) {
		t.Errorf("%g is not met at the %d points found", tol, len(found))
	}
}
