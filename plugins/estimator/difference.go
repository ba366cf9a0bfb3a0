package estimator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/numerics/bernstein"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Difference measures e = Û − Û_ref against a more accurate solution.
var Difference = sdk.Plugin{
	Name: "estimator.difference", Version: "1",
	Help: "The error against a reference solution, which may have other meshes and degrees in time and space; in a system, the largest over the unknowns.",
	Inputs: append(slices.Clone(inputs),
		sdk.Port{Name: "reference", Type: artifact.TypeSolution}, sdk.Port{Name: "reference_operator", Type: artifact.TypeOperator}),
	Outputs: outputs,
	Metrics: append(errorMetrics("the largest error over all t", "the error in L2 over time"),
		sdk.Metric{Name: "end", Help: "the time up to which the two are compared: the earlier of their ends"}),
	Run: runDifference,
}

const (
	// Two meshes of a curved domain cover slightly different ground. Below
	// usuallyShared of it the user is warned, and below leastShared refused.
	usuallyShared, leastShared = 0.99, 0.75
	// supAccuracy is well below the five digits of a table.
	supAccuracy = 1e-9
)

func runDifference(job *sdk.Job) error {
	names, others := artifact.Unknowns(job.Input("solution")), artifact.Unknowns(job.Input("reference"))
	if !slices.Equal(names, others) {
		list := func(names []string) string { return cmp.Or(strings.Join(names, ", "), field.Plain+" alone") }
		return fmt.Errorf("the solution has the unknowns %s, but the reference %s; wire two solutions of the same problem", list(names), list(others))
	}
	solutions, err := field.OpenSystem(job.Input("solution"), job.Input("operator"))
	if err != nil {
		return fmt.Errorf("the inputs solution and operator: %w", err)
	}
	references, err := field.OpenSystem(job.Input("reference"), job.Input("reference_operator"))
	if err != nil {
		return fmt.Errorf("the inputs reference and reference_operator: %w", err)
	}
	var tracks []*track
	var common field.Common
	first, last, shared := math.Inf(1), 0.0, 1.0
	for i, f := range solutions {
		// Plain operators serve every unknown.
		if i == 0 || artifact.Unknowns(job.Input("operator")) != nil || artifact.Unknowns(job.Input("reference_operator")) != nil {
			if common, err = field.NewCommon(f.Operator, references[i].Operator); err != nil {
				return fmt.Errorf("%w; compute both solutions with the same operator, or with elements on the same domain", err)
			}
		}
		if shared = min(shared, common.Shared); !(shared >= leastShared) {
			return fmt.Errorf("the operators share only %.3g%% of their domain; give both the same one", 100*shared)
		}
		first, last = min(first, f.End(), references[i].End()), max(last, f.End(), references[i].End())
		tracks = append(tracks, newPair(job, f, references[i], common).track)
	}
	if shared < usuallyShared {
		job.Warnf("the operators share only %.3g%% of their domain, and the solutions are compared on that part", 100*shared)
	}
	if first < usuallyShared*last {
		job.Warnf("one solution ends at t = %g and the other at %g; they are compared up to the first", first, last)
	}
	job.Report("end", first)
	return measure(job, names, tracks)
}

// A pair measures one unknown. Between neighbouring nodes of the two
// meshes together, the difference is a polynomial, which has exact norms.
type pair struct {
	*track
	job    *sdk.Job
	fields [2]*field.Field
	common field.Common
	// nodes are those of Chebyshev and Lobatto in [0, 1], and samples has the difference at each.
	nodes, samples []float64
	polynomial     *bernstein.Polynomial
	values         [2][]float64
	reference      []float64
}

// An instant is a time in two parts, as a mesh has it.
type instant struct{ origin, offset float64 }

func nodeOf(m artifact.Mesh, n int) instant { return instant{m.Origin[n], m.Offset[n]} }

func (t instant) since(earlier instant) float64 {
	return artifact.Mesh{Origin: []float64{earlier.origin, t.origin}, Offset: []float64{earlier.offset, t.offset}}.Step(0)
}

// upTo returns the part of a mesh that comes before a time.
func upTo(m artifact.Mesh, end instant) artifact.Mesh {
	if end.since(nodeOf(m, m.Steps())) >= 0 {
		return m
	}
	n := sort.Search(m.Steps(), func(n int) bool { return end.since(nodeOf(m, n)) < artifact.MinStep })
	cut := artifact.Mesh{Origin: slices.Clone(m.Origin[:n]), Offset: slices.Clone(m.Offset[:n])}
	cut.Add(end.origin, end.offset)
	return cut
}

func newPair(job *sdk.Job, f, reference *field.Field, common field.Common) *pair {
	other, degree := reference.Solution.Mesh, max(f.Solution.Degree(), reference.Solution.Degree())
	c := &pair{
		track: newTrack(upTo(f.Solution.Mesh, nodeOf(other, other.Steps()))), job: job, fields: [2]*field.Field{f, reference}, common: common,
		samples: make([]float64, (degree+1)*common.Size), values: [2][]float64{f.Vector(), reference.Vector()}, reference: make([]float64, common.Size),
	}
	for k := range degree + 1 {
		c.nodes = append(c.nodes, (1-math.Cos(math.Pi*float64(k)/float64(degree)))/2)
	}
	c.polynomial, c.visit = bernstein.New(c.nodes), c.step
	c.Summary, c.OwnMesh = new(artifact.Summary), c.Mesh.Steps() != f.Solution.Mesh.Steps()
	return c
}

// step measures the solution's step n, in a piece for each step of the reference that it meets.
func (c *pair) step(n int) error {
	other, from, end := c.fields[1].Solution.Mesh, nodeOf(c.Mesh, n), nodeOf(c.Mesh, n+1)
	m := sort.Search(other.Steps()-1, func(m int) bool { return nodeOf(other, m+1).since(from) > 0 })
	for ; m < other.Steps() && end.since(from) > 0; m++ {
		to := nodeOf(other, m+1)
		if to.since(end) > 0 {
			to = end
		}
		if err := cmp.Or(c.job.Context().Err(), c.sample([2]int{n, m}, from, to)); err != nil {
			return err
		}
		if from.origin+from.offset == 0 {
			c.Value[0] = kernel.Norm(c.samples[:c.common.Size])
		}
		c.polynomial.Set(c.samples)
		c.sup, c.l2 = max(c.sup, c.polynomial.Sup(supAccuracy)), math.Hypot(c.l2, math.Sqrt(to.since(from))*c.polynomial.RMS())
		from = to
	}
	c.Value[n+1] = kernel.Norm(c.samples[len(c.samples)-c.common.Size:])
	return nil
}

// sample takes the difference at the nodes of a piece that lies in the given step of each solution.
func (c *pair) sample(steps [2]int, from, to instant) error {
	for k, node := range c.nodes {
		row := c.samples[k*c.common.Size:][:c.common.Size]
		for i, dst := range [2][]float64{row, c.reference} {
			mesh := c.fields[i].Solution.Mesh
			start := nodeOf(mesh, steps[i])
			theta := ((1-node)*from.since(start) + node*to.since(start)) / mesh.Step(steps[i])
			if err := c.fields[i].InStep(c.values[i], steps[i], theta); err != nil {
				return err
			}
			c.common.Map(dst, i, c.values[i])
		}
		c.size = max(c.size, kernel.Norm(row))
		floats.Sub(row, c.reference)
	}
	return nil
}
