package history

import "gonum.org/v1/gonum/floats"

// scalar is a memory in mode form with one unknown, for which blocks gain nothing.
type scalar struct {
	shape
	law  recurrence
	step coefficients
	y    []float64
	kept int
}

func (h *scalar) Recall(n int, dst []float64) error {
	active := h.law.active(n)
	h.kept = h.keptAfter(h.law, n)
	h.law.fill(n, &h.step, active, h.kept)
	for probe := range dst {
		dst[probe] = floats.Dot(h.step.read[probe*h.step.modes:][:active], h.y[:active])
	}
	return nil
}

func (h *scalar) combine(_ int, factors, dst []float64) {
	dst[0] = floats.Dot(factors, h.y[:len(factors)])
}

func (h *scalar) Record(_ int, increments []float64) {
	y := h.y[:h.kept]
	floats.Mul(y, h.step.decay[:h.kept])
	for k, increment := range increments {
		floats.AddScaled(y, increment, h.step.gain[k*h.step.modes:][:h.kept])
	}
}

func (h *scalar) Save(s State) { s["history.modes"] = h.y }

func (h *scalar) Load(s State) { h.y = s["history.modes"] }
