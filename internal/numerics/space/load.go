package space

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Data is a vector that depends on time, and linearly on formulas of the problem.
// Products of a function of t and a function of space are sampled once, not at every time.
type Data struct {
	parts []part
	// terms are the functions of t, and vectors has a row for each.
	terms   []*formula.Func
	vectors []float64
	// finish maps a sum of parts to the vector that is wanted.
	finish               func([]float64)
	sum, vector, factors []float64
	time                 [1]formula.Time
}

// part is the share of one formula in a [Data].
type part struct {
	formula *formula.Func
	points  artifact.Points
	// apply maps the formula's samples to a vector.
	apply   func(dst, samples []float64)
	samples []float64
	// rest is what does not separate, or nil; whole is the full formula.
	rest, whole *formula.Field
}

// Load returns the load vector of a key of the problem. That of f is the whole
// right-hand side, with the operator's loads and boundary values.
func (s *Space) Load(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, func([]float64) {})
}

// StraightLoad returns M⁻¹ times [Space.Load], in Euclidean coordinates.
func (s *Space) StraightLoad(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, s.StraightenLoad)
}

// Projection returns M⁻¹ times [Space.Load], the L2 projection.
func (s *Space) Projection(problem sdk.Values, key string) (*Data, error) {
	return s.data(problem, key, s.SolveMass)
}

// Initial returns the L2 projection of u0, plus the operator's initial vector.
func (s *Space) Initial(problem sdk.Values) ([]float64, error) {
	u0, err := s.Projection(problem, sdk.Initial.Name)
	if err != nil {
		return nil, err
	}
	v := s.Vector()
	if err = u0.At(v, formula.Time{}); s.Operator.Initial != nil {
		floats.Add(v, s.Operator.Initial)
	}
	return v, err
}

func newData(size int, finish func([]float64)) *Data {
	return &Data{finish: finish, sum: make([]float64, size), vector: make([]float64, size)}
}

func (s *Space) data(problem sdk.Values, key string, finish func([]float64)) (*Data, error) {
	f, err := s.compile(problem, key)
	if err != nil {
		return nil, err
	}
	d := newData(s.Dofs(), finish)
	if d.add(f, s.Quadrature.Points, s.Quadrature.Matrix.Apply); key == sdk.Source.Name {
		err = s.addTerms(d, problem)
	}
	return d, err
}

func (s *Space) compile(values sdk.Values, name string) (*formula.Func, error) {
	f, err := setting.Formula(values, name)
	if err != nil {
		return nil, err
	}
	for _, variable := range []string{"x", "y"}[s.Dimension:] {
		if f.Uses(variable) {
			return nil, values.Errorf(name, "the formula uses %s, but the operator has dimension %d; remove %[1]s or choose an operator that has it", variable, s.Dimension)
		}
	}
	return f, nil
}

// add includes the image under apply of f's values at the points.
func (d *Data) add(f *formula.Func, at artifact.Points, apply func(dst, samples []float64)) {
	if at.X == nil {
		at.X = []float64{0}
	}
	p := part{formula: f, points: at, apply: apply, samples: make([]float64, len(at.X)), whole: f.On(at.X, at.Y)}
	terms, rest := f.Separate()
	if rest != nil {
		p.rest = rest.On(at.X, at.Y)
	}
	before := len(d.terms)
	for _, t := range terms {
		if t.Space.On(at.X, at.Y).At(p.samples, formula.Time{}) != nil {
			// Left whole, the formula reports the time as well as the place.
			d.terms, d.vectors, p.rest = d.terms[:before], d.vectors[:before*len(d.vector)], p.whole
			break
		}
		apply(d.vector, p.samples)
		d.finish(d.vector)
		d.terms, d.vectors = append(d.terms, t.Time), append(d.vectors, d.vector...)
	}
	d.parts = append(d.parts, p)
}

// At sets dst to the vector at time t.
func (d *Data) At(dst []float64, t formula.Time) error {
	clear(dst)
	d.time[0] = t
	return d.AddTo(dst, 1, d.time[:])
}

// AddTo adds scale times the vector at each time to a row of dst.
func (d *Data) AddTo(dst []float64, scale float64, times []formula.Time) error {
	d.factors = kernel.Resized(d.factors, len(times)*(len(d.terms)+1))
	values, table := d.factors[:len(times)], d.factors[len(times):]
	for k, g := range d.terms {
		if g.Over(values, times) != nil {
			return d.addSampled(dst, scale, times, func(p *part) *formula.Field { return p.whole })
		}
		for i, value := range values {
			table[i*len(d.terms)+k] = scale * value
		}
	}
	if err := d.addSampled(dst, scale, times, func(p *part) *formula.Field { return p.rest }); err != nil {
		return err
	}
	size := len(d.vector)
	kernel.MulAdd(len(times), size, len(d.terms), table, len(d.terms), d.vectors, size, dst, size)
	return nil
}

// addSampled is AddTo for the field that is chosen of each part, if any.
func (d *Data) addSampled(dst []float64, scale float64, times []formula.Time, choose func(*part) *formula.Field) error {
	for i, t := range times {
		empty := true
		for k := range d.parts {
			p := &d.parts[k]
			g := choose(p)
			if g == nil {
				continue
			}
			if err := g.At(p.samples, t); err != nil {
				return err
			}
			if empty {
				p.apply(d.sum, p.samples)
			} else {
				p.apply(d.vector, p.samples)
				floats.Add(d.sum, d.vector)
			}
			empty = false
		}
		if empty {
			return nil
		}
		d.finish(d.sum)
		floats.AddScaled(dst[i*len(d.sum):][:len(d.sum)], scale, d.sum)
	}
	return nil
}

// Landmarks returns the times up to end at which a formula switches or changes quickly.
func (d *Data) Landmarks(end float64) (all formula.Landmarks) {
	extent := func(v []float64) formula.Interval {
		if len(v) == 0 {
			return formula.Interval{}
		}
		return formula.Interval{Lo: slices.Min(v), Hi: slices.Max(v)}
	}
	for _, p := range d.parts {
		l := p.formula.Landmarks(end, extent(p.points.X), extent(p.points.Y))
		all.Switches, all.Features = union(all.Switches, l.Switches), union(all.Features, l.Features)
		all.Hidden = all.Hidden || l.Hidden
	}
	return all
}

// union merges increasing times. As in formulas, times within rounding of each other are one.
func union(a, b []float64) []float64 {
	if len(a) == 0 {
		return b
	}
	times := slices.Concat(a, b)
	slices.Sort(times)
	return slices.CompactFunc(times, func(s, t float64) bool { return max(s, t)-min(s, t) <= 0x1p-50*min(s, t) })
}

// TimeIn is [sdk.TimeIn] for the built-in plugins' own evaluation of formulas.
func TimeIn(mesh artifact.Mesh, n int, theta float64) formula.Time {
	t := sdk.TimeIn(mesh, n, theta)
	return formula.Time{Origin: t.Origin, Offset: t.Offset, Side: formula.Side(t.Side)}
}
