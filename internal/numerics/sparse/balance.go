package sparse

import (
	"math"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
)

const (
	// mostSweeps will do for a chain of several unknowns, each many orders of magnitude above the last.
	mostSweeps = 60
	// largestUnit keeps what is [negligible] so in any units.
	largestUnit = 1e60
)

// balance chooses a unit c_i for each unknown, in which pivots are compared. Where one unknown
// drives another strongly, the second's rows would otherwise find no pivot before the root.
type balance struct {
	units []float64
	// These have the largest entries of a_ij c_j/c_i in each row and each column, off the diagonal, and those on it.
	rows, columns, diagonal []float64
}

// rebalance raises units until no row is much larger than both its diagonal and its
// column. This is Osborne's iteration (J. ACM 7, 1960), and most matrices need one sweep.
func rebalance[T number](b *balance, a csr.Matrix, values []T) {
	for _, v := range []*[]float64{&b.units, &b.rows, &b.columns, &b.diagonal} {
		*v = kernel.Resized(*v, a.Rows())
	}
	for i := range b.units {
		b.units[i], b.diagonal[i] = 1, 0
	}
	for range mostSweeps {
		clear(b.columns)
		for i, unit := range b.units {
			largest, inverse := 0.0, 1/unit
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				j := a.Index[k]
				if size := kernel.Magnitude(values[k]) * b.units[j] * inverse; j == int64(i) {
					b.diagonal[i] = size
				} else {
					largest, b.columns[j] = max(largest, size), max(b.columns[j], size)
				}
			}
			b.rows[i] = largest
		}
		if !b.raise() {
			return
		}
	}
}

// raise reports whether it has changed any unit.
func (b *balance) raise() (changed bool) {
	for i, row := range b.rows {
		if row > 2*b.diagonal[i] && row > 2*b.columns[i] && b.units[i] < largestUnit {
			b.units[i], changed = min(largestUnit, b.units[i]*min(row/b.diagonal[i], math.Sqrt(row/b.columns[i]))), true
		}
	}
	return changed
}
