package fem

import (
	"slices"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
)

// leastSharedRows is the number of rows that repays a core.
const leastSharedRows = 2000

// shareRows gives each core a range of the rows, from lo up to hi.
func shareRows(rows int, do func(lo, hi int)) {
	n := max(1, min(cores.Count(), rows/leastSharedRows))
	cores.Each(n, n, func(_, piece int) { do(piece*rows/n, (piece+1)*rows/n) })
}

// addCells adds the integrals over the domain, and returns the map from g to ∫ g v.
// Every entry adds up its cells in their order, so the number of cores changes no bit.
func (a assembly) addCells(cells []int64, around csr.Matrix) discrete.Sampling {
	size, n := a.cell.size, len(a.cell.samples)
	load := csr.Matrix{Columns: len(a.Diffusion), Start: make([]int64, a.dofs+1)}
	load.Index, load.Value = make([]int64, n*len(around.Index)), make([]float64, n*len(around.Index))
	for i, start := range around.Start {
		load.Start[i] = int64(n) * start
	}
	shareRows(a.all, func(lo, hi int) {
		c, owned := newCellIntegrals(&a.Form), func(i int64) bool { return int64(lo) <= i && i < int64(hi) }
		for e := range a.Cells() {
			rows := cells[e*size:][:size]
			if !slices.ContainsFunc(rows, owned) {
				continue
			}
			c.integrate(e)
			for i, row := range rows {
				if !owned(row) {
					continue
				}
				if a.addRow(c, rows, i); row < int64(a.dofs) {
					k, _ := around.Find(int(row), e)
					for q, share := range c.shares {
						load.Index[k*n+q] = int64(c.first + q)
						load.Value[k*n+q] += c.values[i*n+q] * share * c.measure
					}
				}
			}
			if a.Velocity != nil {
				a.addAdvection(c, rows, owned)
			}
		}
	})
	points := a.room(load.Columns)
	for e := range a.Cells() {
		a.addSamples(&points, a.cell, a.corners(e))
	}
	return discrete.Sampling{Points: points, Matrix: load}
}

// addRow adds row i of a cell's M, and of its K without advection.
func (a *assembly) addRow(c *cellIntegrals, rows []int64, i int) {
	row := int(rows[i])
	for j, column := range rows {
		m, k := c.mass[i*len(rows)+j], c.stiffness[i*len(rows)+j]
		if row < a.dofs && column < int64(a.dofs) {
			at := a.mass.place(row, int(column))
			a.mass.inner.Value[at] += m
			a.stiffness.inner.Value[at] += k
		} else {
			a.mass.add(row, int(column), m)
			a.stiffness.add(row, int(column), k)
		}
	}
}

// cellIntegrals has the integrals over one cell at a time.
type cellIntegrals struct {
	*Form
	// first is the cell's first sample, and measure that of the straight cell.
	first   int
	measure float64
	// shares are the parts of that measure that the samples stand for.
	shares []float64
	// values and gradients have all samples of each basis function in turn.
	values    []float64
	gradients [][2]float64
	// mass and stiffness are symmetric, and stored by rows.
	mass, stiffness []float64
}

func newCellIntegrals(f *Form) *cellIntegrals {
	size, n := f.cell.size, len(f.cell.samples)
	c := &cellIntegrals{Form: f, shares: make([]float64, n), gradients: make([][2]float64, size*n), mass: make([]float64, size*size), stiffness: make([]float64, size*size)}
	for i := range size {
		for _, p := range f.cell.samples {
			c.values = append(c.values, p.values[i])
		}
	}
	return c
}

func (c *cellIntegrals) integrate(cell int) {
	size, shares, s := c.cell.size, c.shares, c.mapping(c.corners(cell))
	n, local := len(shares), s.simplex
	c.first, c.measure = cell*n, s.measure
	for q := range shares {
		p := &c.cell.samples[q]
		if s.corners > 0 {
			local = s.at(p.at)
		}
		shares[q] = p.weight * (local.measure / s.measure)
		for i, slope := range p.slopes {
			c.gradients[i*n+q] = local.gradient(slope)
		}
	}
	diffusion, reaction := c.Diffusion[c.first:][:n], c.Reaction[c.first:][:n]
	for i := range size {
		vi, gi := c.values[i*n:][:n], c.gradients[i*n:][:n]
		for j := range i + 1 {
			vj, gj := c.values[j*n:][:n], c.gradients[j*n:][:n]
			var m, k float64
			for q, share := range shares {
				product := vi[q] * vj[q]
				m += share * product
				k += share * (diffusion[q]*(gi[q][0]*gj[q][0]+gi[q][1]*gj[q][1]) + reaction[q]*product)
			}
			c.mass[i*size+j], c.mass[j*size+i] = m*s.measure, m*s.measure
			c.stiffness[i*size+j], c.stiffness[j*size+i] = k*s.measure, k*s.measure
		}
	}
}
