package export

import (
	"encoding/json"
	"reflect"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

func TestBothEndsOfAPeriodicDomainAreWritten(t *testing.T) {
	var solution, operator artifact.Buffer
	zero := artifact.Matrix{Columns: 1, Start: make([]int64, 3)}
	op := artifact.Operator{Dimension: 1, Mass: zero, Stiffness: zero, Quadrature: artifact.Sampling{Matrix: zero, Points: artifact.Points{X: []float64{0}}},
		Points: artifact.Points{X: []float64{1, 0}}, Cells: artifact.Cells{Size: 2, Nodes: []int64{1, 0, 0, 1}, Places: artifact.Points{X: []float64{0, 1, 1, 2}}}}
	w := artifact.Solution{Points: []float64{1}, Initial: []float64{3, 5}}.Begin(artifact.NewWriter(&solution, nil))
	must(t, op.Write(artifact.NewWriter(&operator, nil)), w.Step([]float64{1, 1}), w.SealAt(artifact.Mesh{Origin: []float64{0, 0}, Offset: []float64{0, 1}}))
	for result, text := range map[*Result]string{
		open(t, solution.Reader(), operator.Reader(), ""): `{"x": [0, 1, 2], "u": [[5, 3, 5], [6, 4, 6]], "cells": [[0, 1], [1, 2]], "unknowns": [1, 0]}`,
		open(t, operator.Reader(), nil, ""):               `{"x": [1, 0, 2], "cells": [[1, 0], [0, 2]], "copies": [1]}`,
	} {
		var got, want map[string]any
		must(t, json.Unmarshal([]byte(written(t, result, JSON)), &got), json.Unmarshal([]byte(text), &want))
		for name := range want {
			if !reflect.DeepEqual(got[name], want[name]) {
				t.Errorf("%s is %v, want %v", name, got[name], want[name])
			}
		}
	}
}
