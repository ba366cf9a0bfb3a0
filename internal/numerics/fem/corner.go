package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Exponents returns, for each vertex of a mesh of triangles, about the least γ for which the solution may behave like r^γ there, or 1 if that is less.
// Where materials meet as on a checkerboard, γ tends to 0 with their contrast (Kellogg, Applicable Analysis 4, 1974).
func (f Form) Exponents() []float64 {
	size, fixed := f.SamplesPerCell(), map[Facet]bool{}
	for _, c := range f.Conditions {
		for _, facet := range c.Facets {
			fixed[facet] = c.Dirichlet
		}
	}
	// A vertex matters if it has a condition, or the diffusion varies around it.
	n := len(f.X)
	means, low, high, matters := make([]float64, f.Cells()), slices.Repeat([]float64{math.Inf(1)}, n), make([]float64, n), make([]bool, n)
	for facet := range fixed {
		matters[facet[0]], matters[facet[1]] = true, true
	}
	for e := range means {
		means[e] = floats.Sum(f.Diffusion[e*size:][:size]) / float64(size)
		for _, v := range f.Corners[3*e:][:3] {
			low[v], high[v] = min(low[v], means[e]), max(high[v], means[e])
		}
	}
	fans := map[int][]sector{}
	for k, v := range f.Corners {
		if e := k / 3; matters[v] || high[v] > 2*low[v] {
			a, b := f.Corners[3*e+(k+1)%3], f.Corners[3*e+(k+2)%3]
			ax, ay, bx, by := f.X[a]-f.X[v], f.Y[a]-f.Y[v], f.X[b]-f.X[v], f.Y[b]-f.Y[v]
			fans[v] = append(fans[v], sector{[2]int{a, b}, math.Atan2(math.Abs(ax*by-ay*bx), ax*bx+ay*by), means[e] / high[v]})
		}
	}
	exponents := slices.Repeat([]float64{1}, n)
	for v, fan := range fans {
		exponents[v] = min(exponent(fan, func(w int) bool { return fixed[Facet{min(v, w), max(v, w)}] }), 1)
	}
	return exponents
}

// A sector is a triangle as one of its corners sees it. Ends are the other two.
type sector struct {
	ends             [2]int
	angle, diffusion float64
}

// exponent returns the root of the least positive eigenvalue of −(aφ′)′ = γ²aφ around a vertex, by
// lumped linear elements in the angle. Fixed says whether φ is 0 on the edge to another vertex.
func exponent(fan []sector, fixed func(vertex int) bool) float64 {
	var free []int
	constant := 1 // the number of eigenvalues that are 0
	for _, s := range fan {
		for _, w := range s.ends {
			if fixed(w) {
				constant = 0
			} else if !slices.Contains(free, w) {
				free = append(free, w)
			}
		}
	}
	if len(free) <= constant {
		return 1
	}
	k, mass := mat.NewSymDense(len(free), nil), make([]float64, len(free))
	for _, s := range fan {
		i, j := slices.Index(free, s.ends[0]), slices.Index(free, s.ends[1])
		for _, end := range [2]int{i, j} {
			if end >= 0 {
				k.SetSym(end, end, k.At(end, end)+s.diffusion/s.angle)
				mass[end] += s.diffusion * s.angle / 2
			}
		}
		if i >= 0 && j >= 0 {
			k.SetSym(i, j, k.At(i, j)-s.diffusion/s.angle)
		}
	}
	for i := range free {
		for j := range i + 1 {
			k.SetSym(i, j, k.At(i, j)/math.Sqrt(mass[i])/math.Sqrt(mass[j]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(k, false) {
		return 1
	}
	return math.Sqrt(max(eigen.Values(nil)[constant], 1e-12))
}
