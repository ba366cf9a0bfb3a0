package fem

import "math"

// along returns b·v, for the velocity at a sample.
func (f *Form) along(sample int, v [2]float64) (sum float64) {
	for d, b := range f.Velocity {
		sum += b[sample] * v[d]
	}
	return sum
}

// addAdvection adds ∫ (b·∇u) v over a cell to those of its rows that are owned.
func (a *assembly) addAdvection(c *cellIntegrals, rows []int64, owned func(row int64) bool) {
	n := len(c.shares)
	for i, test := range rows {
		if !owned(test) {
			continue
		}
		for j, trial := range rows {
			sum := 0.0
			for q, share := range c.shares {
				sum += share * c.values[i*n+q] * a.along(c.first+q, c.gradients[j*n+q])
			}
			a.stiffness.add(int(test), int(trial), sum*c.measure)
		}
	}
}

// Peclet returns the largest cell Péclet number |b| h/(2a), for h the length of a cell
// along b, and a cell that has it. Above the degree, a layer makes the solution oscillate.
func (f Form) Peclet() (largest float64, cell int) {
	for sample, a := range f.Diffusion {
		e, low, high := sample/len(f.cell.samples), math.Inf(1), math.Inf(-1)
		for _, corner := range f.corners(e) {
			reach := f.along(sample, coordinates(f.Points, corner))
			low, high = min(low, reach), max(high, reach)
		}
		if number := (high - low) / (2 * a); number > largest {
			largest, cell = number, e
		}
	}
	return largest, cell
}
