package cubature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
)

const (
	// mostPieces caps the pieces of one size that are quartered in a cell, and mostQuarterings how often.
	mostPieces, mostQuarterings = 256, 30
	// mostHalvings caps the halvings of a stretch between cuts.
	mostHalvings = 100
	// mostSamples caps the samples in a cell, after which nothing more is halved.
	mostSamples = 2_000_000
	// negligible is the share of a line on which a formula need not be finite: rounding may put a point on a singularity.
	negligible = 1e-9
)

// A sweep is the workspace of an adaptive integral in one variable.
type sweep struct {
	cuts         []float64
	coarse, fine sums
}

// A rule adds to a sum the integral from one parameter to another, by one of the two Gauss rules.
type rule func(dst sums, which int, from, to float64)

// adapt adds an integral along an arc to dst, and halves its stretch until two rules agree.
func (g *integrator) adapt(dst sums, w *sweep, r rule, arc *formula.Arc, from, to, tolerance float64, halvings int) {
	clear(w.fine)
	r(w.fine, 1, from, to)
	if !math.IsInf(tolerance, 1) {
		clear(w.coarse)
		r(w.coarse, 0, from, to)
		if gap := floats.Distance(w.coarse.moments(), w.fine.moments(), 2); gap > tolerance {
			if middle := (from + to) / 2; halvings < mostHalvings && g.spent < mostSamples && to-from > 64*arc.Grain(middle) {
				g.adapt(dst, w, r, arc, from, middle, tolerance, halvings+1)
				g.adapt(dst, w, r, arc, middle, to, tolerance, halvings+1)
				return
			}
			w.fine[doubt] += gap
		}
	}
	floats.Add(dst, w.fine)
}

// cut appends the cuts of an arc.
func (g *integrator) cut(dst []float64, arc formula.Arc) []float64 {
	dst, complete := g.f.Cuts(dst, arc)
	g.incomplete = g.incomplete || !complete
	return dst
}

// line adds weight times the mean along a segment, where the tolerance is for that mean.
func (g *integrator) line(dst sums, from, to vector, weight, tolerance float64) {
	arc, w := g.cell.arc(from, to), &g.sweeps[0]
	if w.cuts = append(w.cuts[:0], 0, 1); !g.calm && g.spent < mostSamples {
		w.cuts = g.cut(w.cuts[:0], arc)
	}
	r := func(dst sums, which int, a, b float64) {
		rule := g.rules[which]
		for k, s := range rule.X {
			p := arc.At(a + s*(b-a))
			g.x[k], g.y[k] = p[0], p[1]
		}
		g.sample(len(rule.X), math.Abs(weight*(b-a)) > negligible)
		for k, s := range rule.X {
			at := between(from, to, a+s*(b-a))
			g.at(g.row, at)
			g.add(dst, g.values[k], at, g.row, weight*(b-a)*rule.W[k])
		}
	}
	for k, end := range w.cuts[1:] {
		g.adapt(dst, w, r, &arc, w.cuts[k], end, weight*tolerance, 0)
	}
}

// triangle adds the integral over a piece, by lines that are parallel to its first edge. If these cross
// what switches, their integrals are smooth but where that meets the other edges (Saye, SIAM J. Sci. Comput. 37, 2015).
func (g *integrator) triangle(dst sums, p piece, tolerance float64) {
	left, w := g.cell.arc(p[0], p[2]), &g.sweeps[1]
	if w.cuts = append(w.cuts[:0], 0, 1); !g.calm {
		w.cuts = g.cut(g.cut(w.cuts[:0], left), g.cell.arc(p[1], p[2]))
		slices.Sort(w.cuts)
		w.cuts = slices.CompactFunc(w.cuts, func(a, b float64) bool { return math.Abs(a-b) <= 4*left.Grain(a) })
	}
	r := func(dst sums, which int, a, b float64) {
		rule := g.rules[which]
		for k, s := range rule.X {
			s = a + s*(b-a)
			// A line of little weight may be less accurate.
			weight := 2 * (1 - s) * p.share() * (b - a)
			g.line(dst, between(p[0], p[2], s), between(p[1], p[2], s), weight*rule.W[k], tolerance/(4*weight))
		}
	}
	for k, end := range w.cuts[1:] {
		g.adapt(dst, w, r, &left, w.cuts[k], end, tolerance, 0)
	}
}

// whole sets dst to the mean over the cell. It quarters a triangle until lines in one direction cross all that switches in a piece.
func (g *integrator) whole(dst sums, tolerance float64) {
	clear(dst)
	g.spent, g.incomplete = 0, false
	if g.dimension == 1 {
		g.calm = g.isCalm(unit)
		g.line(dst, unit[0], unit[1], 1, tolerance)
		return
	}
	for pieces, depth := []piece{unit}, 0; len(pieces) > 0; depth++ {
		var tangled []piece
		for _, p := range pieces {
			if p, steady := g.orient(p); steady {
				g.triangle(dst, p, tolerance)
			} else {
				tangled = append(tangled, p)
			}
		}
		pieces = nil
		for _, p := range tangled {
			if g.calm = false; len(tangled) > mostPieces || depth == mostQuarterings {
				g.triangle(dst, p, tolerance)
			} else {
				pieces = append(pieces, p.quarters()...)
			}
		}
	}
}

func (g *integrator) isCalm(p piece) bool {
	box := g.cell.patch(p)
	return g.f.Calm(box.X, box.Y)
}

// orient turns a piece so that its first edge has the best direction for lines, and reports whether that will do.
func (g *integrator) orient(p piece) (best piece, steady bool) {
	if g.calm = g.isCalm(p); g.calm {
		return p, true
	}
	most := math.Inf(-1)
	for k := range p {
		if steadiness := g.f.Steadiness(g.cell.patch(p.turned(k))); steadiness > most || k == 0 {
			best, most = p.turned(k), steadiness
		}
	}
	return best, most >= 0
}
