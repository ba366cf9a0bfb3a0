package history

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/kernel"
	"example.com/subdiff/plugins/sdk"
)

// recurrence gives the coefficients with which the modes Y_m evolve. On step n,
//
//	history at probe i = Σ_m read[i][m] Y_m,    Y_m ← decay[m] Y_m + Σ_k gain[k][m] δU_{n,k}.
type recurrence interface {
	// active returns how many of the slowest modes step n reads. It wipes out the others.
	active(n int) int
	// fill sets the coefficients of step n: read for its active modes, and
	// decay and gain for the first kept.
	fill(n int, c *coefficients, active, kept int)
}

// coefficients holds one step of a recurrence, in rows that are modes entries long.
type coefficients struct {
	modes             int
	read, decay, gain []float64
}

// longestBlock balances the traffic of the modes, which are passed over three
// times a block, against the direct sum within a block.
const longestBlock = 16

// modal is a memory in mode form. It takes steps in blocks, so that reading and
// updating the modes are matrix products; within a block it sums directly.
type modal struct {
	shape
	law   recurrence
	step  coefficients
	block int
	// y holds the modes at the start of the block, a row for each.
	y []float64
	// pending holds the increments since then.
	pending []float64
	// prepared is the first step of the block that the fields below describe, or -1.
	prepared int
	// far is what the modes contribute at each probe of the block, and near the
	// factors of the pending increments there.
	far, near []float64
	// Over the whole block Y ← decay·Y + gain·pending, for the first kept modes.
	decay, gain []float64
	kept        int
	scratch     []float64
}

func newModal(law recurrence, s shape, modes int) Memory {
	step := coefficients{modes, make([]float64, s.probes*modes), make([]float64, modes), make([]float64, s.degree*modes)}
	if s.dofs == 1 {
		return &scalar{shape: s, law: law, step: step, y: make([]float64, modes)}
	}
	// Preparing a block costs about as much as running it with block·degree/2 dofs.
	block := max(1, min(s.dofs/(4*s.degree), longestBlock/s.degree))
	return &modal{
		shape: s, law: law, step: step, block: block, prepared: -1,
		y:     make([]float64, modes*s.dofs),
		far:   make([]float64, block*s.probes*s.dofs),
		near:  make([]float64, block*s.probes*block*s.degree),
		decay: make([]float64, modes),
		gain:  make([]float64, block*s.degree*modes),
	}
}

// keptAfter returns how many modes the step after n reads.
func (s shape) keptAfter(law recurrence, n int) int {
	if n+1 == s.steps {
		return 0
	}
	return law.active(n + 1)
}

// prepare composes the steps of the block that starts at first.
func (h *modal) prepare(first int) {
	h.prepared = first
	modes, width := h.step.modes, h.block*h.degree
	count := min(h.block, h.steps-first)
	alive := h.law.active(first)
	h.scratch = resized(h.scratch, count*h.probes*alive)
	read := h.scratch
	clear(read)
	for m := range h.decay {
		h.decay[m] = 1
	}
	active := alive
	for i := range count {
		h.kept = h.keptAfter(h.law, first+i)
		h.law.fill(first+i, &h.step, active, h.kept)
		for probe := range h.probes {
			row, factors := i*h.probes+probe, h.step.read[probe*modes:][:active]
			n := min(alive, active)
			floats.MulTo(read[row*alive:][:n], factors[:n], h.decay[:n])
			for j := range i * h.degree {
				h.near[row*width+j] = floats.Dot(factors, h.gain[j*modes:][:active])
			}
		}
		decay := h.step.decay[:h.kept]
		floats.Mul(h.decay[:h.kept], decay)
		for j := range i * h.degree {
			floats.Mul(h.gain[j*modes:][:h.kept], decay)
		}
		copy(h.gain[i*h.degree*modes:], h.step.gain)
		active = h.kept
	}
	clear(h.far)
	kernel.MulAdd(count*h.probes, h.dofs, alive, read, alive, h.y, h.dofs, h.far, h.dofs)
}

func (h *modal) Recall(n int, dst []float64) error {
	i := n % h.block
	if h.prepared != n-i {
		h.prepare(n - i)
	}
	width := h.block * h.degree
	copy(dst, h.far[i*h.probes*h.dofs:])
	kernel.MulAdd(h.probes, h.dofs, i*h.degree, h.near[i*h.probes*width:], width, h.pending, h.dofs, dst, h.dofs)
	return nil
}

func (h *modal) Record(n int, increments []float64) {
	if h.pending = append(h.pending, increments...); (n+1)%h.block != 0 {
		return
	}
	width := h.block * h.degree
	h.scratch = resized(h.scratch, h.kept*width)
	for m := range h.kept {
		floats.Scale(h.decay[m], h.y[m*h.dofs:][:h.dofs])
		for j := range width {
			h.scratch[m*width+j] = h.gain[j*h.step.modes+m]
		}
	}
	kernel.MulAdd(h.kept, h.dofs, width, h.scratch, width, h.pending, h.dofs, h.y, h.dofs)
	h.pending = h.pending[:0]
}

func (h *modal) Save(s sdk.State) { s["history.modes"], s["history.pending"] = h.y, h.pending }

func (h *modal) Load(s sdk.State) { h.y, h.pending = s["history.modes"], s["history.pending"] }
