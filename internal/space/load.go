package space

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/kernel"
	"example.com/subdiff/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Data is a formula of the problem as a vector that depends on time. Products
// of a function of t and a function of space are sampled once, not at every time.
type Data struct {
	formula *formula.Func
	// terms are the functions of t, and vectors has a row for each.
	terms   []*formula.Func
	vectors []float64
	// rest is the part that does not separate, or nil; whole is the full formula.
	rest, whole *formula.Field
	sampling    artifact.Sampling
	// finish maps a load vector to the vector that is wanted.
	finish                   func([]float64)
	samples, vector, factors []float64
	time                     [1]formula.Time
}

// Load returns the load vector of a key of the problem.
func (s *Space) Load(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, func([]float64) {})
}

// StraightLoad returns the L2 projection of a key of the problem, in Euclidean coordinates.
func (s *Space) StraightLoad(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, s.StraightenLoad)
}

// Projection returns the L2 projection of a key of the problem.
func (s *Space) Projection(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, s.SolveMass)
}

// Initial returns the L2 projection of u0.
func (s *Space) Initial(problem sdk.Values) ([]float64, error) {
	u0, err := s.Projection(problem, sdk.Initial.Name)
	if err != nil {
		return nil, err
	}
	v := s.Vector()
	return v, u0.At(v, formula.Time{})
}

func (s *Space) data(problem sdk.Values, key string, finish func([]float64)) (*Data, error) {
	f, err := setting.Formula(problem, key)
	if err != nil {
		return nil, err
	}
	for _, variable := range []string{"x", "y"}[s.Dimension:] {
		if f.Uses(variable) {
			return nil, problem.Errorf(key, "the formula uses %s, but the operator has dimension %d; remove %[1]s or choose an operator that has it", variable, s.Dimension)
		}
	}
	q := s.Quadrature
	if q.X == nil {
		q.X = []float64{0}
	}
	d := &Data{formula: f, vector: s.Vector(), whole: f.On(q.X, q.Y), sampling: q, samples: make([]float64, len(q.X)), finish: finish}
	terms, rest := f.Separate()
	if rest != nil {
		d.rest = rest.On(q.X, q.Y)
	}
	for _, t := range terms {
		if d.sample(d.vector, t.Space.On(q.X, q.Y), formula.Time{}) != nil {
			// Left whole, the formula reports the time as well as the place.
			d.terms, d.rest = nil, d.whole
			break
		}
		d.terms, d.vectors = append(d.terms, t.Time), append(d.vectors, d.vector...)
	}
	return d, nil
}

func (d *Data) sample(dst []float64, g *formula.Field, t formula.Time) error {
	if err := g.At(d.samples, t); err != nil {
		return err
	}
	d.sampling.Matrix.Apply(dst, d.samples)
	d.finish(dst)
	return nil
}

// At sets dst to the vector at time t.
func (d *Data) At(dst []float64, t formula.Time) error {
	clear(dst)
	d.time[0] = t
	return d.AddTo(dst, 1, d.time[:])
}

// AddTo adds scale times the vector at each time to a row of dst.
func (d *Data) AddTo(dst []float64, scale float64, times []formula.Time) error {
	d.factors = slices.Grow(d.factors[:0], len(times)*(len(d.terms)+1))[:len(times)*(len(d.terms)+1)]
	values, table := d.factors[:len(times)], d.factors[len(times):]
	for k, g := range d.terms {
		if g.Over(values, times) != nil {
			return d.addSampled(dst, scale, times, d.whole)
		}
		for i, value := range values {
			table[i*len(d.terms)+k] = scale * value
		}
	}
	if d.rest != nil {
		if err := d.addSampled(dst, scale, times, d.rest); err != nil {
			return err
		}
	}
	dofs := len(d.vector)
	kernel.MulAdd(len(times), dofs, len(d.terms), table, len(d.terms), d.vectors, dofs, dst, dofs)
	return nil
}

func (d *Data) addSampled(dst []float64, scale float64, times []formula.Time, g *formula.Field) error {
	for i, t := range times {
		if err := d.sample(d.vector, g, t); err != nil {
			return err
		}
		floats.AddScaled(dst[i*len(d.vector):][:len(d.vector)], scale, d.vector)
	}
	return nil
}

// Landmarks returns the times up to end at which the formula switches or changes quickly.
func (d *Data) Landmarks(end float64) formula.Landmarks {
	extent := func(v []float64) formula.Interval {
		if len(v) == 0 {
			return formula.Interval{}
		}
		return formula.Interval{Lo: slices.Min(v), Hi: slices.Max(v)}
	}
	return d.formula.Landmarks(end, extent(d.sampling.X), extent(d.sampling.Y))
}

// TimeIn returns t_n + θ κ_n for θ in [0, 1]. At the ends of the step it asks
// for the limit from inside.
func TimeIn(mesh artifact.Mesh, n int, theta float64) formula.Time {
	if theta == 1 {
		return formula.Time{Origin: mesh.Origin[n+1], Offset: mesh.Offset[n+1], Side: formula.Before}
	}
	t := formula.Time{Origin: mesh.Origin[n], Offset: mesh.Offset[n] + theta*mesh.Step(n), Side: formula.Before}
	if t.Offset == mesh.Offset[n] {
		t.Side = formula.After
	}
	return t
}
