package history

import (
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Kernel is a derivative of order at most 1, as a sum of terms:
//
//	L u(t) = q(t) u′(t) + ∫_0^t k(t, t − s) u′(s) ds,
//
// where k(t, ·) is a positive mixture of exponentials.
type Kernel []Term

// Term is one kind of memory: a [Power], an [Instant] or [Exponentials].
type Term interface {
	// on returns the term's factors for a piece. The probes are where within is mostly asked.
	on(piece *Piece, probes []float64) factors
	// addModes puts the term's exponentials into the banks.
	addModes(*banks)
	// symbol returns about z times the Laplace transform of the kernel that the term has at a time.
	symbol(t formula.Time, z float64) float64
}

// factors says how the increments of one step enter a term at a time t. Both methods add to dst.
type factors interface {
	// within is for t at θ of that step. Probe is the index of θ among the probes, or −1.
	within(dst []float64, t formula.Time, step, theta float64, probe int)
	// beyond is for t at a gap ≥ 0 after its end.
	beyond(dst []float64, t formula.Time, step, gap float64)
}

// Coefficient is a number that may depend on time.
type Coefficient struct {
	Value float64
	// Varying, if set, takes the place of Value.
	Varying func(formula.Time) float64
}

func (c Coefficient) at(t formula.Time) float64 {
	if c.Varying != nil {
		return c.Varying(t)
	}
	return c.Value
}

// Caputo returns the kernel of D^β.
func Caputo(beta float64) Kernel {
	return Kernel{Power{Order: Coefficient{Value: beta}, Weight: Coefficient{Value: 1}}}
}

// Order returns β if the kernel is that of D^β with β < 1, and otherwise 0.
func (k Kernel) Order() float64 {
	if len(k) == 1 {
		if p, ok := k[0].(Power); ok && p.plain() && p.Weight.Varying == nil && p.Weight.Value == 1 {
			return p.Order.Value
		}
	}
	return 0
}

// Symbol returns the size of L, at a time, on functions that change within a time h. For D^β it is h^{−β}.
func (k Kernel) Symbol(t formula.Time, h float64) (sum float64) {
	for _, term := range k {
		sum += term.symbol(t, 1/h)
	}
	return sum
}

// Local gives the factors with which the increments of one step enter L Û, on that step and after it.
type Local struct {
	mesh   *timemesh.Mesh
	probes []float64
	terms  []factors
}

// NewLocal returns the factors on a mesh, which may still grow. They are quickest at the given probes θ.
func NewLocal(k Kernel, mesh *timemesh.Mesh, piece *Piece, probes []float64) *Local {
	l := &Local{mesh: mesh, probes: probes}
	for _, term := range k {
		l.terms = append(l.terms, term.on(piece, probes))
	}
	return l
}

// Probe sets dst to the factors of step n at its probe i.
func (l *Local) Probe(dst []float64, n, i int) { l.within(dst, n, l.probes[i], i) }

// Within sets dst to the factors of step n at any θ of it.
func (l *Local) Within(dst []float64, n int, theta float64) { l.within(dst, n, theta, -1) }

func (l *Local) within(dst []float64, n int, theta float64, probe int) {
	clear(dst)
	t, step := formula.TimeIn(*l.mesh, n, theta), l.mesh.Step(n)
	for _, term := range l.terms {
		term.within(dst, t, step, theta, probe)
	}
}

// Beyond sets dst to the factors of step j at θ of a later step n.
func (l *Local) Beyond(dst []float64, j, n int, theta float64) {
	clear(dst)
	t, gap := formula.TimeIn(*l.mesh, n, theta), l.mesh.Span(j+1, n)+theta*l.mesh.Step(n)
	for _, term := range l.terms {
		term.beyond(dst, t, l.mesh.Step(j), gap)
	}
}
