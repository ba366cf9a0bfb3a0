package space

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
)

// FactorError returns about the relative error of a solve with cM + K whose factor comes
// from K's stored diagonal. It is 0 if the operator has no row sums to do better with.
func (s *Space) FactorError(c float64) float64 {
	if s.RowSums == nil {
		return 0
	}
	return epsilon * s.Radius / (math.Abs(c) + max(0, s.LambdaMin))
}

// wantsRefinement reports whether a solve with a symmetric cM + K needs a [Refiner]. A band's factor never does.
func (s *Space) wantsRefinement(c float64) bool {
	return s.pencil.analysis != nil && s.FactorError(c) > s.allowedLoss()
}

// allowedLoss is the relative error of a solve, at worst, that is not worth refining.
func (s *Space) allowedLoss() float64 {
	if s.LambdaMin == 0 {
		// Nothing damps an error in the mass.
		return 1e-12
	}
	return 1e-10
}

// RaisedStiffness returns K with its diagonal raised by more than its rounding, so that no pivot is 0.
func (s *Space) RaisedStiffness() csr.Matrix {
	if s.RowSums == nil {
		return s.Stiffness
	}
	return withDiagonalMoved(s.Stiffness, 4*epsilon)
}

// withPivots factors cM + K by calling try. If rounding may have cost it a pivot, it tries again with a raised K.
func (s *Space) withPivots(f any, c float64, try func() error) error {
	err := try()
	if err == nil || !s.wantsRefinement(c) {
		return err
	}
	if f, ok := f.(interface{ SetStiffness(csr.Matrix) }); ok {
		f.SetStiffness(s.RaisedStiffness())
		err = try()
		f.SetStiffness(s.Stiffness)
	}
	return err
}

// withDiagonalMoved returns a with a share of each row's absolute sum added to its diagonal.
func withDiagonalMoved(a csr.Matrix, share float64) csr.Matrix {
	a.Value = slices.Clone(a.Value)
	for i := range a.Rows() {
		if k, stored := a.Find(i, i); stored {
			a.Value[k] += share * absoluteSum(a, i)
		}
	}
	return a
}

func absoluteSum(a csr.Matrix, i int) float64 {
	return floats.Norm(a.Value[a.Start[i]:a.Start[i+1]], 1)
}

// Refiner solves a system to the accuracy of its product, with a factor that rounding has spoilt.
//
// Such a factor is wrong in a few smooth modes, perhaps by more than their size. Plain
// iterative refinement then diverges, and GMRES takes about one iteration for each mode.
type Refiner struct {
	// basis has the Krylov vectors one after another.
	basis, image []float64
}

// mostVectors limits the memory of a refiner.
const mostVectors = 60

// Solve overwrites b with x, where apply(dst, x) gives b, to a relative tolerance. Solve overwrites a vector with a rough solution.
func (r *Refiner) Solve(b []float64, tolerance float64, apply func(dst, x []float64), solve func([]float64) error) error {
	n := len(b)
	r.basis, r.image = append(r.basis[:0], b...), kernel.Resized(r.image, n)
	if err := solve(b); err != nil {
		return err
	}
	apply(r.image, b)
	floats.Sub(r.basis, r.image)
	if err := solve(r.basis); err != nil {
		return err
	}
	size, first := kernel.Norm(b), kernel.Norm(r.basis)
	if !(first > max(math.Sqrt(tolerance)*size, 1e-290)) {
		// The correction is about as accurate as the first solution.
		floats.Add(b, r.basis)
		return nil
	}
	floats.Scale(1/first, r.basis)
	// Rotations turn the Hessenberg matrix into these triangular columns, and first·e₁ into right.
	var columns [][]float64
	var rotations [][2]float64
	right := []float64{first}
	for k := 0; k < mostVectors && math.Abs(right[k]) > tolerance*size; k++ {
		apply(r.image, r.basis[k*n:])
		if err := solve(r.image); err != nil {
			return err
		}
		h := r.extend(n)
		for j, g := range rotations {
			h[j], h[j+1] = g[0]*h[j]+g[1]*h[j+1], g[0]*h[j+1]-g[1]*h[j]
		}
		length := math.Hypot(h[k], h[k+1])
		cos, sin := h[k]/length, h[k+1]/length
		h[k], right = length, append(right[:k], cos*right[k], -sin*right[k])
		columns, rotations = append(columns, h), append(rotations, [2]float64{cos, sin})
	}
	for k, h := range slices.Backward(columns) {
		y := right[k] / h[k]
		floats.AddScaled(right[:k], -y, h[:k])
		floats.AddScaled(b, y, r.basis[k*n:][:n])
	}
	return nil
}

// extend adds the image to the basis, and returns its coordinates.
func (r *Refiner) extend(n int) (h []float64) {
	for v := range slices.Chunk(r.basis, n) {
		h = append(h, floats.Dot(v, r.image))
		floats.AddScaled(r.image, -h[len(h)-1], v)
	}
	length := kernel.Norm(r.image)
	if length > 0 {
		floats.Scale(1/length, r.image)
	}
	r.basis = append(r.basis, r.image...)
	return append(h, length)
}
