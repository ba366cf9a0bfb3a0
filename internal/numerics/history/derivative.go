package history

import (
	"strconv"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Derivative describes the true derivative L Û of a piecewise polynomial, wanted
// at t_n + θ κ_n for each probe θ. Its memories recall the part due to the steps
// before n, and a [Local] gives the rest.
type Derivative struct {
	Kernel Kernel
	Mesh   *timemesh.Mesh
	// Until, if positive, says that the mesh is still growing, up to that time. The
	// step of the probes may then change between two calls of Recall.
	Until float64
	Piece *Piece
	// Probes increase within (0, 1].
	Probes []float64
	Dofs   int
	// Ahead moves the probes of step n into step n+1. They then keep a whole step
	// away from what the memory holds, and any θ in [0, 1] is allowed.
	Ahead bool
}

// probed returns the step that holds the probes of step n.
func (d *Derivative) probed(n int) int {
	if d.Ahead {
		return n + 1
	}
	return n
}

// distance returns the time from t_n to the probe θ of step n.
func (d *Derivative) distance(n int, theta float64) float64 {
	if d.Ahead {
		return d.Mesh.Step(n) + theta*d.Mesh.Step(n+1)
	}
	return theta * d.Mesh.Step(n)
}

func (d *Derivative) time(n int, theta float64) formula.Time {
	return formula.TimeIn(*d.Mesh, d.probed(n), theta)
}

// nearest returns the least θ at which the memory is read.
func (d *Derivative) nearest() float64 {
	if d.Ahead {
		return 0
	}
	return d.Probes[0]
}

// Memory returns a memory in mode form, whose kernel has the given relative
// error; or, for a tolerance of 0, the dense one.
func (d Derivative) Memory(tolerance float64) Prober {
	if tolerance == 0 {
		return d.dense()
	}
	s, shortest, end := shape{0, d.Piece.Degree(), len(d.Probes), d.Dofs}, timemesh.MinStep, d.Until
	if d.Until == 0 {
		s.steps, shortest, end = d.Mesh.Steps()-d.probed(0), d.Mesh.ShortestStep(), d.Mesh.Time(d.Mesh.Steps())
	}
	if !d.Ahead {
		shortest *= d.Probes[0]
	}
	var parts []Prober
	for _, bank := range d.Kernel.banks(shortest, end, tolerance) {
		f := &fast{law: newExponential(d, bank), factors: make([]float64, len(bank.Rate))}
		if f.modeMemory = (&online{shape: s, law: f.law}); d.Until == 0 {
			f.modeMemory = newModal(f.law, s, len(bank.Rate))
		}
		parts = append(parts, f)
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return &sum{parts, make([]float64, s.probes*s.dofs)}
}

// fast is a memory whose modes decay exponentially, and so are known between the probes too.
type fast struct {
	modeMemory
	law     *exponential
	factors []float64
}

func (f *fast) RecallAt(n int, theta float64, dst []float64) error {
	factors := f.factors[:f.law.active(n)]
	f.law.probe(n, theta, factors)
	f.combine(n, factors, dst)
	return nil
}

// sum is the memory of a kernel with several banks, or with none.
type sum struct {
	parts   []Prober
	scratch []float64
}

func (s *sum) total(dst []float64, recall func(p Prober, dst []float64) error) error {
	clear(dst)
	for _, p := range s.parts {
		if err := recall(p, s.scratch[:len(dst)]); err != nil {
			return err
		}
		floats.Add(dst, s.scratch[:len(dst)])
	}
	return nil
}

func (s *sum) Recall(n int, dst []float64) error {
	return s.total(dst, func(p Prober, dst []float64) error { return p.Recall(n, dst) })
}

func (s *sum) RecallAt(n int, theta float64, dst []float64) error {
	return s.total(dst, func(p Prober, dst []float64) error { return p.RecallAt(n, theta, dst) })
}

func (s *sum) Record(n int, increments []float64) {
	for _, p := range s.parts {
		p.Record(n, increments)
	}
}

func (s *sum) Save(state State) {
	for i, p := range s.parts {
		Under("bank"+strconv.Itoa(i), p).Save(state)
	}
}

func (s *sum) Load(state State) {
	for i, p := range s.parts {
		Under("bank"+strconv.Itoa(i), p).Load(state)
	}
}

// dense returns the reference memory, which integrates the kernel itself.
func (d Derivative) dense() Prober {
	degree, local := d.Piece.Degree(), NewLocal(d.Kernel, d.Mesh, d.Piece, nil)
	var row []float64
	return &dense{dofs: d.Dofs, probes: d.Probes, coefficients: func(n int, theta float64) ([]float64, error) {
		row = kernel.Resized(row, n*degree)
		for j := range n {
			local.Beyond(row[j*degree:][:degree], j, d.probed(n), theta)
		}
		return row, nil
	}}
}
