package residual

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/timemesh"
)

// curve is a vector, step by step, that should equal a source f. Their difference is called −R.
type curve interface {
	// begin moves to step n, which has the given values, and sets dst to the curve at the probes.
	begin(n int, values, dst []float64) error
	// withoutSource sets dst to the curve at any θ of the step.
	withoutSource(dst []float64, theta float64) error
	// magnitude is the size of the terms that cancel in R, and Noise that of its rounding errors.
	magnitude() float64
	Noise() float64
}

// sampler finds a piecewise linear function that lies above ‖R‖.
type sampler struct {
	curve
	// filtering is the curve if that has a filter, and otherwise nil.
	filtering *Residual
	source    Source
	mesh      *timemesh.Mesh
	// beta is the power of t^{−β} below which an unbounded f must stay. It is 0 unless the derivative is D^β.
	beta    float64
	n, dofs int
	probes  []float64
	// effect is about what a unit residual adds to the error over a given time.
	effect    func(h float64) float64
	landmarks formula.Landmarks
	// sourceSize is about the largest ‖f‖.
	sourceSize float64
	// exhausted is set once a segment is unresolved. The bound is then loose
	// in any case, and later segments get fewer samples.
	exhausted bool
	onset     onset

	atProbes, scratch []float64
	samples, finer    []sample
	cells             []Cell
	times             []formula.Time
}

// Segment is a step, or a part of one between switch points of f.
type Segment struct {
	// Start is where it begins, From its distance from the start of the step.
	Start        formula.Time
	From, Length float64
	// Cells cover it from left to right.
	Cells []Cell
	// After and Before are the powers of the distance with which R behaves at its
	// singular ends. After is 0 after a jump, and Before is 0 if f is smooth on that side.
	After, Before float64
	// Unresolved is set if f needs more samples than the segment may have. Its cells are then loose.
	Unresolved bool
	// Gap is 0 unless the sampler watches the boundary.
	Gap Gap

	end formula.Time
	// singular is set if it starts at an origin or a switch point.
	singular, endsAtSwitch bool
}

// Mean returns the mean of the function that lies above ‖R‖.
func (seg *Segment) Mean() (mean float64) {
	for _, c := range seg.Cells {
		mean += c.Width / seg.Length * (c.Left + c.Right) / 2
	}
	return mean
}

// Cell is a stretch on which ‖R‖ lies below the line from Left to Right.
type Cell struct {
	Width, Left, Right float64
	// excess is about how far the line may lie above ‖R‖.
	excess float64
}

// sample is −R at a distance from the start of its segment.
type sample struct {
	at     float64
	vector []float64
	// norm is +Inf at the start of a segment where f is unbounded.
	norm float64
	// deviation is the distance of the vector from the chord between its neighbours, or −1 if not known.
	deviation float64
	// unseen is what an enclosure of f adds on the cell that starts here, or −1 if not known.
	unseen float64
}

// prepare makes the sampler's room, and finds the size of f.
func (s *sampler) prepare(end float64) {
	s.atProbes, s.scratch, s.sourceSize = make([]float64, len(s.probes)*s.dofs), make([]float64, s.dofs), 0
	for _, theta := range s.probes[len(s.probes)/2:] {
		if s.source.At(s.scratch, formula.Time{Offset: theta * end, Side: formula.Before}) == nil {
			s.sourceSize = max(s.sourceSize, kernel.Norm(s.scratch))
		}
	}
}

func (s *sampler) Save(state history.State) {
	if s.exhausted {
		state["sampler.exhausted"] = []float64{1}
	}
}

func (s *sampler) Load(state history.State) { s.exhausted = len(state["sampler.exhausted"]) > 0 }

// standardProbes returns where every segment is sampled first. Towards 0, where
// R behaves like θ^{1−β}, the probes are geometric. Elsewhere several fall between
// any two collocation points, and no two gaps are equal, so that no frequency hides.
func standardProbes(degree int) []float64 {
	p := float64(degree)
	probes := []float64{0, 0.012 / p}
	for theta := probes[1]; theta < 1; probes = append(probes, theta) {
		theta += min(theta, 0.3/(1+p)*math.Sqrt(4*theta*(1-theta)+0.15))
	}
	for i := range probes {
		probes[i] /= probes[len(probes)-1]
	}
	return probes
}

// step moves to step n, which has the given values, and visits its segments in order.
func (s *sampler) step(n int, values []float64, visit func(*Segment) error) error {
	s.n = n
	if err := s.begin(n, values, s.atProbes); err != nil {
		return err
	}
	step := s.mesh.Step(n)
	seg := Segment{Start: formula.TimeIn(*s.mesh, n, 0)}
	seg.singular = seg.Start.Offset == 0
	end, switches := formula.TimeIn(*s.mesh, n, 1), s.landmarks.Switches
	endsAtSwitch := false
	for _, at := range switches[sort.Search(len(switches), func(i int) bool { return since(seg.Start, switches[i]) >= 0 }):] {
		from, left := since(formula.TimeIn(*s.mesh, n, 0), at), -since(end, at)
		if left <= 0 {
			endsAtSwitch = left == 0
			break
		}
		if from > seg.From {
			seg.Length, seg.end, seg.endsAtSwitch = from-seg.From, formula.Time{Origin: at, Side: formula.Before}, true
			if err := s.cover(&seg, visit); err != nil {
				return err
			}
		}
		seg = Segment{Start: formula.Time{Origin: at, Side: formula.After}, From: from, singular: true}
	}
	seg.Length, seg.end, seg.endsAtSwitch = step, end, endsAtSwitch
	if seg.From > 0 {
		seg.Length = -since(end, seg.Start.Origin)
	}
	return s.cover(&seg, visit)
}

// since returns at − t. As in formulas, a time within rounding of an origin is that origin.
func since(t formula.Time, at float64) float64 {
	if math.Abs(at-t.Origin) <= 4*epsilon*math.Abs(t.Origin) {
		return -t.Offset
	}
	return (at - t.Origin) - t.Offset
}

// timeAt returns the time at a distance from the start of the segment.
func (seg *Segment) timeAt(distance float64) formula.Time {
	if distance >= seg.Length {
		return seg.end
	}
	t := seg.Start
	if t.Offset += distance; t.Offset != seg.Start.Offset {
		t.Side = formula.Before
	}
	return t
}

// cover samples a segment until its cells are close enough, and visits it.
func (s *sampler) cover(seg *Segment, visit func(*Segment) error) error {
	if err := s.sampleProbes(seg); err != nil {
		return err
	}
	// The growth is known to rounding, and f = t^{−β} makes the solution jump.
	if s.findOnset(seg); s.onset.growth > 0 && s.beta == 0 {
		return fmt.Errorf("the data are unbounded just after t = %g", seg.Start.Origin)
	} else if s.onset.growth > s.beta*(1-1e-9) {
		return fmt.Errorf("f grows like t^%.2g just after t = %g; the solution is continuous only for powers above −β", -s.onset.growth, seg.Start.Origin)
	}
	if err := s.refine(seg); err != nil {
		return err
	}
	if i := slices.IndexFunc(s.samples, func(p sample) bool { return math.IsInf(p.unseen, 1) }); i >= 0 {
		return fmt.Errorf("no bound can be given near t = %g: the data may switch there at times that cannot be listed, and interval arithmetic finds no limit to them; "+
			"remove the singularity, or limit the formula with min and max", seg.Start.Origin+seg.Start.Offset+s.samples[i].at)
	}
	if seg.Cells = s.cells; seg.singular {
		seg.After = s.powerAfter(seg)
	}
	if seg.endsAtSwitch {
		seg.Before = s.powerBefore(seg)
	}
	return visit(seg)
}

// sampleProbes takes the first samples of a segment. Those of a whole step are at hand, but for f.
func (s *sampler) sampleProbes(seg *Segment) error {
	s.times, s.samples = s.times[:0], s.samples[:0]
	for i, theta := range s.probes {
		s.times = append(s.times, seg.timeAt(theta*seg.Length))
		s.samples = append(s.samples, sample{at: theta * seg.Length, vector: s.atProbes[i*s.dofs:][:s.dofs], deviation: -1, unseen: -1})
		if seg.From > 0 || seg.Length < s.mesh.Step(s.n) {
			if err := s.withoutSource(s.samples[i].vector, s.theta(seg, s.samples[i].at)); err != nil {
				return err
			}
		}
	}
	// Only at the start of a singular segment may f be unbounded.
	first := 0
	if seg.singular && s.source.At(s.scratch, s.times[0]) != nil {
		first, s.samples[0].norm = 1, math.Inf(1)
	}
	if err := s.source.AddTo(s.atProbes[first*s.dofs:], -1, s.times[first:]); err != nil {
		return err
	}
	for i := first; i < len(s.samples); i++ {
		s.samples[i].norm = kernel.Norm(s.samples[i].vector)
	}
	if s.filtering != nil {
		s.filtering.focus(seg, s.samples, s.effect(seg.Length))
	}
	return nil
}

func (s *sampler) theta(seg *Segment, distance float64) float64 {
	return min(1, (seg.From+distance)/s.mesh.Step(s.n))
}

// evaluate sets dst to −R at a distance from the start of the segment.
func (s *sampler) evaluate(dst []float64, seg *Segment, distance float64) error {
	if err := s.withoutSource(dst, s.theta(seg, distance)); err != nil {
		return err
	}
	err := s.source.AddTo(dst, -1, []formula.Time{seg.timeAt(distance)})
	s.filter(dst)
	return err
}

// filter applies the current segment's filter, if it has one.
func (s *sampler) filter(v []float64) {
	if r := s.filtering; r != nil && r.filtered {
		r.Filter.Apply(v)
	}
}

// norm returns ‖R‖ at a distance from the start of the segment.
func (s *sampler) norm(seg *Segment, distance float64) (float64, error) {
	err := s.evaluate(s.scratch, seg, distance)
	return kernel.Norm(s.scratch), err
}
