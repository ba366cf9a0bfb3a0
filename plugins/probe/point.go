package probe

import (
	"fmt"
	"math"
	"strings"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Point follows the solution at one place.
var Point = sdk.Plugin{
	Name: "probe.point", Version: "1",
	Help:   "The solution at a point, as a function of time.",
	Inputs: inputs, Outputs: outputs, Problem: problem, Metrics: metrics,
	Options: []sdk.Option{
		{Name: "at", Type: sdk.List, Items: &sdk.Option{Type: sdk.Float}, Help: "the point, [x] or [x, y]"},
		{Name: "dof", Type: sdk.Int, Range: "[1, inf)", Help: "a degree of freedom instead of a point, counted from 1 like the rows of a Matrix Market file"},
		unknown,
	},
	Check: func(s sdk.Settings) error {
		switch o := s.Options; {
		case o.Has("at") && o.Has("dof"):
			return o.Errorf("dof", "at and dof both choose the place; remove one")
		case o.Has("at") && len(o.Floats("at")) != 1 && len(o.Floats("at")) != 2:
			return o.Errorf("at", "a point is [x] or [x, y], but this has %d coordinates; use a stage for each point", len(o.Floats("at")))
		}
		return checkUnknown(s)
	},
	Run: follow(pointValue),
}

func pointValue(o sdk.Values, op artifact.Operator, name string) (functional, error) {
	l := functional{label: name + "(t)", weights: make([]float64, op.Nodes())}
	remedy := []string{"dof = 1", "at = [x]", "at = [x, y]"}[op.Dimension]
	switch {
	case o.Has("dof") && o.Float("dof") > float64(op.Dofs()):
		return l, o.Errorf("dof", "the operator has only %d unknowns", op.Dofs())
	case o.Has("dof"):
		l.label, l.weights[o.Int("dof")-1] = fmt.Sprintf("%s_%d(t)", name, o.Int("dof")), 1
		return l, nil
	case !o.Has("at") && op.Nodes() == 1:
		l.weights[0] = 1
		return l, nil
	case !o.Has("at"):
		return l, o.Errorf("at", "the probe has no place; add one as %s", remedy)
	case len(o.Floats("at")) != op.Dimension:
		return l, o.Errorf("at", "the operator has dimension %d; give the place as %s", op.Dimension, remedy)
	}
	var p field.Place
	copy(p[:], o.Floats("at"))
	l.label = fmt.Sprintf("%s(%s, t)", name, text(p, op.Dimension))
	if op.Cells.Size > 0 && interpolate(l.weights, op, p) {
		return l, nil
	}
	node, distance, extent := nearestNode(op, p)
	if distance <= 1e-9*extent {
		l.weights[node] = 1
		return l, nil
	}
	nearest := text(field.PlaceOf(op.Points, node), op.Dimension)
	if op.Cells.Size == 0 {
		return l, o.Errorf("at", "the operator has no cells to interpolate in, and (%s) is not a node; the nearest is (%s), or dof = %d", text(p, op.Dimension), nearest, node+1)
	}
	return l, o.Errorf("at", "the point (%s) lies outside the domain; the nearest node is (%s)", text(p, op.Dimension), nearest)
}

func text(p field.Place, dimension int) string {
	return strings.Join([]string{fmt.Sprint(p[0]), fmt.Sprint(p[1])}[:dimension], ", ")
}

// interpolate sets the weights that give the value at p, if a cell holds it to within rounding.
// A curved edge only approximates the curve on which the user has p, so it may miss by more.
func interpolate(weights []float64, op artifact.Operator, p field.Place) bool {
	const rounding, stray = 1e-9, 1e-3
	best, at, deepest := field.Cell{}, field.Place{}, math.Inf(-1)
	for c := range field.Cells(op) {
		if r, depth := c.Local(p); depth > deepest && (depth > -rounding || c.Curved() && depth > -stray) {
			best, at, deepest = c, r, depth
		}
	}
	best.AddBasis(weights, 1, at)
	return deepest > -stray
}

// nearestNode also returns the extent of the nodes: their largest distance from the first.
func nearestNode(op artifact.Operator, p field.Place) (node int64, distance, extent float64) {
	first, distance := field.PlaceOf(op.Points, 0), math.Inf(1)
	for i := range int64(op.Nodes()) {
		q := field.PlaceOf(op.Points, i)
		if d := math.Hypot(q[0]-p[0], q[1]-p[1]); d < distance {
			node, distance = i, d
		}
		extent = max(extent, math.Hypot(q[0]-first[0], q[1]-first[1]))
	}
	return node, distance, extent
}
