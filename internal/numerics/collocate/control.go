package collocate

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/timemesh"
)

// aim is the share of the allowed error that a new step is chosen to make.
const aim = 0.45

// controller proposes the length of each step. The numbers that change go into checkpoints.
type controller struct {
	// order is the power of its length with which a step's error falls where the solution is smooth.
	order float64
	// caution is a factor of the aim.
	caution  float64
	proposal float64
	// last is the length of the last step and lastExcess its error, or 0 if it says nothing of a trend.
	last, lastExcess float64
	// next is the index of the next prescribed node.
	next float64
	// calmNorm is the size of the solution when the steps were last of ordinary length.
	calmNorm float64
}

// accepted proposes the next step. Like Gustafsson's controller (ACM TOMS 20, 1994)
// it continues the trend of the last two, so that it keeps up with a graded mesh.
func (c *controller) accepted(step, excess float64, t trial, reached bool) {
	const mostGrowth = 5
	aim := aim * c.caution
	excess = max(excess, math.Pow(mostGrowth, -c.order)*aim)
	growth := math.Pow(aim/excess, 1/c.order)
	if c.last > 0 && t.rejected == 0 {
		growth *= math.Pow(min(max(step/c.last*math.Pow(c.lastExcess/excess, 1/c.order), 0.4), 3), 0.8)
	} else if t.rejected > 0 && !t.singular {
		growth = min(growth, 1)
	}
	if t.singular {
		// The next step is a whole step away from the singularity.
		growth = max(growth, 1.5)
	}
	if growth = min(growth, mostGrowth); 1 < growth && growth < 1.15 {
		// An equal step can use the same factors.
		growth = 1
	}
	if reached && t.rejected == 0 && growth >= 1 {
		// The step was cut short, so it is no reason to propose less than before.
		growth = max(growth, c.proposal/step)
	}
	if c.proposal, c.last, c.lastExcess = step*growth, step, excess; t.singular || reached {
		c.last = 0
	}
}

// trial is the search for one step's length.
type trial struct {
	// singular is set if the step starts at an origin.
	singular bool
	rejected int
	// step and excess are those of the latest rejection.
	step, excess float64
}

// shorter returns the length to try after a rejection. At an origin the error may
// fall like any power of the length, which two rejections show.
func (t *trial) shorter(step, excess, order float64) float64 {
	t.rejected++
	least := 0.1
	if t.singular {
		least = math.Pow(least, min(float64(t.rejected), 12))
	}
	factor := max(least, math.Pow(0.3, float64(t.rejected)))
	if !math.IsInf(excess, 1) {
		if t.excess > 0 && !math.IsInf(t.excess, 1) {
			order = min(max(math.Log(t.excess/excess)/math.Log(t.step/step), 1e-3), order)
		}
		factor = min(max(math.Pow(aim/excess, 1/order), least), 0.8)
	}
	t.step, t.excess = step, excess
	return step * factor
}

// NodesOf returns the nodes that a solution up to end needs: the increasing singular times, as origins.
func NodesOf(singular []float64, end float64) timemesh.Mesh {
	return Include(timemesh.Mesh{Origin: []float64{0, end}, Offset: []float64{0, 0}}, singular)
}

// Include returns a mesh with those of some increasing times added, as origins, that lie inside its steps.
func Include(m timemesh.Mesh, times []float64) (nodes timemesh.Mesh) {
	for n := range m.Steps() {
		nodes.Add(m.Origin[n], m.Offset[n])
		for ; len(times) > 0 && m.Since(n+1, times[0], 0) < 0; times = times[1:] {
			if room := max(16*timemesh.MinStep, 4*epsilon*times[0]); m.Since(n, times[0], 0) > room && m.Since(n+1, times[0], 0) < -room {
				nodes.Add(times[0], 0)
			}
		}
	}
	nodes.Add(m.Origin[m.Steps()], m.Offset[m.Steps()])
	return nodes
}

// shortest returns the least length of step n.
func (a *Adaptive) shortest(n int) float64 {
	least := max(16*timemesh.MinStep, 16*epsilon*math.Abs(a.Mesh.Offset[n]))
	if !a.landmarks.OfState {
		return least
	}
	// Steps that change the unknowns by less than rounding would never take them across a threshold.
	t, since := a.Mesh.Time(n), 0.0
	// Beside a switch in time, on either side, the data may need shorter ones.
	if k, _ := slices.BinarySearch(a.landmarks.Switches, t*(1+1e-9)); k > 0 {
		since = a.landmarks.Switches[k-1]
	}
	return max(least, 4*epsilon*(t-since))
}

// withinFeatures shortens a length for step n until its points see every bump and oscillation of the data.
func (a *Adaptive) withinFeatures(n int, length float64) float64 {
	features, t := a.landmarks.Features, a.Mesh.Time(n)
	first, _ := slices.BinarySearch(features, t)
	if k := first + len(a.Points); k < len(features) {
		return min(length, max(features[k]-t, a.shortest(n)))
	}
	return length
}

// place puts the end of step n at about the given length, and reports whether it is the next prescribed node.
func (a *Adaptive) place(n int, length float64) (reached bool) {
	m, next := a.Mesh, int(a.next)
	m.Origin[n+1], m.Offset[n+1] = a.nodes.Origin[next], a.nodes.Offset[next]
	rest := m.Step(n)
	if rest <= 1.1*length || rest <= 4*a.shortest(n) {
		return true
	}
	// With few digits in its length, a step that is repeated is mostly the same to the last bit.
	fraction, exponent := math.Frexp(max(min(length, rest/2), a.shortest(n)))
	length = math.Ldexp(math.Floor(fraction*1024)/1024, exponent)
	origin, offset := m.Origin[n], m.Offset[n]+length
	switch {
	case rest < 1e-3*math.Abs(offset) && m.Offset[n+1] == 0:
		// Steps that shrink towards an origin count from it.
		origin, offset = m.Origin[n+1], length-rest
	case length < 1e-9*math.Abs(offset) && length > 64*epsilon*(origin+offset):
		// Something is singular here that no formula tells of. A new origin makes room for shorter steps.
		origin, offset = origin+offset, 0
	}
	m.Origin[n+1], m.Offset[n+1] = origin, offset
	return false
}
