package mesh

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

type values = map[string]any

func build(t *testing.T, p sdk.Plugin, options, problem values) (artifact.Mesh, error) {
	out, err := sdk.Trial{Options: options, Problem: problem}.Run(t.Context(), p)
	if err != nil {
		return artifact.Mesh{}, err
	}
	return artifact.ReadMesh(out.Outputs["mesh"])
}

func nodes(pairs ...float64) (m artifact.Mesh) {
	for pair := range slices.Chunk(pairs, 2) {
		m.Add(pair[0], pair[1])
	}
	return m
}

func TestGraded(t *testing.T) {
	for _, c := range []struct {
		options, problem values
		want             artifact.Mesh
	}{
		{values{"steps": 2}, values{"T": 3}, nodes(0, 0, 0, 1.5, 0, 3)},
		{values{"steps": 4, "grading": "optimal"}, values{"T": 64, "beta": 0.5}, nodes(0, 0, 0, 1, 0, 8, 0, 27, 0, 64)},
		// Lengths 4 and 16 share six steps as 2 to 4.
		{values{"steps": 6, "grading": 2}, values{"T": 20, "breakpoints": []float64{20, 4, 0, 4}}, nodes(0, 0, 0, 1, 4, 0, 4, 1, 4, 4, 4, 9, 4, 16)},
		{values{"steps": 3}, values{"T": 1, "breakpoints": []float64{0.5, 1e-9, math.Nextafter(1, 2)}}, nodes(0, 0, 1e-9, 0, 0.5, 0, 0.5, 0.5)},
	} {
		if got, err := build(t, Graded, c.options, c.problem); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%v %v: got %v, %v; want %v", c.options, c.problem, got, err, c.want)
		}
	}
}

func TestGradedRefusals(t *testing.T) {
	for _, c := range []struct {
		options     values
		breakpoints []float64
		want        string
	}{
		{values{"steps": 2}, []float64{0.1, 0.2}, "set steps to 3 or more"},
		{values{"steps": 9}, []float64{1.5}, "1.5 lies outside"},
		{values{"steps": 9}, []float64{1e-300}, "closer to 0"},
		{values{"steps": 1000, "grading": "optimal"}, nil, "a grading of about 83 or less"},
		{values{"steps": artifact.MaxSteps, "grading": 1e300}, nil, "shorter than 1e-250"},
	} {
		if _, err := build(t, Graded, c.options, values{"T": 1, "beta": 0.01, "breakpoints": c.breakpoints}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c, err, c.want)
		}
	}
}

// Every graded mesh has the steps asked for, ends exactly at T, has a node at
// each breakpoint, and comes back unchanged from an export.
func TestGradedProperties(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		final, breakpoints := 0.1+9*random.Float64(), make([]float64, random.IntN(6))
		for i := range breakpoints {
			breakpoints[i] = final * math.Pow(random.Float64(), 3)
		}
		steps := len(breakpoints) + 1 + random.IntN(1+random.IntN(200))
		problem := values{"T": final, "breakpoints": breakpoints}
		m, err := build(t, Graded, values{"steps": steps, "grading": 1 + 30*random.Float64()}, problem)
		if err != nil || m.Steps() != steps || m.Time(steps) != final {
			t.Fatalf("%d steps, %v: got %v, %v", steps, problem, m, err)
		}
		for _, r := range breakpoints {
			if n := slices.Index(m.Origin, r); n < 0 || m.Offset[n] != 0 {
				t.Fatalf("the breakpoint %v is no node of %v", r, m)
			}
		}
		if back, err := build(t, Points, values{"file": save(t, export(m))}, problem); err != nil || !reflect.DeepEqual(back, m) {
			t.Fatalf("%v came back as %v, %v", m, back, err)
		}
	}
}
