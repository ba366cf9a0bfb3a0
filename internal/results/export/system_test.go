package export

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

func TestSystemKeepsEveryUnknownAtItsNodes(t *testing.T) {
	names, mesh := []string{"origin", "origin_"}, artifact.Mesh{Origin: []float64{0, 0.5, 0.5}, Offset: []float64{0, 0, 1e-27}}
	var solution, operator, estimate artifact.Buffer
	split := func(b *artifact.Buffer) []*artifact.Writer { return artifact.Split(artifact.NewWriter(b, nil), names) }
	solutions, operators, estimates := split(&solution), split(&operator), split(&estimate)
	// One triangle. The first unknown is held at 0 at (0, 1), and the second at (0, 0).
	for i, op := range []artifact.Operator{
		{Points: artifact.Points{X: []float64{0, 1, 0}, Y: []float64{0, 0, 1}}, Cells: artifact.Cells{Size: 3, Nodes: []int64{0, 1, 2}}},
		{Points: artifact.Points{X: []float64{1, 0, 0}, Y: []float64{0, 1, 0}}, Cells: artifact.Cells{Size: 3, Nodes: []int64{2, 0, 1}}},
	} {
		zero, scale := artifact.Matrix{Columns: 1, Start: make([]int64, 3)}, float64(1+9*i)
		op.Dimension, op.Mass, op.Stiffness, op.Boundary.Nodes = 2, zero, zero, 1
		op.Quadrature = artifact.Sampling{Matrix: zero, Points: artifact.Points{X: []float64{0}, Y: []float64{0}}}
		w := artifact.Solution{Points: []float64{1}, Initial: []float64{scale, 2 * scale}}.Begin(solutions[i])
		must(t, op.Write(operators[i]), w.Step([]float64{1, 1}), w.Step([]float64{2, 2}), w.SealAt(mesh),
			artifact.Estimate{Mesh: mesh, Value: []float64{0, 1, scale}, Local: []float64{1, 2}}.Write(estimates[i]))
	}
	end := open(t, solution.Reader(), operator.Reader(), "T")
	for got, want := range map[string]string{
		written(t, end, CSV): "t,origin,offset,x,y,origin__,origin_\n0.5,0,0.5,0,0,4,0\n0.5,0,0.5,1,0,5,13\n0.5,0,0.5,0,1,0,23\n",
		written(t, open(t, estimate.Reader(), nil, ""), CSV): "t,origin,offset,origin__,origin_\n0,0,0,0,0\n0.5,0.5,0,1,1\n0.5,0.5,1e-27,1,10\n",
	} {
		if got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
	for _, c := range []struct {
		result *Result
		want   string
	}{
		{open(t, solution.Reader(), operator.Reader(), "T,0"), `{"names": ["origin__", "origin_"], "origin": [0, 0], "cells": [[0, 1, 2]],
			"origin__": [[4, 5, 0], [1, 2, 0]], "origin_": [[0, 13, 23], [0, 10, 20]], "origin.unknowns": [0, 1], "origin_.unknowns": [1, 2]}`},
		{open(t, estimate.Reader(), nil, ""), `{"origin_": [0, 1, 10], "origin.local": [1, 2]}`},
		{open(t, operator.Reader(), nil, ""), `{"origin.x": [0, 1, 0], "origin_.x": [1, 0, 0]}`},
	} {
		var got, want map[string]any
		must(t, json.Unmarshal([]byte(written(t, c.result, JSON)), &got), json.Unmarshal([]byte(c.want), &want))
		for name := range want {
			if !reflect.DeepEqual(got[name], want[name]) {
				t.Errorf("%s is %v, want %v", name, got[name], want[name])
			}
		}
	}
	for format, want := range map[Format]string{VTU: `Name="origin_" NumberOfTuples="3"`, LaTeX: `$0.5$ & $1$ & $0$ & $5$ & $13$`} {
		if got := written(t, end, format); !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
	if _, err := Artifact(solution.Reader(), nil, "0:0.25:1"); err == nil || !strings.Contains(err.Error(), "0.75 lies outside [0, 0.5]; write T") {
		t.Errorf("past the end: %v", err)
	}
}
