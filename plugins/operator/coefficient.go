package operator

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// sign is what the values of a coefficient must be.
type sign string

const (
	positive    sign = "positive"
	notNegative sign = "zero or positive"
	anySign     sign = ""
)

// sample returns a formula's values at the points, if they all have the sign.
func sample(values sdk.Values, name string, at discrete.Points, want sign) ([]float64, error) {
	f, err := compile(values, name, at.Y != nil)
	if err != nil {
		return nil, err
	}
	samples := make([]float64, len(at.X))
	if err := f.On(at.X, at.Y).At(samples, formula.Time{}); err != nil {
		return nil, values.Errorf(name, "%w", err)
	}
	for i, value := range samples {
		if value < 0 && want != anySign || value == 0 && want == positive {
			return nil, values.Errorf(name, "it is %g at %s, but must be %s everywhere", value, place(at, i), want)
		}
	}
	return samples, nil
}

// sampleCells is sample at the quadrature points of some cells. For a constant, the first cell stands for all.
func sampleCells(values sdk.Values, name string, v *fem.Space, cells []int, want sign) ([]float64, error) {
	if f, err := setting.Formula(values, name); err != nil || f.Uses("x") || f.Uses("y") {
		return sample(values, name, v.Samples(cells), want)
	}
	first, err := sample(values, name, v.Samples(cells[:1]), want)
	return slices.Repeat(first, len(cells)), err
}

func compile(values sdk.Values, name string, planar bool) (*formula.Func, error) {
	f, err := setting.Formula(values, name)
	if err == nil && !planar && f.Uses("y") {
		return nil, values.Errorf(name, "the formula uses y, but the domain is an interval; remove y or choose operator.fem2d")
	}
	return f, err
}

func place(at discrete.Points, i int) string {
	if at.Y == nil {
		return fmt.Sprintf("x = %.6g", at.X[i])
	}
	return fmt.Sprintf("(x, y) = (%.6g, %.6g)", at.X[i], at.Y[i])
}

func allCells(v *fem.Space) []int {
	all := make([]int, v.Cells())
	for e := range all {
		all[e] = e
	}
	return all
}

func regionsOf(v *fem.Space) []group[int] {
	regions := make([]group[int], len(v.Regions))
	for i, r := range v.Regions {
		regions[i] = group[int]{r.Names, r.Cells}
	}
	return regions
}

// coefficient returns an option's values at the samples of all cells.
func coefficient(options sdk.Values, name string, v *fem.Space, want sign) ([]float64, error) {
	all := allCells(v)
	if _, byRegion := options.Any(name).(map[string]any); !byRegion {
		return sampleCells(options, name, v, all, want)
	}
	table, regions := options.Table(name), regionsOf(v)
	cells, left, err := share(table, "region", regions, all)
	if err != nil {
		return nil, err
	}
	if len(left) > 0 {
		return nil, options.Errorf(name, "there is no value at %s; add its region, or %s = VALUE for all others; %w", place(v.Samples(left[:1]), 0), rest, known("region", regions))
	}
	size := v.SamplesPerCell()
	values := make([]float64, size*len(all))
	for _, region := range table.Names() {
		if len(cells[region]) == 0 {
			continue
		}
		samples, err := sampleCells(table, region, v, cells[region], want)
		if err != nil {
			return nil, err
		}
		for k, e := range cells[region] {
			copy(values[e*size:][:size], samples[k*size:])
		}
	}
	return values, nil
}
