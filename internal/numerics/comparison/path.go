package comparison

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/timemesh"
)

// path is Û on its current step n.
type path struct {
	eq     model.Equation
	mesh   *timemesh.Mesh
	end    float64
	points []float64
	piece  *history.Piece
	// reaction is nil if the equation is linear.
	reaction                  *model.Reaction
	n                         int
	start, increments, values [][]float64
}

// moveTo gives the reaction Û at θ, and the time t.
func (p *path) moveTo(theta float64, t formula.Time) error {
	for i, v := range p.values {
		p.piece.Evaluate(v, p.start[i], p.increments[i], theta)
	}
	return p.reaction.Set(t, p.values)
}

// forcing is F + N(t, Û(t)) of one unknown, in Euclidean coordinates: the source of its residual.
// Outside the current step, Û is held at that step's nearer end.
type forcing struct {
	*path
	unknown int
	data    *space.Data
	load    []float64
}

func (f *forcing) At(dst []float64, t formula.Time) error {
	clear(dst)
	return f.AddTo(dst, 1, []formula.Time{t})
}

func (f *forcing) AddTo(dst []float64, scale float64, times []formula.Time) error {
	if err := f.data.AddTo(dst, scale, times); err != nil {
		return err
	}
	s := f.eq[f.unknown].Space
	f.load = kernel.Resized(f.load, s.Dofs())
	for k, t := range times {
		theta := 0.0
		if m := f.mesh; f.n < m.Steps() {
			theta = min(max(m.Since(f.n, t.Origin, t.Offset)/m.Step(f.n), 0), 1)
		}
		if err := f.moveTo(theta, t); err != nil {
			return err
		}
		clear(f.load)
		if err := f.reaction.AddLoad(f.load, f.unknown); err != nil {
			return err
		}
		s.TransformLoad(f.load)
		floats.AddScaled(dst[k*len(f.load):][:len(f.load)], scale, f.load)
	}
	return nil
}

func (f *forcing) Unseen(t formula.Interval, atSwitch bool) float64 {
	change := f.data.Unseen(t, atSwitch)
	middle := (t.Lo + t.Hi) / 2
	theta := min(max((middle-f.mesh.Time(f.n))/f.mesh.Step(f.n), 0), 1)
	if f.moveTo(theta, formula.Time{Offset: middle}) != nil {
		return math.Inf(1)
	}
	return change + f.reaction.Unseen(f.unknown, t, atSwitch)
}
