package space

import "math"

// accuracy is the relative error that solving with another step's factor may add.
// Rounding the nodes of a mesh with 500 equal steps changes the steps by as much.
const accuracy = 1e-13

// distance bounds the norm of I − (aM + K)⁻¹(cM + K), for A ≥ lambda.
func distance(c, a, lambda float64) float64 { return math.Abs(c-a) / (min(c, a) + lambda) }

// costs is a model of solving with the factor of another shift, in units of one direct solve.
type costs struct {
	factor float64
	// lambda is a lower bound of A, and each iteration multiplies the error by rate times the distance.
	lambda, rate float64
}

// iterationCost is that of a solve, a product with M and a few vector operations.
const iterationCost = 1.2

// solve returns the cost of solving for the shift c with the factor of a.
func (m costs) solve(c, a float64) float64 {
	d := distance(c, a, m.lambda)
	switch {
	case d <= accuracy:
		return 1
	case !(distance(c, a, 0) < 0.25):
		return math.Inf(1)
	}
	return 1 + iterationCost*math.Ceil(math.Log(accuracy/d)/math.Log(m.rate*d))
}

// anchors returns, for each step, the shift whose factor serves it. Consecutive
// steps share the factor of the middle one, in runs that minimise the mean cost.
// The plan follows from the shifts alone, so a resumed run has the same one.
func (m costs) anchors(shifts []float64) []float64 {
	anchors := make([]float64, 0, len(shifts))
	for len(shifts) > 0 {
		best, least := 1, m.factor+1
		equal := 1
		for equal < len(shifts) && distance(shifts[equal], shifts[0], 0) <= accuracy {
			equal++
		}
		for length := equal; ; length = min(len(shifts), length+1+length/4) {
			cost := m.factor
			for _, c := range shifts[:length] {
				cost += m.solve(c, shifts[length/2])
			}
			if cost /= float64(length); cost < least {
				best, least = length, cost
			}
			if length == len(shifts) || !(cost < 2*least) || length > 4*best+8 {
				break
			}
		}
		for range best {
			anchors = append(anchors, shifts[best/2])
		}
		shifts = shifts[best:]
	}
	return anchors
}

// plan returns the anchors of some steps, or nil for a band, whose factorisation costs about one solve.
func (s *Space) plan(steps int, shift func(n int) (float64, error), lambda, rate float64) ([]float64, error) {
	if s.pencil.analysis == nil {
		return nil, nil
	}
	shifts := make([]float64, steps)
	for n := range shifts {
		var err error
		if shifts[n], err = shift(n); err != nil {
			return nil, err
		}
	}
	return costs{s.pencil.analysis.FactorCost(), lambda, rate}.anchors(shifts), nil
}
