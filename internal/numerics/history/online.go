package history

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// online is a memory in mode form for a mesh whose next step is not known. It
// keeps the modes that outlast the latest step. A faster one holds nothing but
// that step, so it is made from the increments when a short step comes to need it.
type online struct {
	shape
	law *exponential
	// y has a row for each mode so far, and latest the increments of the latest step.
	y, latest []float64
	// series has the Legendre coefficients of that step's slope, and moments their factors, a row for each mode.
	read, series, moments, decay, scratch []float64
}

// update takes the modes from first up to count over step n, whose increments are the latest.
func (h *online) update(n, first, count int) {
	modes, step := count-first, h.law.Mesh.Step(n)
	h.decay, h.scratch = kernel.Resized(h.decay, modes), kernel.Resized(h.scratch, modes)
	h.moments, h.series = kernel.Resized(h.moments, modes*h.degree), kernel.Resized(h.series, len(h.latest))
	kernel.Decays(h.decay, h.scratch, h.law.Rate[first:count], step)
	h.law.Piece.series(h.series, h.latest, h.dofs)
	for m, x := range h.law.Rate[first:count] {
		decayMoments(h.moments[m*h.degree:][:h.degree], x*step, h.scratch[m])
		if row := h.y[(first+m)*h.dofs:][:h.dofs]; h.dofs == 1 {
			row[0] = h.decay[m]*row[0] + floats.Dot(h.moments[m*h.degree:][:h.degree], h.series)
		} else {
			floats.Scale(h.decay[m], row)
		}
	}
	if h.dofs > 1 {
		kernel.SharedMulAdd(modes, h.dofs, h.degree, h.moments, h.degree, h.series, h.dofs, h.y[first*h.dofs:], h.dofs)
	}
}

// extend makes sure that there are count modes at the start of step n.
func (h *online) extend(n, count int) {
	if have := len(h.y) / h.dofs; have < count {
		h.y = slices.Grow(h.y, (count-have)*h.dofs)[:count*h.dofs]
		if clear(h.y[have*h.dofs:]); n > 0 {
			h.update(n-1, have, count)
		}
	}
}

func (h *online) Recall(n int, dst []float64) error {
	if clear(dst); n == 0 {
		return nil
	}
	active := h.law.active(n)
	h.extend(n, active)
	h.read = kernel.Resized(h.read, h.probes*active)
	for i, theta := range h.law.Probes {
		h.law.probe(n, theta, h.read[i*active:][:active])
		if h.dofs == 1 {
			dst[i] = floats.Dot(h.read[i*active:][:active], h.y[:active])
		}
	}
	if h.dofs > 1 {
		kernel.SharedMulAdd(h.probes, h.dofs, active, h.read, active, h.y, h.dofs, dst, h.dofs)
	}
	return nil
}

func (h *online) combine(n int, factors, dst []float64) {
	if clear(dst); n > 0 {
		kernel.SharedMulAdd(1, h.dofs, len(factors), factors, len(factors), h.y, h.dofs, dst, h.dofs)
	}
}

func (h *online) Record(n int, increments []float64) {
	kept := h.law.Slower(kernel.Cutoff / h.law.Mesh.Step(n))
	h.extend(n, kept)
	h.y, h.latest = h.y[:kept*h.dofs], append(h.latest[:0], increments...)
	h.update(n, 0, kept)
}

func (h *online) Save(s State) { s["history.modes"], s["history.latest"] = h.y, h.latest }

func (h *online) Load(s State) { h.y, h.latest = s["history.modes"], s["history.latest"] }
