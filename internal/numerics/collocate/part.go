package collocate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
)

// derivative is a kernel applied to a piecewise polynomial. At probe i of the
// current step it is row i of past, plus row i of factors times the increments.
type derivative struct {
	memory        history.Memory
	local         *history.Local
	degree        int
	past, factors []float64
}

func newDerivative(k history.Kernel, d history.Derivative, tolerance float64) derivative {
	d.Kernel = k
	degree := d.Piece.Degree()
	return derivative{d.Memory(tolerance), history.NewLocal(k, d.Mesh, d.Piece, d.Probes), degree,
		make([]float64, len(d.Probes)*d.Dofs), make([]float64, len(d.Probes)*degree)}
}

func (d *derivative) begin(n int) error {
	for i := range len(d.factors) / d.degree {
		d.local.Probe(d.factors[i*d.degree:][:d.degree], n, i)
	}
	return d.memory.Recall(n, d.past)
}

// part is the share of one unknown in a stepper. Its derivative includes the inertia.
type part struct {
	*model.Unknown
	derivative
	inertia           *inertia
	load              *space.Data
	previous, scratch []float64
}

// inertia is the terms of an order above 1. They act on V, the continuous
// piecewise polynomial that equals Û′ at the points: δV_a = Σ_k ℓ_k′(c_a) δU_k/κ − V_n.
// So V needs no unknowns of its own.
type inertia struct {
	derivative
	mesh *timemesh.Mesh
	// slopes has ℓ_k′ at each point, and then at 0.
	slopes        []float64
	v, increments []float64
}

func newPart(u *model.Unknown, d history.Derivative, tolerance float64) *part {
	d.Dofs = u.Space.Dofs()
	p := &part{Unknown: u, derivative: newDerivative(u.Memory, d, tolerance), load: u.Space.Load(u.Source), scratch: u.Space.Vector()}
	if u.Inertia == nil {
		return p
	}
	p.inertia = &inertia{derivative: newDerivative(u.Inertia, d, tolerance), mesh: d.Mesh, v: slices.Clone(u.Rate), increments: make([]float64, p.degree*d.Dofs)}
	for _, c := range append(d.Piece.Points(), 0) {
		for k := range p.degree {
			p.inertia.slopes = append(p.inertia.slopes, d.Piece.Slope(k, c))
		}
	}
	return p
}

func (p *part) begin(n int) error {
	in := p.inertia
	if err := p.derivative.begin(n); err != nil || in == nil {
		return err
	}
	if err := in.begin(n); err != nil {
		return err
	}
	floats.Add(p.past, in.past)
	for i := range len(p.factors) / p.degree {
		ofV := in.factors[i*p.degree:][:p.degree]
		floats.AddScaled(p.past[i*len(in.v):][:len(in.v)], -floats.Sum(ofV), in.v)
		for a, factor := range ofV {
			floats.AddScaled(p.factors[i*p.degree:][:p.degree], factor/in.mesh.Step(n), in.slopes[a*p.degree:][:p.degree])
		}
	}
	return nil
}

// lead sets dst to Û′ − V_n at point a of step n, or at its start for a = degree.
func (in *inertia) lead(dst []float64, n, a int, increments []float64) {
	floats.ScaleTo(dst, -1, in.v)
	for k, slope := range in.slopes[a*in.degree:][:in.degree] {
		floats.AddScaled(dst, slope/in.mesh.Step(n), increments[k*len(dst):][:len(dst)])
	}
}

func (p *part) record(n int, increments []float64) {
	p.memory.Record(n, increments)
	if in := p.inertia; in != nil {
		dofs := len(in.v)
		for a := range p.degree {
			in.lead(in.increments[a*dofs:][:dofs], n, a, increments)
		}
		in.memory.Record(n, in.increments)
		floats.Add(in.v, in.increments[len(in.increments)-dofs:])
	}
}
