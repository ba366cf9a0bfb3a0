package operator

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// FEM2D discretises A u = −∇·(a∇u) + b·∇u + c u on triangles.
var FEM2D = withElements(sdk.Plugin{
	Name: "operator.fem2d", Version: "5",
	Help:    "Lagrange triangles for A u = −∇·(a∇u) + b·∇u + c u, on a Gmsh mesh or on a rectangle with the boundaries left, right, bottom and top.",
	Outputs: outputWithout(""),
	Options: []sdk.Option{
		{Name: "file", Type: sdk.File, Help: "a Gmsh mesh (MSH 2.2 or 4.1) of triangles or quadrangles, whose physical groups name boundaries and regions"},
		{Name: "domain", Type: sdk.List, Length: 2, Items: &interval, Help: "the rectangle [[a, b], [c, d]]; the unit square if absent"},
		{Name: "elements", Type: sdk.List, Length: 2, Items: &boxes, Or: &boxes, Help: "[nx, ny] boxes of the rectangle, each cut in two; or one number for both. An adapted mesh needs none"},
		{Name: "degree", Type: sdk.Int, Default: 2, Range: "[1, 3]", Help: "polynomial degree; from 2 on, cells follow the curved edges of a second-order file"},
		{Name: "periodic", Type: sdk.Bool, Or: &sdk.Option{Type: sdk.List, Items: &sdk.Option{Type: sdk.String, Choices: axes}},
			Help: `join the sides that the file's $Periodic pairs, or the rectangle's opposite sides; ["x"] joins only left and right, ["y"] bottom and top`},
	},
}, readTriangles, "x", "y")

var axes = []string{"x", "y"}

var boxes = sdk.Option{Type: sdk.Int, Range: "[1, 1e6]"}

func readTriangles(options sdk.Values, adapted bool) (meshed, error) {
	if !options.Has("file") {
		mesh, err := readRectangle(options, adapted)
		return meshed{Mesh: mesh}, err
	}
	for _, name := range []string{"domain", "elements"} {
		if options.Has(name) {
			return meshed{}, options.Errorf(name, "%s describes a rectangle, but the mesh comes from file; remove one of them", name)
		}
	}
	return readMeshFile(options, adapted)
}

// firstBoxes returns about firstElements² boxes for a rectangle, square if it is not too slender.
func firstBoxes(domain []float64) []float64 {
	stretch := math.Sqrt((domain[1] - domain[0]) / (domain[3] - domain[2]))
	if !(stretch > 0) {
		stretch = 1 // divide refuses the domain.
	}
	count := func(stretch float64) float64 { return min(max(math.Round(firstElements*stretch), 2), 16*firstElements) }
	return []float64{count(stretch), count(1 / stretch)}
}

func readRectangle(options sdk.Values, adapted bool) (*fem.Mesh, error) {
	domain := []float64{0, 1, 0, 1}
	if options.Has("domain") {
		domain = options.Floats("domain")
	}
	var counts []float64
	switch n := options.Any("elements").(type) {
	case nil:
		if !adapted {
			return nil, options.Errorf("elements", `there is no mesh; add file = "NAME.msh", or elements = [nx, ny] for a rectangle`)
		}
		counts = firstBoxes(domain)
	case float64:
		counts = []float64{n, n}
	default:
		counts = options.Floats("elements")
	}
	degree := options.Float("degree")
	if nodes := (degree*counts[0] + 1) * (degree*counts[1] + 1); nodes > artifact.MaxDofs {
		return nil, options.Errorf("elements", "%.0f nodes are more than the limit of %d; use fewer elements", nodes, artifact.MaxDofs)
	}
	x, err := divide(options, domain[:2], int(counts[0]))
	if err != nil {
		return nil, err
	}
	y, err := divide(options, domain[2:], int(counts[1]))
	if err != nil {
		return nil, err
	}
	mesh := fem.Rectangle(x, y)
	chosen, _ := options.Any("periodic").([]any)
	for k, axis := range axes {
		if options.Any("periodic") == true || slices.Contains(chosen, any(axis)) {
			mesh.Wrap(k)
		}
	}
	return mesh, nil
}
