// Package cubature integrates a formula over the cells of finite elements, whatever their quadrature points see of it.
//
// Where the formula's enclosure shows that it neither switches nor varies quickly, two Gauss rules are
// compared. Elsewhere, and where they disagree, it is integrated along lines, between the places that
// [formula.Snapshot.Cuts] finds, and adaptively.
package cubature

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/gauss"
)

// accuracy has, by dimension, how closely two rules must agree. It is relative to the
// mean of |f| on the cell plus that on the domain, and the better rule is far closer.
var accuracy = [3]float64{1: 1e-12, 2: 1e-8}

var unit = piece{{0, 0}, {1, 0}, {0, 1}}

// sums are means over a cell. With r the formula less the polynomial that the quadrature points give,
// they are those of |f|, |r| and r², how much the rules disagree beyond the tolerance, and the moments of r.
type sums []float64

const (
	size = iota
	absolute
	square
	doubt
	firstMoment
)

func (s sums) moments() []float64 { return s[firstMoment:] }

// Cells integrates over the cells of an operator.
type Cells struct {
	op *discrete.Operator
	polynomials
	// own is the elements' rule, and pair has the two that are compared on a whole cell.
	own  table
	pair [2]table
	// rules are the two that are compared on a stretch of a line.
	rules [2]gauss.Rule
}

// Of returns the cells of an operator, or nil if it has no elements.
func Of(op *discrete.Operator) *Cells {
	degree, points, weights := fem.RuleOf(op)
	if points == nil {
		return nil
	}
	c := &Cells{op: op, polynomials: newPolynomials(op.Dimension, degree)}
	c.own, c.pair = c.tabulate(points, weights), [2]table{c.product(degree + 2), c.product(degree + 3)}
	c.rules = [2]gauss.Rule{gauss.Legendre(degree + 4), gauss.Legendre(degree + 6)}
	return c
}

func (c *Cells) count() int { return len(c.op.Cells.Nodes) / c.op.Cells.Size }

// Correct changes the values of f(t, ·) at the quadrature points, so that the quadrature gives its true load vector.
// That is possible since the quadrature is exact for products of the cell's polynomials.
func (c *Cells) Correct(samples []float64, f *formula.Func, t formula.Time) error {
	g := c.integrator(samples, f, t)
	g.weighted = true
	return g.each(func(_ int, s sums) {
		for q, row := range c.own.values {
			g.samples[q] += floats.Dot(row, s.moments()) / g.cell.stretch(c.own.points[q])
		}
	})
}

// Oscillation returns the L2 distance of f(t, ·) from the polynomials on each cell, given its values at the
// quadrature points. Where these show less than half of that distance, missed has the L1 distance from the polynomial
// that they give. It also has what the integration itself leaves in doubt.
func (c *Cells) Oscillation(samples []float64, f *formula.Func, t formula.Time) (oscillation, missed []float64, err error) {
	g := c.integrator(samples, f, t)
	oscillation, missed = make([]float64, c.count()), make([]float64, c.count())
	return oscillation, missed, g.each(func(i int, s sums) {
		var seen, stretch float64
		for q, row := range c.own.values {
			r, weight := g.samples[q]-floats.Dot(row, g.fit), c.own.weights[q]
			seen, stretch = seen+weight*r*r, stretch+weight*g.cell.stretch(c.own.points[q])
		}
		measure := stretch * g.cell.measure
		oscillation[i] = math.Sqrt(measure * max(0, s[square]-floats.Dot(s.moments(), s.moments())))
		if missed[i] = measure * s[doubt]; !g.smooth && s[square] > 4*seen && s[absolute] > g.tolerance {
			missed[i] += measure * s[absolute]
		}
	})
}

// An integrator integrates one formula, over one cell after another.
type integrator struct {
	*Cells
	source *formula.Func
	time   formula.Time
	f      *formula.Snapshot
	all    []float64 // the values at all quadrature points
	// weighted says to integrate f times the cell's stretch.
	weighted bool
	err      error

	// These are of the current cell. Fit has the coefficients of the polynomial that its samples give.
	cell         cell
	samples, fit []float64
	tolerance    float64
	spent        int
	// Smooth says that the cell is calm, and calm that the current piece is.
	smooth, calm, incomplete bool

	sweeps            [2]sweep // along a line, and across lines
	x, y, values, row []float64
}

func (c *Cells) integrator(samples []float64, f *formula.Func, t formula.Time) *integrator {
	g := &integrator{Cells: c, source: f, time: t, f: f.Snapshot(t), all: samples, fit: make([]float64, c.size()), row: make([]float64, c.size())}
	most := max(len(c.pair[1].points), len(c.rules[1].X))
	g.x, g.y, g.values = make([]float64, most), make([]float64, most), make([]float64, most)
	for i := range g.sweeps {
		g.sweeps[i] = sweep{coarse: g.newSums(), fine: g.newSums()}
	}
	return g
}

func (g *integrator) newSums() sums { return make(sums, firstMoment+g.size()) }

// enter makes a cell the current one, and returns the mean of |f| by its samples.
func (g *integrator) enter(i int) (mean float64) {
	g.cell, g.samples = cellOf(g.op, g.degree, i), g.all[i*len(g.own.points):][:len(g.own.points)]
	clear(g.fit)
	for q, v := range g.samples {
		if g.weighted {
			v *= g.cell.stretch(g.own.points[q])
		}
		floats.AddScaled(g.fit, g.own.weights[q]*v, g.own.values[q])
		mean += g.own.weights[q] * math.Abs(v)
	}
	return mean
}

// each passes the sums of each cell in turn. A first pass, which does not adapt, finds the size of f.
func (g *integrator) each(visit func(cell int, s sums)) error {
	sizes, smooth := make([]float64, g.count()), make([]bool, g.count())
	s, coarse := g.newSums(), g.newSums()
	var integral, measure float64
	for i := range sizes {
		sizes[i] = g.enter(i)
		if smooth[i] = g.isCalm(unit); !smooth[i] {
			g.whole(s, math.Inf(1))
			sizes[i] = s[size]
		}
		integral, measure = integral+sizes[i]*g.cell.measure, measure+g.cell.measure
	}
	for i := 0; i < len(sizes) && g.err == nil; i++ {
		g.enter(i)
		g.smooth, g.tolerance = smooth[i], max(accuracy[g.dimension]*(sizes[i]+integral/measure), 0x1p-1000)
		if g.smooth {
			g.byTable(coarse, &g.pair[0])
			g.byTable(s, &g.pair[1])
		}
		if !g.smooth || floats.Distance(coarse.moments(), s.moments(), 2) > g.tolerance {
			if g.whole(s, g.tolerance); g.incomplete || g.spent >= mostSamples {
				s[doubt] += s[absolute]
			}
		}
		visit(i, s)
	}
	return g.err
}

func (g *integrator) byTable(dst sums, t *table) {
	for k, at := range t.points {
		p := g.cell.place(at)
		g.x[k], g.y[k] = p[0], p[1]
	}
	g.sample(len(t.points), true)
	clear(dst)
	for k, at := range t.points {
		g.add(dst, g.values[k], at, t.values[k], t.weights[k])
	}
}

// sample evaluates f at the first n points. A value that is not finite counts as 0, and is an error if it matters.
func (g *integrator) sample(n int, matters bool) {
	g.f.Values(g.values[:n], g.x, g.y)
	g.spent += n
	for k, v := range g.values[:n] {
		if math.Abs(v) <= math.MaxFloat64 {
			continue
		}
		if matters {
			g.err = cmp.Or(g.err, g.source.On(g.x[k:k+1], g.y[k:k+1]).At(g.values[k:k+1], g.time))
		}
		g.values[k] = 0
	}
}

// add includes a value of f at a point, where the polynomials have the values in row.
func (g *integrator) add(dst sums, f float64, at vector, row []float64, weight float64) {
	if g.weighted {
		f *= g.cell.stretch(at)
	}
	r := f
	for k, c := range g.fit {
		r -= c * row[k]
	}
	dst[size] += weight * math.Abs(f)
	dst[absolute] += weight * math.Abs(r)
	dst[square] += weight * r * r
	for k, moments := 0, dst.moments(); k < len(moments); k++ {
		moments[k] += weight * r * row[k]
	}
}
