package fem

import (
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// cellsAround returns the pattern whose row i has the cells at unknown i.
// Cells has size places of nodes for each cell, of which those below dofs are unknowns.
func cellsAround(cells []int64, size, dofs int) csr.Matrix {
	// On a periodic mesh a cell can have an unknown twice.
	each := func(visit func(i int64, cell int)) {
		for cell := range len(cells) / size {
			nodes := cells[cell*size:][:size]
			for k, i := range nodes {
				if i < int64(dofs) && !slices.Contains(nodes[:k], i) {
					visit(i, cell)
				}
			}
		}
	}
	start := make([]int64, dofs+2)
	each(func(i int64, _ int) { start[i+2]++ })
	for i := range dofs {
		start[i+2] += start[i+1]
	}
	index := make([]int64, start[dofs+1])
	each(func(i int64, cell int) {
		index[start[i+1]] = int64(cell)
		start[i+1]++
	})
	return csr.Matrix{Columns: len(cells) / size, Start: start[:dofs+1], Index: index}
}

// couplings returns the pattern of the unknowns that share a cell.
func couplings(around csr.Matrix, cells []int64, size int) csr.Matrix {
	dofs := around.Rows()
	p := csr.Matrix{Columns: dofs, Start: make([]int64, dofs+1)}
	// appendRow appends the columns of row i, in any order. Seen counts the rows up to the last with each column.
	appendRow := func(row []int64, i int, seen []int32) []int64 {
		for _, cell := range around.Index[around.Start[i]:around.Start[i+1]] {
			for _, j := range cells[int(cell)*size:][:size] {
				if j < int64(dofs) && seen[j] != int32(i+1) {
					seen[j], row = int32(i+1), append(row, j)
				}
			}
		}
		return row
	}
	shareRows(dofs, func(lo, hi int) {
		var row []int64
		seen := make([]int32, dofs)
		for i := lo; i < hi; i++ {
			row = appendRow(row[:0], i, seen)
			p.Start[i+1] = int64(len(row))
		}
	})
	for i := range dofs {
		p.Start[i+1] += p.Start[i]
	}
	p.Index = make([]int64, p.Start[dofs])
	shareRows(dofs, func(lo, hi int) {
		seen := make([]int32, dofs)
		for i := lo; i < hi; i++ {
			slices.Sort(appendRow(p.Index[p.Start[i]:p.Start[i]], i, seen))
		}
	})
	return p
}

// gathered is M or K during assembly. Goroutines may add to different rows.
type gathered struct {
	// inner couples the unknowns. Outer has a row for every node, and the columns of the Dirichlet nodes.
	inner csr.Matrix
	outer *triplets
}

func newGathered(pattern csr.Matrix, nodes int) gathered {
	pattern.Value = make([]float64, len(pattern.Index))
	return gathered{pattern, newTriplets(nodes, nodes-pattern.Columns)}
}

// add adds to an entry for two nodes of one cell.
func (g *gathered) add(i, j int, value float64) {
	if dofs := g.inner.Columns; j >= dofs {
		g.outer.add(i, j-dofs, value)
	} else if i < dofs {
		g.inner.Value[g.place(i, j)] += value
	}
}

// place returns where inner has an entry. Rows are too short to repay bisection.
func (g *gathered) place(i, j int) int {
	start := g.inner.Start[i]
	return int(start) + slices.Index(g.inner.Index[start:g.inner.Start[i+1]], int64(j))
}
