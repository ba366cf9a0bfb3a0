package leastsq

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Column is the derivative of the residuals by one parameter's coordinate.
type Column struct {
	Slope []float64
	// Loose says that the mesh could not be kept, so that the solver's error is in the differences.
	Loose bool
	// Change is the norm of the change in the residuals from which the slope was taken.
	Change float64
	// bend is their second difference, as a part of the first.
	bend float64
}

// Rough reports whether the residuals jump or are noisy, so that the slope is no derivative.
func (c Column) Rough() bool { return c.bend > roughBend }

const (
	// The steps of the differences, as parts of the parameter. Their truncation error is about the square of these.
	heldStep, looseStep = 1e-3, 2e-2
	// A change of the model under this part of its size is too small to take a slope from, and one under none is rounding.
	// One over drastic is no noise.
	drastic, faint, none = 0.05, 1e-7, 1e-12
	// As a part of the first difference, the second is under mostBend for a smooth model, and over noisyBend for noise.
	mostBend, roughBend, noisyBend = 0.01, 0.2, 0.5
)

// A difference is the search for one column.
type difference struct {
	// Column is the best so far.
	Column
	j    int
	step float64
	// side is 0 for central differences, and otherwise the sign of both steps.
	side float64
	// grown and shrunk count the changes of the step, and failures the failed attempts.
	grown, shrunk, failures int
	failure                 string
	// silent says that the parameter changes nothing on the mesh of the base.
	silent bool
}

// differentiate returns the Jacobian at X, by differences of second order. Those of a round are solved together.
func (s *search) differentiate() (columns []Column, failure string, err error) {
	columns = make([]Column, len(s.X))
	var held, loose []*difference
	for j := range s.X {
		held = append(held, s.newDifference(j, false))
	}
	for len(held)+len(loose) > 0 {
		open, solve := held, s.Near
		if held = nil; len(open) == 0 {
			open, loose, solve = loose, nil, s.At
		}
		var points [][]float64
		for _, d := range open {
			points = append(points, s.points(d)...)
		}
		values, err := solve(points...)
		if err != nil {
			return nil, "", err
		}
		for i, d := range open {
			switch outcome := s.judge(d, values[2*i], values[2*i+1]); {
			case outcome == found:
				columns[d.j] = d.Column
			case outcome == again && d.Loose:
				loose = append(loose, d)
			case outcome == again:
				held = append(held, d)
			case d.Loose:
				return nil, d.failure, nil
			default:
				next := s.newDifference(d.j, true)
				next.silent, loose = d.silent, append(loose, next)
			}
		}
	}
	return columns, "", nil
}

func (s *search) newDifference(j int, loose bool) *difference {
	b, size := s.Bounds[j], 1.0
	if !b.logarithmic() {
		size = min(cmp.Or(math.Abs(s.X[j]), 1), b.width())
	}
	if loose {
		return &difference{Column: Column{Loose: true}, j: j, step: looseStep * size}
	}
	return &difference{j: j, step: heldStep * size}
}

// points returns the two points of a difference. It turns to one side where the other has no room.
func (s *search) points(d *difference) [][]float64 {
	b, x := s.Bounds[d.j], s.X[d.j]
	below, above := b.between(b.Low, x), b.between(x, b.High)
	switch {
	case below < d.step*(1+math.Abs(d.side)):
		d.side = 1
	case above < d.step*(1+math.Abs(d.side)):
		d.side = -1
	}
	steps := []float64{d.step, -d.step}
	if d.side != 0 {
		steps = []float64{d.side * d.step, 2 * d.side * d.step}
	}
	var points [][]float64
	for _, step := range steps {
		point := append([]float64{}, s.X...)
		point[d.j] = b.move(x, step)
		points = append(points, point)
	}
	return points
}

type outcome int

const (
	found outcome = iota
	again
	hopeless
)

// judge takes a slope from the values at a difference's points, or changes it for another attempt.
func (s *search) judge(d *difference, first, second Value) outcome {
	if failure := cmp.Or(first.Failure, second.Failure); failure != "" {
		return d.avoid(failure, first.Failure == "", second.Failure == "")
	}
	column := d.take(s.R, first.R, second.R)
	longest := s.Bounds[d.j].width() / 10
	switch {
	case d.shrunk > 0:
	case s.X[d.j] == 0 && column.Rough() && column.Change > drastic*s.Size && d.step > 1e-30:
		// At 0 a parameter has no size, and the first step may be far too long.
		d.step /= 1000
		return again
	case column.Change < faint*s.Size && d.step < longest && d.grown < 3 && d.failures == 0:
		d.step = min(longest, d.step*heldStep/max(column.Change/s.Size, none))
		d.grown++
		return again
	case column.Change <= none*s.Size && d.Loose:
		d.Column = Column{Slope: make([]float64, len(s.R))}
		return found
	case column.Change <= none*s.Size:
		// A parameter may move something that the mesh does not follow.
		d.silent = true
		return hopeless
	}
	// A shorter step bends less where the model is smooth, and more where noise causes the bend.
	better := d.shrunk == 0 || column.bend < d.bend
	if better {
		d.Column = column
	}
	switch {
	case d.bend <= mostBend:
		return found
	case better && d.shrunk <= d.grown+1:
		d.step /= 10
		d.shrunk++
		return again
	case d.silent && d.bend > noisyBend:
		// Only the mesh has changed.
		d.Column = Column{Slope: make([]float64, len(s.R))}
		return found
	case d.Loose:
		return found
	}
	return hopeless
}

// avoid turns a difference away from the side that has failed, or else shortens it.
func (d *difference) avoid(failure string, firstSolved, secondSolved bool) outcome {
	d.failure = failure
	switch d.failures++; {
	case d.failures > 2:
		return hopeless
	case d.side == 0 && firstSolved:
		d.side = 1
	case d.side == 0 && secondSolved:
		d.side = -1
	default:
		d.step /= 30
	}
	return again
}

// take returns the column that the residuals at X and at the two points give.
func (d *difference) take(here, first, second []float64) Column {
	c, bend := Column{Slope: make([]float64, len(here)), Loose: d.Loose}, 0.0
	for i, r := range here {
		a, b := first[i]-r, second[i]-r
		if d.side == 0 {
			c.Slope[i], bend = (a-b)/(2*d.step), math.Hypot(bend, a+b)
		} else {
			c.Slope[i], bend = (4*a-b)/(2*d.side*d.step), math.Hypot(bend, b-2*a)
		}
	}
	c.Change = d.step * floats.Norm(c.Slope, 2)
	c.bend = bend / c.Change
	return c
}
