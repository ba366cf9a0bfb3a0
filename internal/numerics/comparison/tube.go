package comparison

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/bernstein"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
)

// A tube encloses the derivatives of the right-hand sides for all states near Û on one step.
type tube struct {
	*path
	polynomial *bernstein.Polynomial
	// low and high enclose each variable of Û, and state adds a radius to that.
	samples, low, high [][]float64
	state              [][]formula.Interval
	slopes             []*formula.Slopes
	enclosure          []formula.Interval
	upper              []float64
	spectra            []*spectrum
}

func newTube(p *path) *tube {
	r := p.reaction
	t := &tube{path: p, polynomial: bernstein.New(append([]float64{0}, p.points...)), enclosure: make([]formula.Interval, len(r.X)), upper: make([]float64, len(r.X)),
		spectra: make([]*spectrum, len(p.eq)), slopes: make([]*formula.Slopes, len(p.eq)), state: make([][]formula.Interval, len(r.State))}
	for v, values := range r.State {
		t.samples, t.low, t.high = append(t.samples, nil), append(t.low, slices.Clone(values)), append(t.high, slices.Clone(values))
		if values != nil {
			t.state[v] = make([]formula.Interval, len(values))
		}
	}
	for i, u := range p.eq {
		if u.Reaction != nil {
			t.slopes[i] = u.Reaction.Slopes(r.X, r.Y)
		}
	}
	return t
}

// follow encloses Û on the path's step.
func (t *tube) follow() error {
	for k, theta := range append([]float64{0}, t.points...) {
		if err := t.moveTo(theta, formula.TimeIn(*t.mesh, t.n, theta)); err != nil {
			return err
		}
		for v, values := range t.reaction.State {
			t.samples[v] = append(t.samples[v][:k*len(values)], values...)
		}
	}
	for v, samples := range t.samples {
		if len(samples) > 0 {
			t.polynomial.Set(samples).Range(t.low[v], t.high[v], 0.1)
		}
	}
	return nil
}

// enclose fills in the coefficients for all states whose distance from Û is within the radii, in the L2 norm.
func (t *tube) enclose(c *coefficients, radii []float64) error {
	for v, state := range t.state {
		j := model.Variable(v).Unknown()
		for q := range state {
			// The norm is a sum of w_q e_q², which limits each e_q.
			reach := math.Inf(1)
			if weights := t.reaction.Bases[j].Weights; weights != nil && weights[q] > 0 {
				reach = radii[j] / math.Sqrt(weights[q])
			}
			state[q] = formula.Interval{Lo: t.low[v][q] - reach, Hi: t.high[v][q] + reach}
		}
	}
	from, to := formula.TimeIn(*t.mesh, t.n, 0), formula.TimeIn(*t.mesh, t.n, 1)
	for i, u := range t.eq {
		for j := range t.eq {
			if u.Reaction == nil || !u.Reaction.UsesState(model.PerUnknown*j) {
				continue
			}
			t.slopes[i].Over(t.enclosure, model.PerUnknown*j, formula.Inside(from, to, false, false), t.state)
			least := math.Inf(1)
			for q, slope := range t.enclosure {
				least, t.upper[q] = min(least, slope.Lo), slope.Hi
			}
			largest := floats.Max(t.upper)
			if c.size[i][j] = max(largest, -least); !(c.size[i][j] < math.Inf(1)) {
				return none("f has no finite derivative near the solution at t = %g", t.mesh.Time(t.n))
			} else if t.reaction.Bases[i].Weights == nil && least < largest {
				return none("f is not linear in the unknowns, and the operator has neither elements nor a diagonal mass matrix")
			}
			if i == j {
				c.lambda[i] = t.damping(i, largest, u.Symbol(to, t.end))
				c.borrowed[i] = c.lambda[i] - (u.Space.LambdaMin - largest)
			}
		}
	}
	return nil
}

// damping bounds the least eigenvalue of A − upper from below. A λ far below the given scale has no effect.
func (t *tube) damping(i int, largest, scale float64) float64 {
	s := t.eq[i].Space
	floor, spread := s.LambdaMin-largest, largest-floats.Min(t.upper)
	accuracy := max(0.03*scale, 0.005*spread)
	if spread <= accuracy {
		return floor
	}
	if t.spectra[i] == nil {
		t.spectra[i] = newSpectrum(s, t.reaction.Weighted(i, model.Variable(model.PerUnknown*i), 0, 0))
	}
	return t.spectra[i].lowest(t.upper, floor, accuracy)
}

// spectrum finds the principal eigenvalue of the symmetric part of A − c.
type spectrum struct {
	solver *space.Lowest
	block  *model.Weighted
	// stiffness has the symmetric part of K on the pattern of matrix, and sums has its row sums or is nil.
	stiffness, sums []float64
	matrix          csr.Matrix
}

func newSpectrum(s *space.Space, block *model.Weighted) *spectrum {
	pattern := csr.Pattern(s.Dofs(), func(add func(i, j int)) {
		both := func(i, j, _ int) { add(i, j); add(j, i) }
		s.Mass.Each(both)
		s.Stiffness.Each(both)
		block.Entries(add)
	})
	block.Locate(pattern)
	pattern.Value = make([]float64, len(pattern.Index))
	part := csr.Summed{Matrix: s.Stiffness, Sums: s.RowSums}.SymmetricPart()
	p := &spectrum{block: block, stiffness: make([]float64, len(pattern.Index)), sums: part.Sums, matrix: pattern}
	pattern.Each(func(i, j, k int) { p.stiffness[k] = part.At(i, j) })
	// Without a solver the floor has to do.
	p.solver, _ = s.Lowest(pattern)
	return p
}

func (p *spectrum) lowest(c []float64, floor, accuracy float64) float64 {
	if p.solver == nil {
		return floor
	}
	clear(p.matrix.Value)
	p.block.Subtract(p.matrix.Value, c)
	var sums []float64
	if p.sums != nil {
		sums = p.matrix.RowSums()
		floats.Add(sums, p.sums)
	}
	floats.Add(p.matrix.Value, p.stiffness)
	return p.solver.Bound(p.matrix.Value, sums, floor, accuracy)
}
