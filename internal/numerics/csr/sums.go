package csr

// Summed is a square matrix whose diagonal is implied by the sums of its rows.
// For diffusion these are small or 0, and a stored diagonal loses them to rounding.
type Summed struct {
	Matrix
	Sums []float64
}

// Apply sets dst_i = Sums_i v_i + Σ_j a_ij (v_j − v_i).
func (a Summed) Apply(dst, v []float64) {
	k, index, value := int64(0), a.Index, a.Value[:len(a.Index)]
	for i, end := range a.Start[1:] {
		sum, own := 0.0, v[i]
		for ; k < end; k++ {
			sum += value[k] * (v[index[k]] - own)
		}
		dst[i] = sum + a.Sums[i]*own
	}
}

// SymmetricPart returns (a + aᵀ)/2. It has no Sums if a has none.
func (a Summed) SymmetricPart() Summed {
	part := Summed{Matrix: a.Matrix.SymmetricPart()}
	if a.Sums != nil {
		// What is symmetric cancels exactly in each entry, before anything is summed.
		part.Sums = Combine(-0.5, a.Matrix, 0.5, a.Transpose()).RowSums()
		for i, sum := range a.Sums {
			part.Sums[i] += sum
		}
	}
	return part
}

// RowSums returns a·1.
func (a Matrix) RowSums() []float64 {
	sums := make([]float64, a.Rows())
	a.Each(func(i, _, k int) { sums[i] += a.Value[k] })
	return sums
}
