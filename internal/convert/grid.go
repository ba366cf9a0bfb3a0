package convert

import (
	"maps"
	"slices"

	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk/artifact"
)

func integers[To, From int | int64](from []From) (to []To) {
	for _, i := range from {
		to = append(to, To(i))
	}
	return to
}

// MeshOf returns the mesh of a grid that has cells, and its pinned vertices.
func MeshOf(g artifact.Grid) (m *fem.Mesh, pinned []int) {
	m = &fem.Mesh{Points: discrete.Points(g.Points), Corners: integers[int](g.Corners)}
	facets := func(vertices []int64) (all []fem.Facet) {
		for f := range slices.Chunk(vertices, 2) {
			all = append(all, fem.Edge(int(f[0]), int(f[1])))
		}
		return all
	}
	for _, r := range g.Regions {
		m.Regions = append(m.Regions, fem.Region{Names: r.Names, Cells: integers[int](r.Members)})
	}
	for _, b := range g.Boundaries {
		m.Boundaries = append(m.Boundaries, fem.Boundary{Names: b.Names, Facets: facets(b.Members)})
	}
	if len(g.Curved) > 0 {
		m.Curved = map[fem.Facet][2]float64{}
	}
	for i, f := range facets(g.Curved) {
		m.Curved[f] = [2]float64{g.Middles.X[i], g.Middles.Y[i]}
	}
	for p := range slices.Chunk(integers[int](g.Periodic), 4) {
		m.Periodic = append(m.Periodic, fem.Pair{[2]int(p), [2]int(p[2:])})
	}
	return m, integers[int](g.Pinned)
}

// WithMesh returns a grid with the flags of another, and a mesh. It is the inverse of [MeshOf].
func WithMesh(flags artifact.Grid, m *fem.Mesh, pinned []int) artifact.Grid {
	g := artifact.Grid{Estimate: flags.Estimate, Adapt: flags.Adapt, Degree: flags.Degree, Bisected: flags.Bisected,
		Points: artifact.Points(m.Points), Corners: integers[int64](m.Corners), Pinned: integers[int64](pinned)}
	vertices := func(facets ...fem.Facet) (all []int64) {
		for _, f := range facets {
			all = append(all, int64(f[0]), int64(f[1]))
		}
		return all
	}
	for _, r := range m.Regions {
		g.Regions = append(g.Regions, artifact.Group{Names: r.Names, Members: integers[int64](r.Cells)})
	}
	for _, b := range m.Boundaries {
		g.Boundaries = append(g.Boundaries, artifact.Group{Names: b.Names, Members: vertices(b.Facets...)})
	}
	for _, f := range slices.SortedFunc(maps.Keys(m.Curved), fem.Facet.Compare) {
		g.Curved = append(g.Curved, vertices(f)...)
		g.Middles.X, g.Middles.Y = append(g.Middles.X, m.Curved[f][0]), append(g.Middles.Y, m.Curved[f][1])
	}
	for _, p := range m.Periodic {
		g.Periodic = append(g.Periodic, vertices(p[0], p[1])...)
	}
	return g
}
