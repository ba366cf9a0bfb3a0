package growth

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/lu"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/numerics/stages"
)

// A Finder finds the quickest mode that grows, for the present state of a system's reaction.
type Finder struct {
	// Steady says that no growing mode oscillates: there is one unknown, and no advection.
	Steady bool

	eq       model.Equation
	system   *stages.System
	partials []model.Partial
	// steepest has, for each partial, the largest ratio of its variable to the unknown.
	steepest []float64
	numbers  bool
	// slopes has the range of each partial.
	slopes [][2]float64

	scale                    scale
	tangent, values, scratch []float64
	weights                  []float64
	lowest                   *space.Lowest
	factor                   *lu.LU[float64]
	arnoldi                  arnoldi
}

// NewFinder returns the finder for an equation and its system.
func NewFinder(eq model.Equation, system *stages.System) *Finder {
	f := &Finder{eq: eq, system: system, Steady: len(eq) == 1 && !eq[0].Space.Unsymmetric}
	f.numbers = !slices.ContainsFunc(eq, func(u *model.Unknown) bool { return u.Space.Dofs() > 1 })
	if system.Reaction != nil {
		f.partials = system.Reaction.Partials
	}
	for _, p := range f.partials {
		steepest := 1.0
		if p.By.Direction() > 0 {
			f.Steady, steepest = false, floats.Norm(system.Reaction.Sampler(p.By).Value, math.Inf(1))
		}
		f.steepest = append(f.steepest, steepest)
	}
	f.slopes = make([][2]float64, len(f.partials))
	return f
}

// Slopes returns the range of each of the reaction's partial derivatives, until the next call.
func (f *Finder) Slopes() [][2]float64 {
	for k, p := range f.partials {
		slope := f.system.Reaction.Slope(p)
		f.slopes[k] = [2]float64{floats.Min(slope), floats.Max(slope)}
	}
	return f.slopes
}

// Reach exceeds 1 if Gershgorin's theorem allows a mode to grow within a time, given the slopes. It is cheap.
func (f *Finder) Reach(slopes [][2]float64, t formula.Time, time float64) (reach float64) {
	for i, u := range f.eq {
		if rate, _ := f.row(slopes, i); rate > 0 {
			reach = max(reach, rate/u.Symbol(t, time))
		}
	}
	return reach
}

// row returns about the largest real part and the largest size of the growing eigenvalues, as unknown i's row shows them.
func (f *Finder) row(slopes [][2]float64, i int) (rate, size float64) {
	u := f.eq[i]
	rate, size = -u.Space.LambdaMin, max(0, -u.Space.LambdaMin)
	advected := u.Space.Unsymmetric
	for k, p := range f.partials {
		switch largest := max(-slopes[k][0], slopes[k][1]) * f.steepest[k]; {
		case p.Of != i:
		case p.By.Unknown() != i:
			rate, size = rate+largest, size+largest
		case p.By.Direction() == 0:
			rate, size = rate+slopes[k][1], size+max(0, slopes[k][1])
		default:
			// By the maximum principle, an unknown's own advection adds no growth.
			advected = true
		}
	}
	if u.Inertia == nil || f.Steady {
		return rate, size
	}
	// Above order 1 the sector reaches into the left half plane.
	if advected {
		size += u.Space.Radius
	}
	return size, size
}

// A Query says which modes matter.
type Query struct {
	At formula.Time
	// A mode matters if it grows e-fold within Rest, and its |z|·Step is at least Least. That must not be far below 1.
	Step, Rest, Least float64
	// Units has the error that each unknown may have. One with 0 is left unperturbed.
	Units []float64
}

// Quickest returns the largest z of the modes that matter, or 0. The slopes are those of the present state.
func (f *Finder) Quickest(slopes [][2]float64, q Query) (z complex128, err error) {
	// An iteration finds the eigenvalues within a window around its scale, so the scales form a ladder.
	const window, rung, mostRungs = 10, 30, 12
	if !(f.Reach(slopes, q.At, q.Rest) > 1) {
		return 0, nil
	}
	s := &f.scale
	f.tangent = f.system.Tangent(f.tangent)
	if s.set(f.eq, q.At, q.Step); f.Steady && !f.numbers {
		return f.steady(slopes, q.Least)
	}
	for k := range mostRungs {
		top := k == mostRungs-1 || f.size(slopes) < window/2
		matters := func(mu complex128) bool {
			size := cmplx.Abs(mu)
			return (k == 0 || size > 1.0/window) && (top || size < window) && cmplx.Abs(s.exponent(mu))*q.Step >= q.Least && real(s.exponent(mu))*q.Rest > 1
		}
		modes, err := f.modes(q.Units, matters)
		if err != nil {
			return 0, err
		}
		for _, mu := range modes {
			if next := s.exponent(mu); cmplx.Abs(next) > cmplx.Abs(z) {
				z = next
			}
		}
		shorter := s.time * math.Pow(rung, -1/s.order)
		if top || shorter < 1e-300 {
			break
		}
		s.set(f.eq, q.At, shorter)
	}
	return z, nil
}

// size returns about that of the largest growing eigenvalue, on the present scale.
func (f *Finder) size(slopes [][2]float64) (largest float64) {
	for i, symbol := range f.scale.symbols {
		_, size := f.row(slopes, i)
		largest = max(largest, size/symbol)
	}
	return largest
}

// steady finds the largest real eigenvalue by bisection. Mostly one Cholesky factor shows that it is too small to matter.
func (f *Finder) steady(slopes [][2]float64, least float64) (z complex128, err error) {
	if f.lowest == nil {
		pattern, _, _ := f.system.Pattern()
		if f.lowest, err = f.eq[0].Space.Lowest(pattern); err != nil {
			return 0, err
		}
	}
	s := &f.scale
	exceeds := func(mu float64) bool { return f.lowest.Exceeds(f.tangent, -mu*s.symbols[0]) }
	rate, _ := f.row(slopes, 0)
	low, high := math.Pow(least, s.order), min(rate/s.symbols[0], 1e100)
	if !(low < high) || exceeds(low) {
		return 0, nil
	}
	for high > low*math.Pow(1.1, s.order) {
		if middle := math.Sqrt(low * high); exceeds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return s.exponent(complex(high, 0)), nil
}

// modes returns the eigenvalues on the present scale that matter.
func (f *Finder) modes(units []float64, matters func(complex128) bool) (modes []complex128, err error) {
	pattern, mass, owner := f.system.Pattern()
	size, symbols := len(owner), f.scale.symbols
	if f.numbers {
		f.values = kernel.Resized(f.values, size*size)
		clear(f.values)
		pattern.Each(func(r, c, e int) {
			if units[r] > 0 && units[c] > 0 {
				f.values[r*size+c] = -f.tangent[e] / (symbols[r] * f.eq[r].Space.Mass.Value[0])
			}
		})
		return slices.DeleteFunc(eigenvalues(nil, f.values, size), func(mu complex128) bool { return !matters(mu) }), nil
	}
	if f.factor == nil {
		if f.factor, err = lu.New[float64](pattern); err != nil {
			return nil, err
		}
		f.weights, f.scratch = make([]float64, size), make([]float64, size)
	}
	f.values = kernel.Resized(f.values, len(mass))
	largest := slices.Max(units)
	pattern.Each(func(r, c, e int) {
		if f.values[e] = symbols[owner[r]]*mass[e] + f.tangent[e]; r == c {
			f.weights[r] = math.Sqrt(mass[e]) / max(units[owner[r]]/largest, 1e-12)
		}
	})
	if f.factor.Factor(f.values) != nil {
		return []complex128{1}, nil //nolint:nilerr // The matrix is singular because of that eigenvalue.
	}
	pattern.Value = mass
	return f.arnoldi.growing(size, func(v []float64) {
		pattern.Apply(v, floats.DivTo(f.scratch, v, f.weights))
		for r, i := range owner {
			v[r] *= symbols[i]
		}
		f.factor.Solve(v)
		for r, i := range owner {
			if v[r] *= f.weights[r]; units[i] == 0 {
				v[r] = 0
			}
		}
	}, &f.scale, matters), nil
}
