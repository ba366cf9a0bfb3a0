package sdk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Time is Origin + Offset, in two parts like the nodes of a mesh.
type Time struct {
	Origin, Offset float64
	// Side chooses the value where a formula jumps: −1 the limit from earlier
	// times, 1 the limit from later times, 0 the literal value.
	Side int
}

// TimeIn returns t_n + θ κ_n for θ in [0, 1]. At the ends of the step it asks
// for the limit from inside.
func TimeIn(mesh artifact.Mesh, n int, theta float64) Time {
	origin, offset, side := timemesh.Mesh(mesh).Within(n, theta)
	return Time{origin, offset, side}
}

// Evaluate returns the values of a Formula setting, such as "problem.f" or
// "options.diffusion", with a row for each time and an entry for each point.
// The zero Points is the one point of a scalar problem. Each call is a round
// trip to the host, so ask for many times at once. A value that is not finite
// ends the stage.
func (j *Job) Evaluate(key string, at artifact.Points, times ...Time) ([][]float64, error) {
	if err := checkPoints(key, at); err != nil {
		return nil, err
	}
	rows, points := make([][]float64, len(times)), countPoints(at)
	for lo := 0; lo < points; lo += protocol.MaxValues {
		some := artifact.Points{X: window(at.X, lo, protocol.MaxValues), Y: window(at.Y, lo, protocol.MaxValues)}
		width, k := countPoints(some), 0
		for batch := range slices.Chunk(times, protocol.MaxValues/width) {
			values, err := j.host.evaluate(key, batch, some)
			if err != nil {
				return nil, err
			}
			for row := range slices.Chunk(values, width) {
				rows[k] = append(rows[k], row...)
				k++
			}
		}
	}
	return rows, nil
}

func checkPoints(key string, at artifact.Points) error {
	if len(at.Y) > 0 && len(at.Y) != len(at.X) {
		return fmt.Errorf("evaluating %s: %d values of x but %d of y", key, len(at.X), len(at.Y))
	}
	return nil
}

// window returns the n entries of v from lo on, or as many as there are.
func window(v []float64, lo, n int) []float64 { return v[min(lo, len(v)):min(lo+n, len(v))] }

func countPoints(at artifact.Points) int { return max(1, len(at.X)) }

// sample returns the sum of the terms at each time, as vectors of the given size.
func (j *Job) sample(terms []artifact.Term, size int, times []Time) ([][]float64, error) {
	rows, v := make([][]float64, len(times)), make([]float64, size)
	for k := range rows {
		rows[k] = make([]float64, size)
	}
	for _, t := range terms {
		samples, err := j.Evaluate(t.Setting, t.Points, times...)
		if err != nil {
			return nil, err
		}
		for k, row := range rows {
			t.Matrix.Apply(v, samples[k])
			addScaled(row, 1, v)
		}
	}
	return rows, nil
}

// addScaled adds factor times the start of v to dst.
func addScaled(dst []float64, factor float64, v []float64) {
	for i := range dst {
		dst[i] += factor * v[i]
	}
}

// BoundaryValues returns the values at the operator's boundary nodes at each
// time, for [artifact.SolutionWriter.Boundary]. The plugin must read [Boundary].
func (j *Job) BoundaryValues(op artifact.Operator, times ...Time) ([][]float64, error) {
	return j.sample(op.Boundary.Values, op.Boundary.Nodes, times)
}

// Load returns the load vector of a Formula setting at each time. That of
// "problem.f" is the whole right-hand side of [artifact.Boundary], with the
// operator's loads and boundary values; the plugin must read [Boundary] and [Loads].
// The key "" gives that right-hand side without f, for an f with state.
func (j *Job) Load(key string, op artifact.Operator, times ...Time) ([][]float64, error) {
	var terms []artifact.Term
	if key != "" {
		terms = append(terms, artifact.Term{Setting: key, Sampling: op.Quadrature})
	}
	whole := key == "" || key == j.Problem.Key(Source.Name)
	if whole {
		terms = append(terms, op.Loads...)
	}
	rows, err := j.sample(terms, op.Dofs(), times)
	if err != nil || !whole || len(op.Boundary.Values) == 0 {
		return rows, err
	}
	values, err := j.BoundaryValues(op, times...)
	lift, product := make([]float64, op.Nodes()), make([]float64, op.Nodes())
	for k := 0; k < len(values) && err == nil; k++ {
		op.Boundary.Mass.Apply(lift, values[k])
		err = solveMass(op.Mass, lift[:op.Dofs()])
		op.Stiffness.Apply(product, lift)
		addScaled(rows[k], 1, product)
		op.Boundary.Stiffness.Apply(product, values[k])
		addScaled(rows[k], -1, product)
	}
	return rows, err
}

// Project returns M⁻¹ times [Job.Load], the L2 projection, at each time. That of
// "problem.u0" includes the operator's initial vector.
func (j *Job) Project(key string, op artifact.Operator, times ...Time) ([][]float64, error) {
	rows, err := j.Load(key, op, times...)
	for k := 0; k < len(rows) && err == nil; k++ {
		if err = solveMass(op.Mass, rows[k]); op.Initial != nil && key == j.Problem.Key(Initial.Name) {
			addScaled(rows[k], 1, op.Initial)
		}
	}
	return rows, err
}

// solveMass overwrites b with M⁻¹b, by conjugate gradients. Scaled by its
// diagonal, a mass matrix is well conditioned on any mesh.
func solveMass(m artifact.Matrix, b []float64) error {
	scale := max(slices.Max(b), -slices.Min(b))
	if scale == 0 {
		return nil
	}
	size := len(b)
	diagonal, r, p, q := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	for i := range b {
		if k, ok := slices.BinarySearch(m.Index[m.Start[i]:m.Start[i+1]], int64(i)); ok {
			diagonal[i] = m.Value[m.Start[i]:][k]
		}
		r[i], b[i] = b[i]/scale, 0
	}
	first, last := 0.0, math.Inf(1)
	for iteration := range 1000 + 10*size {
		rho := 0.0
		for i := range r {
			rho += r[i] * r[i] / diagonal[i]
		}
		if iteration == 0 {
			first = rho
		} else if rho <= 1e-32*first {
			return nil
		}
		for i := range p {
			p[i] = r[i]/diagonal[i] + rho/last*p[i]
		}
		m.Apply(q, p)
		curvature := 0.0
		for i := range p {
			curvature += p[i] * q[i]
		}
		if !(curvature > 0 && rho > 0) {
			break
		}
		for i := range p {
			b[i] += scale * (rho / curvature * p[i])
			r[i] -= rho / curvature * q[i]
		}
		last = rho
	}
	return errors.New("the operator's mass matrix is not positive definite, or is too ill-conditioned to project with")
}
