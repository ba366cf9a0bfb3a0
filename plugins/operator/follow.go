package operator

import (
	"slices"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/warp"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// recalledPort is wired when the grid has been adapted to slightly different options.
var recalledPort = sdk.Port{Name: "recalled", Type: artifact.TypeOperator, Optional: true, Recall: true}

// follow moves the vertices of such a mesh along with the sides of the domain and,
// in one dimension, with the ends of regions and the switches of coefficients.
func follow(options sdk.Values, m *fem.Mesh, pinned []int) error {
	if !options.Has("domain") {
		return nil
	}
	domain := options.Floats("domain")
	if m.Dimension() == 2 {
		for k, axis := range []*[]float64{&m.X, &m.Y} {
			*axis = moved(*axis, warp.Map{From: []float64{slices.Min(*axis), slices.Max(*axis)}, To: domain[2*k:][:2]})
		}
		return nil
	}
	inner, err := coefficientSwitches(options, domain[0], domain[1])
	if err != nil {
		return err
	}
	for _, name := range setting.Names(options, "regions") {
		inner = append(inner, options.Table("regions").Floats(name)...)
	}
	slices.Sort(inner)
	marked := []float64{m.X[0]}
	for _, v := range pinned {
		marked = append(marked, m.X[v])
	}
	marked = append(marked, m.X[m.Cells()])
	slices.Sort(marked)
	move, _ := warp.Match(slices.Compact(marked), slices.Concat(domain[:1], inner, domain[1:]))
	if m.X = moved(m.X, move); m.X[0] != domain[0] || m.X[m.Cells()] != domain[1] {
		return options.Errorf("domain", "the adapted mesh cannot be moved to this domain")
	}
	return nil
}

func moved(x []float64, move warp.Map) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i], _ = move.At(x[i], 0)
	}
	return y
}
