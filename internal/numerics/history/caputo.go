package history

import (
	"math"

	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Caputo describes the true derivative D^β Û of a piecewise polynomial, wanted
// at t_n + θ κ_n for each probe θ. Its memories recall the part due to the steps
// before n, and a [Local] gives the rest.
type Caputo struct {
	Beta  float64
	Mesh  timemesh.Mesh
	Piece *Piece
	// Probes increase within (0, 1].
	Probes []float64
	Dofs   int
	// Ahead moves the probes of step n into step n+1. They then keep a whole step
	// away from what the memory holds, and any θ in [0, 1] is allowed.
	Ahead bool
}

// distance returns the time from t_n to the probe θ of step n.
func (c *Caputo) distance(n int, theta float64) float64 {
	if c.Ahead {
		return c.Mesh.Step(n) + theta*c.Mesh.Step(n+1)
	}
	return theta * c.Mesh.Step(n)
}

// nearest returns the least θ at which the memory is read.
func (c *Caputo) nearest() float64 {
	if c.Ahead {
		return 0
	}
	return c.Probes[0]
}

// Memory returns a memory in mode form, whose kernel has the given relative
// error; or, for a tolerance of 0, the dense one.
func (c Caputo) Memory(tolerance float64) Prober {
	if tolerance == 0 {
		return c.dense()
	}
	steps, shortest := c.Mesh.Steps(), c.Mesh.ShortestStep()
	end := c.Mesh.Time(steps)
	if c.Ahead {
		steps--
	} else {
		shortest *= c.Probes[0]
	}
	sum := expsum.Power(c.Beta, shortest, end, tolerance)
	law, modes := newExponential(c, sum.Rate, sum.Weight), len(sum.Rate)
	return &fast{newModal(law, shape{steps, c.Piece.Degree(), len(c.Probes), c.Dofs}, modes), law, make([]float64, modes)}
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

// dense returns the reference memory, which integrates the kernel itself.
func (c Caputo) dense() Prober {
	degree, local := c.Piece.Degree(), NewLocal(c.Piece, c.Beta)
	row := make([]float64, c.Mesh.Steps()*degree)
	return &dense{dofs: c.Dofs, probes: c.Probes, coefficients: func(n int, theta float64) ([]float64, error) {
		for j := range n {
			local.Beyond(row[j*degree:][:degree], c.Mesh.Step(j), c.Mesh.Span(j+1, n)+c.distance(n, theta))
		}
		return row[:n*degree], nil
	}}
}

// PowerDifference returns (a + h)^p − a^p without the cancellation at h ≪ a.
func PowerDifference(a, h, p float64) float64 {
	if a == 0 {
		return math.Pow(h, p)
	}
	return math.Pow(a, p) * math.Expm1(p*math.Log1p(h/a))
}
