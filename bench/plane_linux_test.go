package bench

import (
	"bytes"
	endian "encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/subdiff/plugins/operator"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

const (
	planeElements, planeSteps = 158, 500
	planeStudy                = `
problem = { beta = 0.5, T = 1, u0 = 0, f = 1 }
[stages]
mesh = { plugin = "mesh.graded", steps = %d, grading = 3 }
weights = { plugin = "weights.l1" }
space = { plugin = "operator.fem2d", domain = [[0, 1], [0, 1]], elements = [%d, %[2]d], degree = 2 }
solve = { plugin = "stepper.implicit" }
`
)

var sample = flag.Int("scipy-steps", 20, "steps that SciPy takes in BenchmarkPlaneAgainstSciPy; with 500 nothing is scaled")

// BenchmarkPlaneAgainstSciPy times a whole run with 99,225 P2 unknowns and 500
// graded steps, on a cold store, against the time loop of testdata/plane.py on the
// same matrices. SciPy takes a sample of the steps, evenly spread; its time is
// scaled by the steps, and that of its history by their pairs.
//
// The answers must agree on that sample, and with all 500 steps on a coarser space.
func BenchmarkPlaneAgainstSciPy(b *testing.B) {
	pipeline := binary(b)
	agree := func(elements, steps int) scipyRun {
		ours, _ := runPlane(b, pipeline, elements, steps)
		theirs := runSciPy(b, elements, steps)
		if !(math.Abs(ours/theirs.Final-1) < 1e-9) {
			b.Fatalf("%d elements a side, %d steps: the final norm is %.15g, and %.15g by SciPy", elements, steps, ours, theirs.Final)
		}
		return theirs
	}
	agree(16, planeSteps)
	var ours, theirs, peak float64
	for b.Loop() {
		stop := watchMemory()
		_, seconds := runPlane(b, pipeline, planeElements, planeSteps)
		ours, peak = ours+seconds, max(peak, stop())
		scipy, n := agree(planeElements, *sample), float64(*sample)
		theirs += scipy.Rest*planeSteps/n + scipy.History*planeSteps*(planeSteps-1)/(n*(n-1))
	}
	if peak == 0 {
		b.Fatal("/proc does not list the children of a process, so the memory is unknown")
	}
	b.ReportMetric(theirs/ours, "times-as-fast")
	b.ReportMetric(ours/float64(b.N), "s")
	b.ReportMetric(theirs/float64(b.N), "scipy-s")
	b.ReportMetric(peak/1e9, "peak-GB")
}

func runPlane(b *testing.B, pipeline string, elements, steps int) (final, seconds float64) {
	b.Helper()
	run := timed(b, folder(b, "plane.toml", fmt.Sprintf(planeStudy, steps, elements)), pipeline, "run", "plane.toml", "--json")
	var result struct {
		Cases []struct{ Metrics map[string]float64 }
	}
	if err := json.Unmarshal([]byte(run.stdout), &result); err != nil {
		b.Fatal(err)
	}
	return result.Cases[0].Metrics["solve.final"], run.seconds
}

type scipyRun struct{ Final, History, Rest float64 }

func runSciPy(b *testing.B, elements, steps int) (run scipyRun) {
	b.Helper()
	out, err := sdk.Trial{Options: map[string]any{"elements": elements}}.Run(b.Context(), operator.FEM2D)
	if err != nil {
		b.Fatal(err)
	}
	op, err := artifact.ReadOperator(out.Outputs[artifact.TypeOperator])
	if err != nil {
		b.Fatal(err)
	}
	load := make([]float64, op.Dofs())
	op.Quadrature.Matrix.Apply(load, slices.Repeat([]float64{1}, op.Quadrature.Matrix.Columns))
	arrays, dir := map[string]any{"load": load}, b.TempDir()
	for name, a := range map[string]artifact.Matrix{"mass": op.Mass, "stiffness": op.Stiffness} {
		arrays[name+".start"], arrays[name+".index"], arrays[name+".value"] = a.Start, a.Index, a.Value
	}
	for name, array := range arrays {
		var raw bytes.Buffer
		if err = endian.Write(&raw, endian.LittleEndian, array); err == nil {
			err = os.WriteFile(filepath.Join(dir, name), raw.Bytes(), 0o644)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	if err := json.Unmarshal([]byte(timed(b, "testdata", python, "plane.py", dir, "0.5", "3", fmt.Sprint(steps)).stdout), &run); err != nil {
		b.Fatal(err)
	}
	return run
}
