package main

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/subdiff/internal/numerics/mittag"
)

// A reference gives the solution of a continuous problem at a time. None uses elements.
type reference func(t float64) func(x, y float64) float64

// A layer is a part of [0, 1] on which the diffusion a, u0 and f are constant.
type layer struct{ end, a, u0, f float64 }

// A wall has the value g or, if it is open, the flux g, from the time of the walls' delay.
type wall struct {
	open bool
	g    float64
}

// A column is the problem Σ weight D^order u − ∇·(a∇u) + velocity u_x = f. In the plane, all
// its data have the factor cos(wave π y), and the sides y = 0 and 1 are sealed.
type column struct {
	terms          [][2]float64 // order and weight
	layers         []layer
	walls          [2]wall
	velocity, wave float64
	delay          float64
}

func order(beta float64) [][2]float64 { return [][2]float64{{beta, 1}} }

// A profile is the Laplace transform in a layer: level + Σ amplitudes[k] exp(rates[k] (x − ends[k])).
type profile struct {
	level             complex128
	amplitudes, rates [2]complex128
	ends              [2]float64
}

func (p *profile) mode(k int, x float64) complex128 {
	return cmplx.Exp(p.rates[k] * complex(x-p.ends[k], 0))
}

// transform solves for s times the Laplace transform, with the data inside and at the walls times the given factors.
func (c column) transform(s complex128, inside, walls float64) []profile {
	var symbol complex128
	for _, term := range c.terms {
		symbol += complex(term[1], 0) * cmplx.Pow(s, complex(term[0], 0))
	}
	n, from, b := len(c.layers), 0.0, complex(c.velocity, 0)
	profiles := make([]profile, n)
	for i, l := range c.layers {
		a := complex(l.a, 0)
		decay := symbol + a*complex(c.wave*c.wave*math.Pi*math.Pi, 0)
		root := cmplx.Sqrt(b*b + 4*a*decay)
		profiles[i] = profile{
			level: (symbol*complex(inside*l.u0, 0) + complex(inside*l.f, 0)) / decay,
			rates: [2]complex128{(b - root) / (2 * a), (b + root) / (2 * a)}, ends: [2]float64{from, l.end},
		}
		from = l.end
	}
	// A row has the factors of all amplitudes, and then its right-hand side.
	var rows [][]complex128
	newRow := func(right float64) []complex128 {
		rows = append(rows, append(make([]complex128, 2*n), complex(right, 0)))
		return rows[len(rows)-1]
	}
	include := func(row []complex128, i int, x float64, flux bool, sign complex128) {
		p := &profiles[i]
		for k, rate := range p.rates {
			if row[2*i+k] = sign * p.mode(k, x); flux {
				row[2*i+k] *= rate * complex(c.layers[i].a, 0)
			}
		}
		if !flux {
			row[2*n] -= sign * p.level
		}
	}
	outward := map[bool]complex128{false: 1, true: -1}[c.walls[0].open]
	include(newRow(walls*c.walls[0].g), 0, 0, c.walls[0].open, outward)
	include(newRow(walls*c.walls[1].g), n-1, 1, c.walls[1].open, 1)
	for i, l := range c.layers[:n-1] {
		for _, flux := range []bool{false, true} {
			row := newRow(0)
			include(row, i, l.end, flux, 1)
			include(row, i+1, l.end, flux, -1)
		}
	}
	for k, amplitude := range eliminate(rows) {
		profiles[k/2].amplitudes[k%2] = amplitude
	}
	return profiles
}

// eliminate solves a system whose rows end with their right-hand sides.
func eliminate(rows [][]complex128) (x []complex128) {
	for k := range rows {
		for i := k; i < len(rows); i++ {
			if cmplx.Abs(rows[i][k]) > cmplx.Abs(rows[k][k]) {
				rows[i], rows[k] = rows[k], rows[i]
			}
		}
		for i, row := range rows {
			for j, factor := k, row[k]/rows[k][k]; i != k && j < len(row); j++ {
				row[j] -= factor * rows[k][j]
			}
		}
	}
	for k, row := range rows {
		x = append(x, row[len(rows)]/row[k])
	}
	return x
}

// invert sums the transform on Talbot's contour (Trefethen, Weideman and Schmelzer, BIT 46, 2006).
func (c column) invert(t, inside, walls float64) func(x float64) float64 {
	nodes := 18.0
	if c.velocity != 0 {
		nodes = 72 // the transform is huge near the negative axis
	}
	var weights []complex128
	var transforms [][]profile
	for k := 1.0; k < nodes && t > 0; k += 2 {
		angle := math.Pi * k / nodes
		sin, cos := math.Sincos(0.6407 * angle)
		z, slope := complex(0.5017*angle*cos/sin-0.6122, 0.2645*angle), complex(0.5017*(cos/sin-0.6407*angle/(sin*sin)), 0.2645)
		weights = append(weights, cmplx.Exp(complex(nodes, 0)*z)*slope/z*complex(2/nodes, 0))
		transforms = append(transforms, c.transform(z*complex(nodes/t, 0), inside, walls))
	}
	return func(x float64) (u float64) {
		i := 0
		for i+1 < len(c.layers) && x > c.layers[i].end {
			i++
		}
		if t <= 0 {
			return inside * c.layers[i].u0
		}
		for k, w := range weights {
			p := &transforms[k][i]
			u += imag(w * (p.level + p.amplitudes[0]*p.mode(0, x) + p.amplitudes[1]*p.mode(1, x)))
		}
		return u
	}
}

func (c column) solution(t float64) func(x, y float64) float64 {
	first, second := c.invert(t, 1, 1), func(float64) float64 { return 0 }
	if c.delay > 0 {
		first, second = c.invert(t, 1, 0), c.invert(t-c.delay, 0, 1)
	}
	return func(x, y float64) float64 { return (first(x) + second(x)) * math.Cos(c.wave*math.Pi*y) }
}

// problem returns the column as a study has it, in one or two dimensions.
func (c column) problem(dimension int, end float64) fieldProblem {
	factor := ""
	if dimension == 2 {
		factor = fmt.Sprintf(" * cos(%v*pi*y)", c.wave)
	}
	piecewise := func(value func(layer) float64) (text string) {
		for i, l := range c.layers[:len(c.layers)-1] {
			if value(l) != value(c.layers[i+1]) {
				text += fmt.Sprintf("x < %v ? %v : ", l.end, value(l))
			}
		}
		return fmt.Sprintf("(%s%v)", text, value(c.layers[len(c.layers)-1]))
	}
	p := fieldProblem{dimension: dimension, end: end, exact: c.solution, delay: c.delay}
	p.space = fmt.Sprintf("diffusion = %q\n", piecewise(func(l layer) float64 { return l.a }))
	if c.velocity != 0 {
		p.space += fmt.Sprintf("velocity = %v\n", c.velocity)
	}
	var terms []string
	for _, term := range c.terms {
		terms = append(terms, fmt.Sprintf("{ order = %v, weight = %v }", term[0], term[1]))
	}
	p.problem = fmt.Sprintf("terms = [%s]\nu0 = %q\nf = %q\n", strings.Join(terms, ", "),
		piecewise(func(l layer) float64 { return l.u0 })+factor, piecewise(func(l layer) float64 { return l.f })+factor)
	for i, w := range c.walls {
		g := fmt.Sprint(w.g, factor)
		if c.delay > 0 && w.g != 0 {
			g += fmt.Sprintf(" * step(t - %v)", c.delay)
		}
		p.problem += fmt.Sprintf("boundary.%s.%s = %q\n", []string{"left", "right"}[i], map[bool]string{false: "dirichlet", true: "neumann"}[w.open], g)
	}
	if dimension == 2 {
		p.problem += "boundary.rest.neumann = 0\n"
	}
	for _, l := range c.layers {
		p.kinks = append(p.kinks, l.end)
	}
	return p
}

// sealedSquare sums the cosine series of D^β u = aΔu on the unit square, from the indicator of a disk inside it.
func sealedSquare(beta, a, x0, y0, radius float64) reference {
	const modes = 48
	cosines := func(x float64) (c [modes]float64) {
		c[0], c[1] = 1, math.Cos(math.Pi*x)
		for k := 2; k < modes; k++ {
			c[k] = 2*c[1]*c[k-1] - c[k-2]
		}
		return c
	}
	decay, across, up := mittag.New(beta, 1), cosines(x0), cosines(y0)
	return func(t float64) func(x, y float64) float64 {
		var c [modes][modes]float64
		for m := range c {
			for n := range c {
				k, mean := math.Pi*math.Hypot(float64(m), float64(n)), 1.0
				if k > 0 {
					mean = 2 * math.J1(k*radius) / (k * radius)
				}
				c[m][n] = float64(min(m+1, 2)*min(n+1, 2)) * math.Pi * radius * radius * mean * across[m] * up[n] * decay.At(-a*k*k*math.Pow(t, beta))
			}
		}
		return func(x, y float64) (u float64) {
			cy := cosines(y)
			for m, cx := range cosines(x) {
				for n := range cy {
					u += c[m][n] * cx * cy[n]
				}
			}
			return u
		}
	}
}

// spectral sums a table of testdata/truth/spectral.py.
func spectral(t *testing.T, name string, beta, end float64, wave func(float64) float64) reference {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "truth", name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	var table [][]float64
	for _, line := range strings.Fields(string(text)) {
		var row []float64
		for field := range strings.SplitSeq(line, ",") {
			c, fault := strconv.ParseFloat(field, 64)
			row, err = append(row, c), cmp.Or(err, fault)
		}
		table = append(table, row)
	}
	if err != nil {
		t.Fatal(err)
	}
	return func(time float64) func(x, y float64) float64 {
		amplitudes, angle := make([]float64, len(table[0])), math.Acos(2*math.Pow(time/end, beta)-1)
		for j, row := range table {
			for k, c := range row {
				amplitudes[k] += c * math.Cos(float64(j)*angle)
			}
		}
		return func(x, _ float64) (u float64) {
			for k, c := range amplitudes {
				u += c * wave(float64(k)*math.Pi*x)
			}
			return u
		}
	}
}

var breakthrough = column{terms: [][2]float64{{1, 1}, {0.6, 0.5}}, layers: []layer{{end: 1, a: 0.02}}, walls: [2]wall{{g: 1}, {open: true}}, velocity: 1}

// The numbers are from Laplace inversion in mpmath, and from two other solvers that agree.
func TestReferencesAgreeWithOthers(t *testing.T) {
	t.Parallel()
	fisher, burgers := spectral(t, "fisher", 0.7, 5, math.Cos), spectral(t, "burgers", 0.8, 1, math.Sin)
	// A step cools between zero walls, as its sine series says.
	step, series := column{terms: order(0.8), layers: []layer{{end: 0.3, a: 1, u0: 1}, {end: 1, a: 1}}}, 0.0
	for k := math.Pi; k < 2e4; k += math.Pi {
		series += 2 * (1 - math.Cos(0.3*k)) / k * math.Sin(0.4*k) * mittag.E(0.8, 1, -k*k*math.Pow(0.1, 0.8))
	}
	for i, c := range []struct {
		reference
		t, x, want float64
	}{
		{fisher, 1, 0, 0.6332516395766}, {fisher, 1, 1, 0.0005852406916}, {fisher, 5, 0.5, 0.678441040667},
		{burgers, 0.1, 0.5, 0.7931553255383}, {burgers, 0.1, 0.75, 0.742102073641}, {burgers, 1, 0.25, 0.195345806122},
		{breakthrough.solution, 0.5, 0.5, 0.281046323874806}, {breakthrough.solution, 0.5, 1, 4.10378931554e-5},
		{breakthrough.solution, 1.5, 1, 0.603512620421324}, {breakthrough.solution, 10, 1, 0.939334572405373},
		{step.solution, 0.1, 0.4, series},
	} {
		if got := c.reference(c.t)(c.x, 0); !(math.Abs(got-c.want) <= 5e-9) {
			t.Errorf("reference %d is off by %.2g", i, got-c.want)
		}
	}
}
