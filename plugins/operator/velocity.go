package operator

import (
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// velocityOption declares a formula for each of the variables.
func velocityOption(variables []string) sdk.Option {
	if len(variables) == 1 {
		return sdk.Option{Name: "velocity", Type: sdk.Formula, Variables: variables, Help: "the coefficient b; 0 if absent"}
	}
	return sdk.Option{Name: "velocity", Type: sdk.List, Length: len(variables), Items: &sdk.Option{Type: sdk.Formula, Variables: variables}, Help: "the components of b; 0 if absent"}
}

// readVelocity returns the components at the samples of all cells. It returns nil if they are all 0, so that K stays symmetric.
func readVelocity(options sdk.Values, v *fem.Space) (components [][]float64, _ error) {
	if !options.Has("velocity") {
		return nil, nil
	}
	names, at, moves := []string{"velocity"}, v.Samples(allCells(v)), false
	if v.Dimension() > 1 {
		options = options.List("velocity")
		names = options.Names()
	}
	for _, name := range names {
		b, err := sample(options, name, at, anySign)
		if err != nil {
			return nil, err
		}
		components, moves = append(components, b), moves || slices.ContainsFunc(b, func(b float64) bool { return b != 0 })
	}
	if !moves {
		return nil, nil
	}
	return components, nil
}

// pecletWarnings says if the mesh is too coarse for the velocity, and what mesh is not.
func pecletWarnings(options sdk.Values, f fem.Form, grid artifact.Grid) []string {
	if f.Velocity == nil {
		return nil
	}
	number, cell := f.Peclet()
	degree := float64(degreeOf(options, grid))
	if number <= 1.001*degree {
		return nil
	}
	// A finer mesh has other samples, at which b/a may be a little larger.
	finer := 1.1 * number / degree
	var counts []float64
	switch n := options.Any("elements").(type) {
	case float64:
		counts = slices.Repeat([]float64{n}, f.Dimension())
	case []any:
		counts = options.Floats("elements")
	}
	nodes := 1.0
	for i, n := range counts {
		counts[i] = math.Ceil(finer * n)
		nodes *= degree*counts[i] + 1
	}
	remedy := fmt.Sprintf("make the cells there %.3g times smaller", finer)
	switch {
	case nodes > artifact.MaxDofs || len(counts) == 1 && counts[0] > mostElements:
		remedy = fmt.Sprintf("cells %.3g times smaller would be too many, so shorten the domain, or accept wider layers and raise diffusion by that factor", finer)
	case len(counts) == 1:
		remedy = fmt.Sprintf("use elements = %.0f", counts[0])
	case len(counts) == 2:
		remedy = fmt.Sprintf("use elements = [%.0f, %.0f]", counts[0], counts[1])
	}
	return []string{fmt.Sprintf("the mesh is too coarse for the velocity, so the solution may oscillate near layers and fronts: at %s the cell Péclet number |b|h/(2a) is %.4g, above the degree %g; %s",
		place(f.Samples([]int{cell}), 0), number, degree, remedy)}
}
