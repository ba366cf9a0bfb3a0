package history

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
)

// recurrence gives the coefficients with which the modes Y_m evolve. On step n,
//
//	history at probe i = Σ_m read[i][m] Y_m,    Y_m ← decay[m] Y_m + Σ_k gain[k][m] δU_{n,k}.
type recurrence interface {
	// active returns how many of the slowest modes step n reads. The others decay to 0 over it.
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

// modeMemory is a memory in mode form.
type modeMemory interface {
	Memory
	// combine sets dst = Σ_m factors[m] Y_m, over the active modes of step n. It comes between Recall and Record.
	combine(n int, factors, dst []float64)
}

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
	// After i steps of the block, the modes are decay[i]·y + gain[i]ᵀ·pending.
	decay, gain [][]float64
	// kept is the number of modes that outlive the block.
	kept    int
	scratch []float64
}

func newModal(law recurrence, s shape, modes int) modeMemory {
	step := coefficients{modes, make([]float64, s.probes*modes), make([]float64, modes), make([]float64, s.degree*modes)}
	if s.dofs == 1 {
		return &scalar{shape: s, law: law, step: step, y: make([]float64, modes)}
	}
	// Preparing a block costs about as much as running it with block·degree/2 dofs.
	block := max(1, min(s.dofs/(4*s.degree), longestBlock/s.degree))
	h := &modal{
		shape: s, law: law, step: step, block: block, prepared: -1,
		y:    make([]float64, modes*s.dofs),
		far:  make([]float64, block*s.probes*s.dofs),
		near: make([]float64, block*s.probes*block*s.degree),
	}
	for i := range block + 1 {
		h.decay, h.gain = append(h.decay, make([]float64, modes)), append(h.gain, make([]float64, i*s.degree*modes))
	}
	floats.AddConst(1, h.decay[0])
	return h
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
	h.scratch = kernel.Resized(h.scratch, count*h.probes*alive)
	read := h.scratch
	active := alive
	for i := range count {
		h.kept = h.keptAfter(h.law, first+i)
		h.law.fill(first+i, &h.step, active, h.kept)
		for probe := range h.probes {
			row := i*h.probes + probe
			h.compose(i, h.step.read[probe*modes:][:active], read[row*alive:][:alive], h.near[row*width:])
		}
		decay := h.step.decay[:h.kept]
		floats.MulTo(h.decay[i+1][:h.kept], h.decay[i][:h.kept], decay)
		clear(h.decay[i+1][h.kept:])
		for j := range i * h.degree {
			floats.MulTo(h.gain[i+1][j*modes:][:h.kept], h.gain[i][j*modes:][:h.kept], decay)
		}
		copy(h.gain[i+1][i*h.degree*modes:], h.step.gain)
		active = h.kept
	}
	clear(h.far)
	kernel.SharedMulAdd(count*h.probes, h.dofs, alive, read, alive, h.y, h.dofs, h.far, h.dofs)
}

// compose turns factors of the modes after i steps of the block into factors of
// y and of the pending increments.
func (h *modal) compose(i int, factors, ofModes, ofPending []float64) {
	n := min(len(factors), len(ofModes))
	floats.MulTo(ofModes[:n], factors[:n], h.decay[i][:n])
	clear(ofModes[n:])
	for j := range i * h.degree {
		ofPending[j] = floats.Dot(factors, h.gain[i][j*h.step.modes:][:len(factors)])
	}
}

func (h *modal) combine(n int, factors, dst []float64) {
	i, alive := n%h.block, h.law.active(h.prepared)
	h.scratch = kernel.Resized(h.scratch, alive+i*h.degree)
	h.compose(i, factors, h.scratch[:alive], h.scratch[alive:])
	clear(dst)
	kernel.SharedMulAdd(1, h.dofs, alive, h.scratch, alive, h.y, h.dofs, dst, h.dofs)
	kernel.SharedMulAdd(1, h.dofs, i*h.degree, h.scratch[alive:], i*h.degree, h.pending, h.dofs, dst, h.dofs)
}

func (h *modal) Recall(n int, dst []float64) error {
	i := n % h.block
	if h.prepared != n-i {
		h.prepare(n - i)
	}
	width := h.block * h.degree
	copy(dst, h.far[i*h.probes*h.dofs:])
	kernel.SharedMulAdd(h.probes, h.dofs, i*h.degree, h.near[i*h.probes*width:], width, h.pending, h.dofs, dst, h.dofs)
	return nil
}

func (h *modal) Record(n int, increments []float64) {
	if h.pending = append(h.pending, increments...); (n+1)%h.block != 0 {
		return
	}
	width := h.block * h.degree
	h.scratch = kernel.Resized(h.scratch, h.kept*width)
	for m := range h.kept {
		floats.Scale(h.decay[h.block][m], h.y[m*h.dofs:][:h.dofs])
		for j := range width {
			h.scratch[m*width+j] = h.gain[h.block][j*h.step.modes+m]
		}
	}
	kernel.SharedMulAdd(h.kept, h.dofs, width, h.scratch, width, h.pending, h.dofs, h.y, h.dofs)
	h.pending = h.pending[:0]
}

func (h *modal) Save(s State) { s["history.modes"], s["history.pending"] = h.y, h.pending }

func (h *modal) Load(s State) { h.y, h.pending = s["history.modes"], s["history.pending"] }
