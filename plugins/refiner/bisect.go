package refiner

import (
	"fmt"
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Bisect halves the marked steps that can be halved. If that leaves the mesh as
// it is, the loop stalls.
var Bisect = plugin("refiner.bisect", "1", "Halves the marked steps.", bisect)

func bisect(m artifact.Mesh, marks artifact.Marks, maxSteps int) (finer artifact.Mesh, stalled string) {
	marked := marks.Count()
	if marked == 0 {
		return m, "no step is marked, so the mesh stays as it is; check that the loop's condition refers to the estimate that the marker reads"
	}
	nodes := len(m.Offset) + marked
	finer = artifact.Mesh{Origin: make([]float64, 0, nodes), Offset: make([]float64, 0, nodes)}
	for n := range m.Offset {
		finer.Add(m.Origin[n], m.Offset[n])
		if n < m.Steps() && marks.Marked[n] {
			if offset, ok := midpoint(m, n); ok {
				finer.Add(m.Origin[n], offset)
			}
		}
	}
	switch {
	case finer.Steps() == m.Steps():
		return m, whyIndivisible(m, slices.Index(marks.Marked, true))
	case finer.Steps() > maxSteps:
		return m, fmt.Sprintf("the next mesh would have %d steps, and the limit is %d; loosen the tolerance, start from a graded mesh or raise max_steps", finer.Steps(), maxSteps)
	}
	return finer, ""
}

// midpoint returns the middle of step n as an offset from the origin of node n,
// and whether both halves are valid steps.
func midpoint(m artifact.Mesh, n int) (offset float64, ok bool) {
	offset = m.Offset[n] + m.Step(n)/2
	halves := artifact.Mesh{
		Origin: []float64{m.Origin[n], m.Origin[n], m.Origin[n+1]},
		Offset: []float64{m.Offset[n], offset, m.Offset[n+1]},
	}
	return offset, min(halves.Step(0), halves.Step(1)) >= artifact.MinStep
}

// whyIndivisible explains why step n cannot be halved, and what helps.
func whyIndivisible(m artifact.Mesh, n int) string {
	// Refinement ends within a few roundings of the time that attracts it.
	// Thirteen digits hide them, and show the time as the user knows it.
	short := func(t float64) string { return fmt.Sprintf("%.13g", t) }
	at := short(m.Time(n))
	isOrigin := slices.ContainsFunc(slices.Compact(slices.Clone(m.Origin)), func(r float64) bool { return short(r) == at })
	const stuck = "the marked step at t = %s is too short to halve in floating point"
	switch {
	case m.Step(n) < 4*artifact.MinStep:
		return fmt.Sprintf("the marked step at t = %s cannot be halved, because no step may be shorter than %g; loosen the tolerance", at, artifact.MinStep)
	case at == short(m.Time(m.Steps())):
		return fmt.Sprintf(stuck+", and that is the final time; loosen the tolerance, or check f there", at)
	case isOrigin:
		return fmt.Sprintf(stuck+", although that time is already a breakpoint; check that the breakpoint and the formulas use exactly the same number, or loosen the tolerance", at)
	}
	return fmt.Sprintf(stuck+"; add %[1]s to problem.breakpoints, which allows far shorter steps after it", at)
}
