package space

import (
	"math"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/kernel"
)

// Unseen bounds how far the vector can move, within the times t, by switches and
// quick changes that samples may miss. See [formula.Range.Unseen] for atSwitch.
func (d *Data) Unseen(t formula.Interval, atSwitch bool) (bound float64) {
	for k := range d.parts {
		p := &d.parts[k]
		if p.ranges == nil {
			p.ranges, p.columns = p.formula.Range(p.points.X, p.points.Y), map[int]float64{}
		}
		points, changes := []int{}, []float64{}
		p.ranges.Unseen(t, atSwitch, func(point int, change float64) { points, changes = append(points, point), append(changes, change) })
		if len(points) > 1 && p.bound != nil {
			clear(p.samples)
			for i, point := range points {
				p.samples[point] = changes[i]
			}
			bound += p.bound(p.samples)
			continue
		}
		for i, point := range points {
			if length := d.column(p, point); length > 0 {
				bound += changes[i] * length
			}
		}
	}
	return bound
}

// column returns the length of the vector that a unit sample at one point gives.
func (d *Data) column(p *part, point int) float64 {
	length, known := p.columns[point]
	if !known {
		clear(p.samples)
		p.samples[point] = 1
		p.apply(d.vector, p.samples)
		d.finish(d.vector)
		length = kernel.Norm(d.vector)
		p.columns[point] = length
	}
	return length
}

// LoadBound returns a bound of ‖M⁻¹Qv‖ for the quadrature Q and all |v| ≤ sizes. With D the
// diagonal of M, and M ≥ μD, the square of that norm is at most Σ_i (Qv)_i²/(μ D_i).
func (s *Space) LoadBound() func(sizes []float64) float64 {
	q := s.Quadrature.Matrix
	var diagonal csr.Matrix
	var mu float64
	return func(sizes []float64) float64 {
		if diagonal.Start == nil {
			diagonal = csr.Matrix{Columns: s.Dofs(), Start: []int64{0}}
			for i := range s.Dofs() {
				diagonal.Start, diagonal.Index = append(diagonal.Start, int64(i+1)), append(diagonal.Index, int64(i))
				diagonal.Value = append(diagonal.Value, s.Mass.At(i, i))
			}
			mu = LowerBound(discrete.Operator{Mass: diagonal, Stiffness: s.Mass})
		}
		for i, d := range diagonal.Value {
			sum := 0.0
			for k := q.Start[i]; k < q.Start[i+1]; k++ {
				if q.Value[k] != 0 {
					sum += math.Abs(q.Value[k]) * sizes[q.Index[k]]
				}
			}
			if s.scratch[i] = sum / math.Sqrt(mu*d); !(s.scratch[i] <= math.MaxFloat64) {
				return math.Inf(1)
			}
		}
		return kernel.Norm(s.scratch)
	}
}
