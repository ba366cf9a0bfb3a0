package probe

import (
	"math"
	"slices"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Integral follows ∫ weight·u over the domain.
var Integral = sdk.Plugin{
	Name: "probe.integral", Version: "1",
	Help:   "The integral of the solution over space, as a function of time.",
	Inputs: inputs, Outputs: outputs, Problem: problem, Metrics: metrics,
	Options: []sdk.Option{{Name: "weight", Type: sdk.Formula, Default: "1", Variables: []string{"x", "y"}, Help: "a factor of u under the integral"}, unknown},
	Check:   checkUnknown,
	Run:     follow(weightedIntegral),
}

func weightedIntegral(o sdk.Values, op artifact.Operator, name string) (functional, error) {
	l := functional{label: "integral of " + name, weights: make([]float64, op.Nodes())}
	w, err := setting.Formula(o, "weight")
	if err != nil {
		return l, err
	}
	if text := o.String("weight"); text != "1" {
		l.label = "integral of (" + text + ") " + name
	}
	for _, variable := range []string{"x", "y"}[op.Dimension:] {
		if w.Uses(variable) {
			return l, o.Errorf("weight", "the formula uses %s, but the operator has dimension %d; remove %[1]s", variable, op.Dimension)
		}
	}
	if op.Cells.Size > 0 {
		return l, integrateCells(l.weights, op, w)
	}
	// Without cells, the operator's own load vector of the weight serves.
	q := op.Quadrature
	if q.X == nil {
		q.X = []float64{0}
	}
	samples := make([]float64, len(q.X))
	err = w.On(q.X, q.Y).At(samples, formula.Time{})
	q.Matrix.Apply(l.weights, samples)
	return l, err
}

// integrateCells sets weights_i = ∫ w φ_i.
func integrateCells(weights []float64, op artifact.Operator, w *formula.Func) error {
	const cellsAtOnce = 512
	places, shares := field.UnitRule(op.Dimension, max(5, field.Degree(op)+2))
	var x, y []float64
	samples := make([]float64, cellsAtOnce*len(places))
	for cells := range slices.Chunk(slices.Collect(field.Cells(op)), cellsAtOnce) {
		x, y = x[:0], y[:0]
		for _, c := range cells {
			for _, r := range places {
				p := c.Global(r)
				x, y = append(x, p[0]), append(y, p[1])
			}
		}
		if err := w.On(x, y).At(samples[:len(x)], formula.Time{}); err != nil {
			return err
		}
		for i, c := range cells {
			for k, r := range places {
				c.AddBasis(weights, math.Abs(c.Jacobian(r))*shares[k]*samples[i*len(places)+k], r)
			}
		}
	}
	return nil
}
