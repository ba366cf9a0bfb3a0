// Package krylov reduces M L u + K u = Σ g_j(t) b_j to a few unknowns, and bounds the error of that.
//
// The space is spanned by repeated solves with σM + K, for a few σ that are spaced geometrically
// over the spectrum. It depends on neither the derivative L nor the g_j.
package krylov

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/space"
)

// Data is what the space has to capture.
type Data struct {
	// Loads are the b_j, and Initial is u(0).
	Loads   [][]float64
	Initial []float64
	// Members are further vectors that must lie in the space.
	Members [][]float64
	// The error that is due to each load, for |g_j| ≤ 1, and last to u(0), should be within
	// its entry of Absolute, or within Relative times the size of its part of the solution.
	Absolute []float64
	Relative float64
}

// Basis is a reduced model with the vectors that lift it.
type Basis struct {
	Model
	// Vectors has an M-orthonormal row for each unknown of the model.
	Vectors []float64
}

// Lift sets dst to u(0) + V(y − y(0)), and overwrites y.
func (b *Basis) Lift(dst, initial, y []float64) {
	copy(dst, initial)
	floats.Sub(y, b.Initial)
	kernel.SharedMulAdd(1, len(dst), len(y), y, len(y), b.Vectors, len(dst), dst, len(dst))
}

// ErrUnfit says that no space can be built with a bound.
var ErrUnfit = errors.New("the operator or the data do not suit a reduction")

const (
	// poleDecades is the width of the spectrum that one σ serves. A factor costs about as much as twenty solves.
	poleDecades = 3
	mostPoles   = 4
	// attainable is the relative error at which rounding ends the convergence.
	attainable = 1e-13
)

// Build returns a basis that has the accuracy which the data ask for, or else the best within its limit of vectors.
// Progress is called with the number of vectors so far, and ends the work with its error.
func Build(s *space.Space, d Data, progress func(done, most int) error) (*Basis, error) {
	lowest, damping := slowRates(s)
	poles := polesOver(lowest, max(s.Radius, 100*lowest))
	if s.Unsymmetric || !(lowest > 0) || s.FactorError(poles[0]) > factorSlack/10 {
		return nil, ErrUnfit
	}
	solvers, faults := make([]space.Resolvent, len(poles)), make([]error, len(poles))
	cores.Each(cores.Count(), len(poles), func(_, k int) { solvers[k], faults[k] = s.Resolvent(poles[k]) })
	if errors.Join(faults...) != nil {
		return nil, ErrUnfit
	}
	a, starts := &arnoldi{space: s, loads: d.Loads}, slices.Clone(d.Loads)
	for _, v := range append([][]float64{d.Initial}, d.Members...) {
		if image := a.extend([][]float64{slices.Clone(v)})[0]; image != nil {
			starts = append(starts, image)
		}
	}
	// Each pole has a chain of solves from each start, so the poles work side by side.
	block, most := slices.Repeat(starts, len(poles)), min(s.Dofs(), 60+120*len(starts))
	for i := range block {
		block[i] = slices.Clone(block[i])
	}
	start := a.initial(d.Initial)
	for checked := 0; len(a.vectors) < most; {
		before := len(a.vectors)
		cores.Each(cores.Count(), len(poles), func(_, k int) {
			for _, b := range block[k*len(starts):][:len(starts)] {
				if b != nil {
					solvers[k].Solve(b)
				}
			}
		})
		if block = a.extend(block); len(a.vectors) == before {
			break
		}
		if err := progress(len(a.vectors), most); err != nil {
			return nil, err
		}
		if before > checked+checked/32 {
			if checked = before; a.foresee(before, start, poles[0]).meets(d, damping) {
				break
			}
		}
	}
	b, err := a.certify(d.Initial, start, solvers[0], poles[0])
	if err != nil {
		return nil, err
	}
	if b.Rounded = rounding(s, cut(b.Vectors, len(b.Rates))); !b.meets(d, damping) {
		b.Rounded = nil
	}
	return b, nil
}

// rounding bounds the norm of what single precision changes in each vector. By Gershgorin's theorem, M lies below its absolute row sums.
func rounding(s *space.Space, vectors [][]float64) []float64 {
	weights, norms := s.Vector(), make([]float64, len(vectors))
	for i := range weights {
		weights[i] = floats.Norm(s.Mass.Value[s.Mass.Start[i]:s.Mass.Start[i+1]], 1)
	}
	cores.Each(cores.Count(), len(vectors), func(_, k int) {
		sum := 0.0
		for i, v := range vectors[k] {
			change := v - float64(float32(v))
			sum += weights[i] * change * change
		}
		norms[k] = math.Sqrt(sum)
	})
	return norms
}

// slowRates returns about the least rate of A that is not 0. Where A hardly damps
// its lowest mode, it also returns a rate that stands in for the inverse of the final time.
func slowRates(s *space.Space) (lowest, damping float64) {
	rates := s.Vector()
	for i := range rates {
		rates[i] = s.Stiffness.At(i, i) / s.Mass.At(i, i)
	}
	slices.Sort(rates)
	lowest = rates[len(rates)/2] / float64(len(rates))
	if s.Dimension == 1 {
		lowest /= float64(len(rates))
	}
	if s.LambdaMin > lowest/100 {
		return s.LambdaMin, 0
	}
	return lowest, lowest / 100
}

func polesOver(lowest, highest float64) []float64 {
	poles := make([]float64, int(min(max(math.Ceil(math.Log10(highest/lowest)/poleDecades), 2), mostPoles)))
	for k := range poles {
		poles[k] = lowest * math.Pow(highest/lowest, (float64(k)+0.5)/float64(len(poles)))
	}
	return poles
}

// meets reports whether the model is accurate enough. It is false for nil.
func (m *Model) meets(d Data, damping float64) bool {
	if m == nil {
		return false
	}
	sizes := m.sizes(damping)
	for j, e := range m.errors(damping) {
		if !(e <= max(d.Absolute[j], max(d.Relative, attainable)*sizes[j])) {
			return false
		}
	}
	return true
}

// sizes returns the norm of the steady response to each load, with A + damping for A, and last that of u(0).
func (m *Model) sizes(damping float64) (sizes []float64) {
	for _, c := range m.Loads {
		size := 0.0
		for k, rate := range m.Rates {
			size = math.Hypot(size, c[k]/(rate+damping))
		}
		sizes = append(sizes, size)
	}
	return append(sizes, floats.Norm(m.Initial, 2))
}
