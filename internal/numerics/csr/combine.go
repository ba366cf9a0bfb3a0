package csr

// Transpose returns aᵀ. If a has no Value, and so is only a pattern, the result has none.
func (a Matrix) Transpose() Matrix {
	t := Matrix{Columns: a.Rows(), Index: make([]int64, len(a.Index))}
	if a.Value != nil {
		t.Value = make([]float64, len(a.Index))
	}
	next := make([]int64, a.Columns+2)
	for _, j := range a.Index {
		next[j+2]++
	}
	for j := range a.Columns {
		next[j+2] += next[j+1]
	}
	for i := range a.Rows() {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			place := &next[a.Index[k]+1]
			if t.Index[*place] = int64(i); a.Value != nil {
				t.Value[*place] = a.Value[k]
			}
			*place++
		}
	}
	t.Start = next[:a.Columns+1]
	return t
}

// Combine returns c·a + d·b, with an entry wherever a or b has one.
func Combine(c float64, a Matrix, d float64, b Matrix) Matrix {
	sum := Matrix{Columns: a.Columns, Start: make([]int64, 1, len(a.Start))}
	for i := range a.Rows() {
		for p, q := a.Start[i], b.Start[i]; p < a.Start[i+1] || q < b.Start[i+1]; {
			j, value := int64(a.Columns), 0.0
			if q < b.Start[i+1] {
				j = b.Index[q]
			}
			if p < a.Start[i+1] && a.Index[p] <= j {
				j, value = a.Index[p], c*a.Value[p]
				p++
			}
			if q < b.Start[i+1] && b.Index[q] == j {
				value += float64(d * b.Value[q])
				q++
			}
			sum.Index, sum.Value = append(sum.Index, j), append(sum.Value, value)
		}
		sum.Start = append(sum.Start, int64(len(sum.Index)))
	}
	return sum
}

// SymmetricPart returns (a + aᵀ)/2.
func (a Matrix) SymmetricPart() Matrix { return Combine(0.5, a, 0.5, a.Transpose()) }
