// Package testmatrix has the matrices that the tests of the linear solvers share.
package testmatrix

import (
	"maps"
	"math/rand/v2"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// Pencil is a mass and a stiffness matrix.
type Pencil struct{ Mass, Stiffness csr.Matrix }

// Graph returns a graph's Laplacian L as the stiffness, and I + L/8 as the mass. Loops are ignored.
func Graph(n int, edges [][2]int) Pencil {
	rows := make([]map[int]float64, n)
	for i := range rows {
		rows[i] = map[int]float64{i: 0}
	}
	for _, e := range edges {
		for k, i := range e {
			rows[i][i]++
			rows[i][e[1-k]]--
		}
	}
	k := csr.Matrix{Columns: n, Start: []int64{0}}
	var mass []float64
	for i, row := range rows {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			k.Index, k.Value, mass = append(k.Index, int64(j)), append(k.Value, row[j]), append(mass, row[j]/8)
			if i == j {
				mass[len(mass)-1]++
			}
		}
		k.Start = append(k.Start, int64(len(mass)))
	}
	return Pencil{csr.Matrix{Columns: n, Start: k.Start, Index: k.Index, Value: mass}, k}
}

// Grid returns the [Graph] of a box of points, each joined to the next along every axis.
func Grid(nx, ny, nz int) Pencil {
	var edges [][2]int
	for i := range nx * ny * nz {
		stride := 1
		for _, n := range []int{nx, ny, nz} {
			if i/stride%n+1 < n {
				edges = append(edges, [2]int{i, i + stride})
			}
			stride *= n
		}
	}
	return Graph(nx*ny*nz, edges)
}

// Vector returns n standard normal numbers.
func Vector(n int, seed uint64) []float64 {
	v, random := make([]float64, n), rand.New(rand.NewPCG(seed, 0))
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}
