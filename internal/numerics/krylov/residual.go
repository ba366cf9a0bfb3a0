package krylov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
)

// diagonalise returns the model on the first m vectors, without its residual, and its eigenvectors as rows. It is nil after a failure.
func (a *arnoldi) diagonalise(m int, start []float64, shift float64) (*Model, [][]float64) {
	var eigen mat.EigenSym
	if m == 0 || !eigen.Factorize(a.shifted(m, 0), true) {
		return nil, nil
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	model := &Model{Rates: eigen.Values(nil), Loads: rows(len(a.loads), m), Initial: make([]float64, m), Lambda: a.space.LambdaMin, Shift: shift}
	modes := rows(m, m)
	for k, mode := range modes {
		mat.Col(mode, k, &columns)
		model.Rates[k], model.Initial[k] = max(model.Rates[k], model.Lambda), floats.Dot(mode[:len(start)], start)
		for j, load := range model.Loads {
			for i, share := range mode {
				load[k] += share * a.projected[i][j]
			}
		}
	}
	return model, modes
}

// shifted returns Vᵀ(shift·M + K)V for the first m vectors.
func (a *arnoldi) shifted(m int, shift float64) *mat.SymDense {
	k := mat.NewSymDense(m, nil)
	for i, row := range a.stiffness[:m] {
		for j, entry := range row[:i] {
			k.SetSym(i, j, entry)
		}
		k.SetSym(i, i, row[i]+shift)
	}
	return k
}

// foresee returns the model on the first m vectors, with its residual as the later vectors see it. That
// takes no large vector, and is exact but for rounding, since they include the next solves with the shift.
func (a *arnoldi) foresee(m int, start []float64, shift float64) *Model {
	model, modes := a.diagonalise(m, start, shift)
	var factor mat.Cholesky
	if model == nil || !factor.Factorize(a.shifted(len(a.vectors), shift)) {
		return nil
	}
	root := factor.RawU()
	for i := m; i < len(a.vectors); i++ {
		var row []float64
		for _, mode := range modes {
			row = append(row, floats.Dot(a.stiffness[i][:m], mode))
		}
		row = append(row, a.projected[i]...)
		for k, earlier := range model.Residual {
			floats.AddScaled(row, -root.At(m+k, i), earlier)
		}
		floats.Scale(1/root.At(i, i), row)
		model.Residual = append(model.Residual, row)
	}
	model.Rest = make([]float64, m+len(a.loads))
	return model
}

// certify returns the basis, with a residual that comes from its definition and owes nothing to the way in which the vectors were made.
func (a *arnoldi) certify(initial, start []float64, solver space.Resolvent, shift float64) (*Basis, error) {
	m, n := len(a.vectors), a.space.Dofs()
	model, modes := a.diagonalise(m, start, shift)
	if model == nil {
		return nil, ErrUnfit
	}
	b, rotation := &Basis{Vectors: make([]float64, m*n)}, slices.Concat(modes...)
	gathered := rows(cores.Count(), m*strip)
	cores.Each(cores.Count(), (n+strip-1)/strip, func(worker, piece int) {
		from, to := piece*strip, min(n, (piece+1)*strip)
		for k, v := range a.vectors {
			copy(gathered[worker][k*strip:], v[from:to])
		}
		kernel.MulAdd(m, to-from, m, rotation, m, gathered[worker], strip, b.Vectors[from:], n)
	})
	// The old vectors make room for KV − MVΛ. Then come b − MVc, and u(0) − Vy(0).
	vectors, residuals, images := cut(b.Vectors, m), a.vectors, rows(cores.Count(), n)
	cores.Each(cores.Count(), m, func(worker, k int) {
		a.space.K.Apply(residuals[k], vectors[k])
		a.space.M.Apply(images[worker], vectors[k])
		floats.AddScaled(residuals[k], -model.Rates[k], images[worker])
	})
	lifted := rows(len(a.loads)+1, n)
	subtract(lifted, append(slices.Clone(model.Loads), model.Initial), vectors)
	for j, load := range a.loads {
		a.space.M.Apply(images[0], lifted[j])
		residuals = append(residuals, floats.AddTo(lifted[j], load, images[0]))
	}
	missed := lifted[len(a.loads)]
	floats.Add(missed, initial)
	a.space.M.Apply(images[0], missed)
	model.Missed = math.Sqrt(max(0, floats.Dot(missed, images[0])))
	solver.SolveRoots(residuals)
	model.Residual, model.Rest = compress(residuals)
	if b.Model = *model; !(floats.Sum(model.Rest)+model.Missed < math.Inf(1)) {
		return nil, ErrUnfit
	}
	return b, nil
}

// compress returns the coordinates of some vectors, which it spoils, along a few orthonormal ones, and the lengths
// of what is left. A Gram matrix would lose the digits that cancel in their combinations.
func compress(vectors [][]float64) (coordinates [][]float64, rest []float64) {
	rest = make([]float64, len(vectors))
	measure := func() float64 {
		cores.Each(cores.Count(), len(vectors), func(_, k int) { rest[k] = kernel.Norm(vectors[k]) })
		return floats.Max(rest)
	}
	// The rank is the number of starts, but for rounding.
	for first := measure(); floats.Max(rest) > 1e-11*first && len(coordinates) < len(vectors)/4+2; measure() {
		k := floats.MaxIdx(rest)
		unit := [][]float64{floats.ScaleTo(make([]float64, len(vectors[k])), 1/rest[k], vectors[k])}
		row := dots(unit, vectors)[0]
		subtract(vectors, cut(row, len(row)), unit)
		coordinates = append(coordinates, row)
	}
	return coordinates, rest
}
