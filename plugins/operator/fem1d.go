package operator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk"
)

// mostElements is the end of the range of the option elements.
const mostElements = 1e6

// interval declares a pair of ends.
var interval = sdk.Option{Type: sdk.List, Length: 2, Items: &sdk.Option{Type: sdk.Float}}

// FEM1D discretises A u = −(a u′)′ + b u′ + c u on an interval.
var FEM1D = withElements(sdk.Plugin{
	Name: "operator.fem1d", Version: "3",
	Help:    "Lagrange elements for A u = −(a u′)′ + b u′ + c u on an interval, whose ends are the boundaries left and right.",
	Outputs: outputWithout("y"),
	Options: []sdk.Option{
		{Name: "domain", Type: sdk.List, Length: 2, Items: interval.Items, Default: []any{0, 1}, Help: "the interval [a, b]"},
		{Name: "elements", Type: sdk.Int, Range: "[1, 1e6]", Help: "number of equal elements; required unless the mesh is adapted, which then starts from 8"},
		{Name: "degree", Type: sdk.Int, Range: "[1, 6]", Help: "polynomial degree; by default 2, or without elements one that suits the tolerance"},
		{Name: "periodic", Type: sdk.Bool, Help: "join the two ends, which then have no conditions"},
		{Name: "regions", Type: sdk.Table, Items: &interval, Help: "intervals by name; the nearest vertex moves to each of their ends"},
	},
}, readInterval, "x")

func readInterval(options sdk.Values, adapted bool) (meshed, error) {
	n := firstElements
	if options.Has("elements") {
		n = options.Int("elements")
	} else if !adapted {
		return meshed{}, options.Errorf("elements", "the option elements is required where the mesh is not adapted; add elements = 100, say")
	}
	x, err := divide(options, options.Floats("domain"), n)
	if err != nil {
		return meshed{}, err
	}
	mesh := fem.Interval(x)
	if options.Any("periodic") == true {
		mesh.Wrap(0)
	}
	if options.Has("regions") {
		mesh, err = withRegions(options.Table("regions"), mesh, adapted)
	}
	return meshed{Mesh: mesh}, err
}

// withRegions gives a uniform mesh its regions. The nearest vertex moves to each of their ends,
// or if the mesh is adapted, it gains a vertex where none is close.
func withRegions(table sdk.Values, mesh *fem.Mesh, adapted bool) (*fem.Mesh, error) {
	n, x := mesh.Cells(), mesh.X
	width, pinned := x[n]-x[0], map[int]bool{0: true, n: true}
	slack, all := 1e-12*width, []float64{}
	for _, name := range table.Names() {
		ends := table.Floats(name)
		if all = append(all, ends...); ends[0] < x[0]-slack || ends[1] > x[n]+slack || ends[1]-ends[0] <= 2*slack {
			return nil, table.Errorf(name, "[%g, %g] must lie in the domain [%g, %g], with its left end first", ends[0], ends[1], x[0], x[n])
		}
	}
	if adapted {
		mesh, _ = mesh.Subdivide(nil, all, nil)
	}
	for _, name := range table.Names() {
		var vertex [2]int
		for k, end := range table.Floats(name) {
			if adapted {
				vertex[k] = floats.NearestIdx(mesh.X, end)
				continue
			}
			i := int(math.Round((end - x[0]) / width * float64(n)))
			if !pinned[i] {
				x[i], pinned[i] = end, true
			}
			if vertex[k] = i; math.Abs(x[i]-end) > slack || i > 0 && x[i]-x[i-1] <= slack || i < n && x[i+1]-x[i] <= slack {
				return nil, table.Errorf(name, "%d elements are too few to have a vertex at %g as well as at the ends near it; use more", n, end)
			}
		}
		region := fem.Region{Names: []string{name}}
		for e := vertex[0]; e < vertex[1]; e++ {
			region.Cells = append(region.Cells, e)
		}
		mesh.Regions = append(mesh.Regions, region)
	}
	return mesh, nil
}
