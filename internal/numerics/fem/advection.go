package fem

import "math"

// along returns b·v, for the velocity at a sample.
func (f Form) along(sample int, v [2]float64) (sum float64) {
	for d, b := range f.Velocity {
		sum += b[sample] * v[d]
	}
	return sum
}

// addAdvection adds ∫ (b·∇u) v over the cell whose samples start at first.
func (a assembly) addAdvection(nodes []int, first int, gradients [][2]float64, shares []float64, measure float64) {
	for i, test := range nodes {
		for j, trial := range nodes {
			sum := 0.0
			for q, p := range a.cell.samples {
				sum += shares[q] * p.values[i] * a.along(first+q, gradients[q*len(nodes)+j])
			}
			a.stiffness.add(a.index[test], a.index[trial], sum*measure)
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
