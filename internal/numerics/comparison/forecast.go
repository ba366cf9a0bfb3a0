package comparison

import (
	"math"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/timemesh"
)

// A Forecast tells cheaply how far E would grow for a system of numbers. E takes each coupling with
// its worst sign, so for an oscillation it grows without end, and following it would be wasted.
type Forecast struct {
	eq       model.Equation
	mesh     timemesh.Mesh
	reaction *model.Reaction
	// slopes has ∂f_i/∂u_j, by rows, and room is scratch.
	slopes, room []float64
	// rate is that of the latest growth, and level the logarithm of what it has made of the rounding errors so far.
	rate, level float64
}

// NewForecast returns nil unless the equation couples unknowns that are numbers.
func NewForecast(eq model.Equation, mesh timemesh.Mesh) *Forecast {
	m := len(eq)
	if m == 1 || eq.Linear() || slices.ContainsFunc(eq, func(u *model.Unknown) bool { return u.Space.Nodes() > 1 }) {
		return nil
	}
	reaction, err := model.NewReaction(eq)
	if err != nil || len(reaction.X) > 1 {
		return nil
	}
	return &Forecast{eq: eq, mesh: mesh, reaction: reaction, slopes: make([]float64, m*m), room: make([]float64, m), level: math.Inf(-1)}
}

// Step takes step n, at whose end the unknowns have the given vectors.
func (f *Forecast) Step(n int, ends [][]float64) {
	const ratio = 1.3
	t, step := formula.TimeIn(f.mesh, n, 1), f.mesh.Step(n)
	if f.reaction.Set(t, ends) != nil {
		return
	}
	for _, p := range f.reaction.Partials {
		f.slopes[p.Of*len(f.eq)+p.By.Unknown()] = f.reaction.Slope(p)[0]
	}
	// One time stands for the step, so it may count for only so many e-folds.
	least, most := 0.05/step, 4/step
	for f.rate = min(max(f.rate, least), most); f.rate < most && f.outgrows(t, ratio*f.rate); {
		f.rate *= ratio
	}
	for !f.outgrows(t, f.rate) {
		if f.rate /= ratio; f.rate < least {
			return
		}
	}
	smallest := math.Inf(1)
	for i, u := range f.eq {
		smallest = min(smallest, u.Space.Norm(ends[i]))
	}
	f.level = max(f.level, math.Log(epsilon*smallest)) + f.rate*step
}

// outgrows reports whether some two unknowns alone make E grow at the given rate or faster.
func (f *Forecast) outgrows(t formula.Time, rate float64) bool {
	m := len(f.eq)
	for i, u := range f.eq {
		if f.room[i] = u.Symbol(t, 1/rate) + u.Space.LambdaMin - f.slopes[i*m+i]; f.room[i] <= 0 {
			return true
		}
		for j := range i {
			if f.room[i]*f.room[j] <= math.Abs(f.slopes[i*m+j]*f.slopes[j*m+i]) {
				return true
			}
		}
	}
	return false
}

// Hopeless reports whether E would exceed a size by so much that the roughness of the forecast cannot matter.
func (f *Forecast) Hopeless(size float64) bool { return f.level > math.Log(size)+math.Log(1e20) }
