package sdk

import (
	"errors"
	"fmt"
	"math"
	"slices"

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
	if theta == 1 {
		return Time{mesh.Origin[n+1], mesh.Offset[n+1], -1}
	}
	if offset := mesh.Offset[n] + theta*mesh.Step(n); offset != mesh.Offset[n] {
		return Time{mesh.Origin[n], offset, -1}
	}
	return Time{mesh.Origin[n], mesh.Offset[n], 1}
}

// Evaluate returns the values of a Formula setting, such as "problem.f" or
// "options.diffusion", with a row for each time and an entry for each point.
// The zero Points is the one point of a scalar problem. Each call is a round
// trip to the host, so ask for many times at once. A value that is not finite
// ends the stage.
func (j *Job) Evaluate(key string, at artifact.Points, times ...Time) ([][]float64, error) {
	if len(at.Y) > 0 && len(at.Y) != len(at.X) {
		return nil, fmt.Errorf("evaluating %s: %d values of x but %d of y", key, len(at.X), len(at.Y))
	}
	rows, points := make([][]float64, len(times)), countPoints(at)
	for lo := 0; lo < points; lo += protocol.MaxValues {
		part := func(v []float64) []float64 { return v[min(lo, len(v)):min(lo+protocol.MaxValues, len(v))] }
		some := artifact.Points{X: part(at.X), Y: part(at.Y)}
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

func countPoints(at artifact.Points) int { return max(1, len(at.X)) }

// Load returns the load vector of a Formula setting at each time.
func (j *Job) Load(key string, op artifact.Operator, times ...Time) ([][]float64, error) {
	rows, err := j.Evaluate(key, op.Quadrature.Points, times...)
	for k, samples := range rows {
		rows[k] = make([]float64, op.Dofs())
		op.Quadrature.Matrix.Apply(rows[k], samples)
	}
	return rows, err
}

// Project returns the L2 projection of a Formula setting at each time.
func (j *Job) Project(key string, op artifact.Operator, times ...Time) ([][]float64, error) {
	rows, err := j.Load(key, op, times...)
	for k := 0; k < len(rows) && err == nil; k++ {
		err = solveMass(op.Mass, rows[k])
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
