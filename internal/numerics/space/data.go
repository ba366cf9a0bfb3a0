package space

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/cubature"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/timemesh"
)

// Data is a vector that depends on time, and linearly on some formulas.
// Products of a function of t and a function of space are sampled once, not at every time.
type Data struct {
	parts []part
	// terms are the functions of t, and vectors has a row for each.
	terms   []*formula.Func
	vectors []float64
	// finish maps a sum of parts to the vector that is wanted.
	finish                     func([]float64)
	sum, vector, factors, ends []float64
	time                       [1]formula.Time
}

// part is the share of one formula in a [Data].
type part struct {
	formula *formula.Func
	points  discrete.Points
	// apply maps the formula's samples to a vector.
	apply   func(dst, samples []float64)
	samples []float64
	// rest is what does not separate, or nil; whole is the full formula.
	rest, whole *field
	// bound, if set, bounds the length of the finished vector of any samples within the given sizes.
	bound func(sizes []float64) float64
	// ranges, and columns with the results of [Data.column], are made on first use.
	ranges  *formula.Range
	columns map[int]float64
}

func newData(size int, finish func([]float64)) *Data {
	return &Data{finish: finish, sum: make([]float64, size), vector: make([]float64, size)}
}

// add includes the image under apply of f's values at the points.
func (d *Data) add(f *formula.Func, at discrete.Points, apply func(dst, samples []float64)) {
	d.addOver(f, at, apply, nil, nil)
}

// addOver is add, and integrates accurately over the cells that are given: for the factors of f that separate, and for the rest.
func (d *Data) addOver(f *formula.Func, at discrete.Points, apply func(dst, samples []float64), forFactors, forRest *cubature.Cells) {
	if at.X == nil {
		at.X = []float64{0}
	}
	p := part{formula: f, points: at, apply: apply, samples: make([]float64, len(at.X)), whole: fieldOf(f, at, forFactors)}
	terms, rest := f.Separate()
	p.rest = fieldOf(rest, at, forRest)
	before := len(d.terms)
	for _, t := range terms {
		if fieldOf(t.Space, at, forFactors).At(p.samples, formula.Time{}) != nil {
			// Left whole, the formula reports the time as well as the place.
			d.terms, d.vectors, p.rest = d.terms[:before], d.vectors[:before*len(d.vector)], p.whole
			break
		}
		// A term that is 0 needs no solve, and so perhaps no factor.
		if value, constant := t.Time.Constant(); constant && value == 0 {
			clear(d.vector)
		} else {
			apply(d.vector, p.samples)
			d.finish(d.vector)
		}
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
			return d.addSampled(dst, scale, times, func(p *part) *field { return p.whole })
		}
		for i, value := range values {
			table[i*len(d.terms)+k] = scale * value
		}
	}
	if err := d.addSampled(dst, scale, times, func(p *part) *field { return p.rest }); err != nil {
		return err
	}
	size := len(d.vector)
	kernel.MulAdd(len(times), size, len(d.terms), table, len(d.terms), d.vectors, size, dst, size)
	return nil
}

// addSampled is AddTo for the field that is chosen of each part, if any.
func (d *Data) addSampled(dst []float64, scale float64, times []formula.Time, choose func(*part) *field) error {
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

// OnStep sets dst to the vector at the start of step n and at each of its points.
// Where it has no value at the start, that of the first point stands in.
func (d *Data) OnStep(dst []float64, mesh timemesh.Mesh, n int, points []float64) error {
	size := len(d.vector)
	for k, c := range points {
		if err := d.At(dst[(k+1)*size:][:size], formula.TimeIn(mesh, n, c)); err != nil {
			return err
		}
	}
	if d.At(dst[:size], formula.TimeIn(mesh, n, 0)) != nil {
		copy(dst[:size], dst[size:])
	}
	return nil
}

// Chord sets dst to the vector at θ of step n, as interpolated linearly between the ends that [Data.OnStep] gives.
func (d *Data) Chord(dst []float64, mesh timemesh.Mesh, n int, theta float64) error {
	size := len(d.vector)
	d.ends = kernel.Resized(d.ends, 2*size)
	err := d.OnStep(d.ends, mesh, n, []float64{1})
	floats.AddScaled(floats.ScaleTo(dst, 1-theta, d.ends[:size]), theta, d.ends[size:])
	return err
}

// Products returns the vector as Σ times[k](t)·vectors[k], without the terms that are always 0. It reports whether that is all of it.
func (d *Data) Products() (times []*formula.Func, vectors [][]float64, whole bool) {
	for k, g := range d.terms {
		if value, constant := g.Constant(); !constant || value != 0 {
			times, vectors = append(times, g), append(vectors, d.vectors[k*len(d.vector):][:len(d.vector)])
		}
	}
	return times, vectors, !slices.ContainsFunc(d.parts, func(p part) bool { return p.rest != nil })
}
