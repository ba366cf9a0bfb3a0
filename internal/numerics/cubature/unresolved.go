package cubature

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
)

// Unresolved says what the quadrature points miss of f(t, ·), given its values there, in the cells where it switches or varies
// quickly. Distance has ∫|r|, for r = f less the polynomial that they give, and load about the error of the cell's load vector.
// It looks only at the listed cells, or at all if the list is nil.
func (c *Cells) Unresolved(samples []float64, f *formula.Func, t formula.Time, cells []int) (distance, load []float64, err error) {
	// The results enter an estimate, for which a few digits do.
	const digits = 1e-3
	g := c.integrator(samples, f, t)
	distance, load = make([]float64, c.count()), make([]float64, c.count())
	s, count := g.newSums(), len(cells)
	if cells == nil {
		count = c.count()
	}
	for k := 0; k < count && g.err == nil; k++ {
		i := k
		if cells != nil {
			i = cells[k]
		}
		if g.enter(i); g.isCalm(unit) {
			continue
		}
		g.whole(s, math.Inf(1))
		if noise := accuracy[1] * s[size]; s[absolute] > noise {
			g.tolerance = max(noise, digits*s[absolute])
			g.whole(s, g.tolerance)
			distance[i], load[i] = g.cell.measure*s[absolute], g.cell.measure*floats.Norm(s.moments(), 2)
		}
		if g.incomplete {
			distance[i], load[i] = g.cell.measure*s[size], g.cell.measure*s[size]
		}
	}
	return distance, load, g.err
}

// AlongEdges returns, for each triangle, ∫|r| along those of its edges that are chosen and on which f(t, ·) switches or
// varies quickly. Here r is f less its interpolant at the elements' nodes. Edge k runs from corner k to the next.
func (c *Cells) AlongEdges(f *formula.Func, t formula.Time, chosen func(cell, edge int) bool) []float64 {
	distance, snapshot := make([]float64, c.count()), f.Snapshot(t)
	for i := range distance {
		for k := range unit {
			if chosen(i, k) {
				cell := cellOf(c.op, c.degree, i)
				distance[i] += c.alongArc(snapshot, cell.arc(unit[k], unit[(k+1)%3]))
			}
		}
	}
	return distance
}

func (c *Cells) alongArc(f *formula.Snapshot, arc formula.Arc) (distance float64) {
	cuts, _ := f.Cuts(nil, arc)
	if len(cuts) == 2 {
		return 0
	}
	var x, y, value [1]float64
	at := func(s float64) float64 {
		p := arc.At(s)
		x[0], y[0] = p[0], p[1]
		if f.Values(value[:], x[:], y[:]); math.Abs(value[0]) <= math.MaxFloat64 {
			return value[0]
		}
		return 0
	}
	degree, nodal := float64(c.degree), make([]float64, c.degree+1)
	for j := range nodal {
		// Just inside, so that a jump at a corner does not count.
		nodal[j] = at(min(max(float64(j)/degree, 1e-9), 1-1e-9))
	}
	for k, from := range cuts[:len(cuts)-1] {
		width := cuts[k+1] - from
		for q, weight := range c.rules[1].W {
			s := from + width*c.rules[1].X[q]
			r := at(s)
			for j, term := range nodal {
				for m := range nodal {
					if m != j {
						term *= (s*degree - float64(m)) / float64(j-m)
					}
				}
				r -= term
			}
			distance += width * weight * math.Abs(r)
		}
	}
	return distance * math.Hypot(arc[1][0]+arc[2][0], arc[1][1]+arc[2][1])
}

// Measure returns the length or area of a cell with straight edges.
func (c *Cells) Measure(cell int) float64 { return cellOf(c.op, c.degree, cell).measure }

// Jump returns the largest jump of f(t, ·) that an edge of a cell, or an interval, crosses or ends on.
func (c *Cells) Jump(f *formula.Func, t formula.Time, index int) (jump float64) {
	// The edges are taken this much longer, and f is compared this far to either side of a cut.
	const longer, beside = 1e-3, 1e-9
	snapshot, cell := f.Snapshot(t), cellOf(c.op, c.degree, index)
	var x, y, values [2]float64
	for k := range 2*c.dimension - 1 {
		from, to := unit[k], unit[(k+1)%3]
		arc := cell.arc(between(from, to, -longer), between(from, to, 1+longer))
		cuts, _ := snapshot.Cuts(nil, arc)
		for _, s := range cuts[1 : len(cuts)-1] {
			for side, step := range [2]float64{-1, 1} {
				p := arc.At(s + step*max(beside, 4*arc.Grain(s)))
				x[side], y[side] = p[0], p[1]
			}
			if snapshot.Values(values[:], x[:], y[:]); math.Abs(values[1]-values[0]) > jump {
				jump = math.Abs(values[1] - values[0])
			}
		}
	}
	return jump
}
