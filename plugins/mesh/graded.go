package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Graded is the mesh t_j = T (j/N)^k. With breakpoints, each segment between
// two of them is graded likewise from its left end.
var Graded = sdk.Plugin{
	Name: "mesh.graded", Version: "1",
	Help:    "The mesh t_j = T (j/N)^k, graded from 0 and from each breakpoint.",
	Outputs: sdk.Ports(artifact.TypeMesh),
	Options: []sdk.Option{
		{Name: "steps", Type: sdk.Int, Required: true, Range: fmt.Sprintf("[1, %d]", artifact.MaxSteps), Help: "the number of steps N, in total"},
		{Name: "grading", Type: sdk.Float, Default: 1, Range: "[1, inf)", Or: &sdk.Option{Type: sdk.String, Choices: []string{"optimal"}},
			Help: `the exponent k: 1 is uniform, "optimal" is (2 − β)/β`},
	},
	Problem: []sdk.Option{sdk.FinalTime, gradingOrder, sdk.Breakpoints},
	Check: func(s sdk.Settings) error {
		s.TellSize("mesh", s.Options.Int("steps"), "steps", "steps")
		_, err := planGrading(s)
		return err
	},
	Run: func(job *sdk.Job) error {
		g, err := planGrading(job.Settings)
		if err != nil {
			return err
		}
		return g.mesh().Write(job.Output("mesh"))
	},
}

var gradingOrder = sdk.Option{Name: sdk.Order.Name, Type: sdk.Float, Range: sdk.Order.Range, Advisory: true, Help: `the order β for the "optimal" grading`}

// grading is a graded mesh before its nodes are computed.
type grading struct {
	exponent float64
	// Segment i runs from edges[i] to edges[i+1] in steps[i] steps.
	edges []float64
	steps []int
	total int
}

func planGrading(s sdk.Settings) (g grading, err error) {
	if s.Options.Any("grading") == "optimal" {
		beta, given := s.Problem.Any(gradingOrder.Name).(float64)
		if !given || beta > 1 {
			return g, s.Options.Errorf("grading", `"optimal" needs a beta of at most 1 under [problem]; give one, or give the grading as a number`)
		}
		g.exponent = (2 - beta) / beta
	} else {
		g.exponent = s.Options.Float("grading")
	}
	if g.edges, err = edges(s.Problem); err != nil {
		return g, err
	}
	g.total = s.Options.Int("steps")
	if segments := len(g.edges) - 1; g.total < segments {
		return g, s.Options.Errorf("steps", "the breakpoints cut [0, T] into %d segments, and each needs a step; set steps to %d or more", segments, segments)
	}
	g.share()
	for i, n := range g.steps {
		if g.offset(i, 1) < artifact.MinStep {
			most := (math.Log(g.length(i)) - math.Log(artifact.MinStep)) / math.Log(float64(n))
			return g, s.Options.Errorf("grading", "a grading of %.6g makes the first step after t = %v shorter than %g; use a grading of about %.0f or less, or fewer steps",
				g.exponent, g.edges[i], artifact.MinStep, max(1, math.Ceil(most)-1))
		}
	}
	return g, nil
}

func (g grading) length(i int) float64 { return g.edges[i+1] - g.edges[i] }

// offset returns the distance of node j of segment i from the segment's left end.
func (g grading) offset(i, j int) float64 {
	return g.length(i) * math.Pow(float64(j)/float64(g.steps[i]), g.exponent)
}

// share gives each segment steps in proportion to length^(1/k), which makes the
// first steps of all segments equal, and at least one. The shortest segments
// are served first, so that enough is always left for the others.
func (g *grading) share() {
	g.steps = make([]int, len(g.edges)-1)
	order, weights, sum := make([]int, len(g.steps)), make([]float64, len(g.steps)), 0.0
	for i := range order {
		order[i], weights[i] = i, math.Pow(g.length(i), 1/g.exponent)
		sum += weights[i]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[a], weights[b]) })
	left := g.total
	for _, i := range order[:len(order)-1] {
		g.steps[i] = max(1, int(math.Round(float64(left)*weights[i]/sum)))
		left, sum = left-g.steps[i], sum-weights[i]
	}
	g.steps[order[len(order)-1]] = left
}

func (g grading) mesh() artifact.Mesh {
	m := artifact.Mesh{Origin: make([]float64, 0, g.total+1), Offset: make([]float64, 0, g.total+1)}
	for i, n := range g.steps {
		for j := range n {
			m.Add(g.edges[i], g.offset(i, j))
		}
	}
	last := len(g.steps)
	finish(&m, g.edges[last-1], g.edges[last])
	return m
}
