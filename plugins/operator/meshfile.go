package operator

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/formats/gmsh"
	"example.com/subdiff/plugins/sdk"
)

// readMeshFile returns the file's mesh, with the curved edges and periodic pairs that the options make use of.
func readMeshFile(options sdk.Values, adapted bool) (meshed, error) {
	file, err := gmsh.Read(options.String("file"))
	if err != nil {
		return meshed{}, options.Errorf("file", "%w", err)
	}
	// What was read is shared.
	mesh := *file.Mesh
	file.Mesh, file.Warnings = &mesh, slices.Clone(file.Warnings)
	warn := func(text string) { file.Warnings = append(file.Warnings, text) }
	switch {
	case adapted && file.Faceted:
		warn("the boundary seems to follow a curve, but the mesh has straight edges, so the domain is their polygon, and the estimate of the error leaves out the difference; to follow the curve, mesh with gmsh -order 2")
	case mesh.Curved == nil:
	case options.Int("degree") == 1:
		mesh.Curved = nil
		warn("the mesh has curved edges, but with degree = 1 they are straight, so the domain is the polygon of the corners; use degree = 2 to follow the curves")
	case file.Inverted != nil:
		return meshed{}, options.Errorf("file", "%w", file.Inverted)
	case file.Order > 2:
		warn(fmt.Sprintf("the mesh has elements of order %d, but each curved edge is taken as the parabola through its ends and its middle; gmsh -order 2 does as well", file.Order))
	}
	switch periodic := options.Any("periodic"); periodic {
	case false:
	case nil:
		if file.Pairs != nil || file.Unpaired != nil {
			warn("the mesh has a $Periodic section, but its sides are not joined, and each has its condition from [problem.boundary], or else u = 0; set periodic = true to join them, or periodic = false to keep them apart")
		}
	case true:
		if mesh.Periodic = file.Pairs; file.Unpaired != nil {
			return meshed{}, options.Errorf("file", "%w", file.Unpaired)
		} else if file.Pairs == nil {
			return meshed{}, options.Errorf("periodic", "the file pairs no curves of its boundary; add a line such as Periodic Curve{2} = {4} Translate{1, 0, 0}; to the geometry, and mesh again")
		}
	default:
		return meshed{}, options.Errorf("periodic", "only a rectangle has a choice of directions; the file's $Periodic section says which sides are joined, so write periodic = true")
	}
	return file, nil
}
