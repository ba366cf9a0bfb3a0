package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/space"
)

// strip is the number of entries of each vector that are worked on together, so that a block stays in the cache.
const strip = 2048

// arnoldi is a growing M-orthonormal basis V, with the projections of the problem on it.
type arnoldi struct {
	space          *space.Space
	loads, vectors [][]float64
	// stiffness has the lower triangle of VᵀKV, and projected the rows of Vᵀ(b_1, b_2, …).
	stiffness, projected [][]float64
	// spare has the large vectors that are free for other uses.
	spare [][]float64
}

// vector returns a large vector with any contents.
func (a *arnoldi) vector() (v []float64) {
	if len(a.spare) == 0 {
		const together = 8
		a.spare = cut(make([]float64, together*a.space.Dofs()), together)
	}
	v, a.spare = a.spare[len(a.spare)-1], a.spare[:len(a.spare)-1]
	return v
}

// strips calls do for each strip of n entries.
func strips(n int, do func(piece, from, to int)) {
	cores.Each(cores.Count(), (n+strip-1)/strip, func(_, piece int) { do(piece, piece*strip, min(n, (piece+1)*strip)) })
}

// dots returns the inner products of each x with all the vectors.
func dots(xs, vectors [][]float64) [][]float64 {
	if len(xs) == 0 {
		return nil
	}
	n, m := len(xs[0]), len(vectors)
	parts := make([]float64, (n+strip-1)/strip*len(xs)*m)
	strips(n, func(piece, from, to int) {
		for k, v := range vectors {
			for i, x := range xs {
				parts[(piece*len(xs)+i)*m+k] = floats.Dot(v[from:to], x[from:to])
			}
		}
	})
	sums := rows(len(xs), m)
	for row := 0; len(parts) > 0; row, parts = row+1, parts[m:] {
		floats.Add(sums[row%len(xs)], parts[:m])
	}
	return sums
}

// subtract takes from each x the combination of the vectors that its row of factors gives.
func subtract(xs, factors, vectors [][]float64) {
	if len(xs) == 0 {
		return
	}
	strips(len(xs[0]), func(_, from, to int) {
		for k, v := range vectors {
			for i, x := range xs {
				floats.AddScaled(x[from:to], -factors[i][k], v[from:to])
			}
		}
	})
}

func rows(count, length int) [][]float64 { return cut(make([]float64, count*length), count) }

// cut returns the rows of a matrix that has so many.
func cut(matrix []float64, count int) [][]float64 {
	all := make([][]float64, count)
	for i := range all {
		length := len(matrix) / count
		all[i] = matrix[i*length:][:length:length]
	}
	return all
}

func apply(dst [][]float64, a space.Product, xs [][]float64) {
	cores.Each(cores.Count(), len(xs), func(_, i int) { a.Apply(dst[i], xs[i]) })
}

// extend adds a block of vectors, which it takes over, by Gram–Schmidt done twice. It returns M times
// each new vector, or nil for one that was nil or adds nothing.
func (a *arnoldi) extend(block [][]float64) [][]float64 {
	var xs, images [][]float64
	var places []int
	for i, x := range block {
		// Scaled so, no square overflows.
		if size := floats.Norm(x, math.Inf(1)); size > 1e-300 {
			floats.Scale(1/size, x)
			xs, images, places = append(xs, x), append(images, a.vector()), append(places, i)
		}
	}
	apply(images, a.space.M, xs)
	// A vector that loses all but these parts of its length is rounding.
	for _, least := range []float64{1e-13, 0.1} {
		lengths := make([]float64, len(xs))
		for i, x := range xs {
			lengths[i] = math.Sqrt(floats.Dot(x, images[i]))
		}
		subtract(xs, dots(images, a.vectors), a.vectors)
		apply(images, a.space.M, xs)
		kept := 0
		for i, x := range xs {
			image := images[i]
			for k := range kept {
				share := floats.Dot(x, images[k])
				floats.AddScaled(x, -share, xs[k])
				floats.AddScaled(image, -share, images[k])
			}
			if length := math.Sqrt(floats.Dot(x, image)); length > least*lengths[i] && len(a.vectors)+kept < len(x) {
				floats.Scale(1/length, x)
				floats.Scale(1/length, image)
				xs[kept], images[kept], places[kept] = x, image, places[i]
				kept++
			}
		}
		xs, images, places = xs[:kept], images[:kept], places[:kept]
	}
	a.record(xs)
	result := make([][]float64, len(block))
	for i, place := range places {
		result[place] = images[i]
	}
	return result
}

// record adds vectors that are orthonormal to the basis.
func (a *arnoldi) record(xs [][]float64) {
	products := make([][]float64, len(xs))
	for i := range products {
		products[i] = a.vector()
	}
	apply(products, a.space.K, xs)
	a.vectors, a.spare = append(a.vectors, xs...), append(a.spare, products...)
	a.stiffness, a.projected = append(a.stiffness, dots(products, a.vectors)...), append(a.projected, dots(xs, a.loads)...)
}

// initial returns the coordinates of a vector that lies in the basis so far.
func (a *arnoldi) initial(u []float64) []float64 {
	image := a.space.Vector()
	a.space.M.Apply(image, u)
	return dots([][]float64{image}, a.vectors)[0]
}
