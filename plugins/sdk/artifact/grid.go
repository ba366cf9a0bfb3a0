package artifact

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Grid is a conforming mesh in space, and what an operator is to do with it.
// A grid without cells stands for the mesh that the operator's options describe.
type Grid struct {
	// Estimate asks the operator for what the error in space is estimated with: see [Richer].
	Estimate bool
	// Adapt says that a loop refines the grid, so the first one may be coarse.
	Adapt bool
	// Degree, unless 0, is one that suits the tolerance on intervals. It serves where the options leave all to the loop.
	Degree int

	// Points are the vertices. In one dimension they increase.
	Points Points
	// Corners has the vertices i and i + 1 for interval i, or three vertices for each triangle.
	Corners []int64
	// Bisected says that each triangle lists its newest vertex last, so that its first edge is the next to be cut.
	Bisected bool
	// Pinned lists the vertices of intervals that lie where a formula switches, and that a refiner must not move.
	Pinned []int64
	// Regions have cells as members. Boundaries have two vertices for each facet:
	// the ends of an edge, or in one dimension a vertex, twice.
	Regions, Boundaries []Group
	// Curved has the two ends of each edge that is a parabola, and Middles its point at half the parameter.
	Curved  []int64
	Middles Points
	// Periodic has four vertices a, b, c, d for each pair of facets that are glued together, a to c and b to d.
	Periodic []int64
}

// Group is a region or a boundary.
type Group struct {
	// Names has the usual name first, and then any other.
	Names   []string
	Members []int64
}

// Dimension returns 1 or 2, or 0 for a grid without cells.
func (g Grid) Dimension() int {
	switch {
	case len(g.Corners) == 0:
		return 0
	case g.Points.Y == nil:
		return 1
	}
	return 2
}

// Cells returns the number of cells.
func (g Grid) Cells() int { return len(g.Corners) / (g.Dimension() + 1) }

type gridHeader struct {
	Estimate   bool       `json:"estimate,omitempty"`
	Adapt      bool       `json:"adapt,omitempty"`
	Degree     int        `json:"degree,omitempty"`
	Dimension  int        `json:"dimension,omitempty"`
	Bisected   bool       `json:"bisected,omitempty"`
	Regions    [][]string `json:"regions,omitempty"`
	Boundaries [][]string `json:"boundaries,omitempty"`
}

// Write stores the grid.
func (g Grid) Write(w *Writer) error {
	h := gridHeader{Estimate: g.Estimate, Adapt: g.Adapt, Degree: g.Degree, Dimension: g.Dimension()}
	if h.Dimension == 0 {
		return w.Seal(TypeGrid, h)
	}
	g.Points.put(w, "points")
	Put(w, "corners", g.Corners, g.Cells(), h.Dimension+1)
	h.Bisected, h.Regions, h.Boundaries = g.Bisected, putGroups(w, "regions", g.Regions, 1), putGroups(w, "boundaries", g.Boundaries, 2)
	if len(g.Curved) > 0 {
		Put(w, "curved", g.Curved, len(g.Curved)/2, 2)
		g.Middles.put(w, "curved")
	}
	if len(g.Periodic) > 0 {
		Put(w, "periodic", g.Periodic, len(g.Periodic)/4, 4)
	}
	if len(g.Pinned) > 0 {
		Put(w, "pinned", g.Pinned)
	}
	return w.Seal(TypeGrid, h)
}

// putGroups writes a row for each member: the group's index, and so many numbers.
func putGroups(w *Writer, array string, groups []Group, size int) (names [][]string) {
	var rows []int64
	for i, g := range groups {
		names = append(names, g.Names)
		for member := range slices.Chunk(g.Members, size) {
			rows = append(append(rows, int64(i)), member...)
		}
	}
	if len(groups) > 0 {
		Put(w, array, rows, len(rows)/(1+size), 1+size)
	}
	return names
}

// ReadGrid reads a grid.
func ReadGrid(r *Reader) (g Grid, err error) {
	var h gridHeader
	if err := r.expect(TypeGrid, &h); err != nil {
		return g, err
	}
	g.Estimate, g.Adapt, g.Degree, g.Bisected = h.Estimate, h.Adapt, h.Degree, h.Bisected
	switch {
	case h.Degree < 0:
		return g, fmt.Errorf("grid: the degree is %d; give a positive one, or none", h.Degree)
	case h.Dimension == 0 && !r.Has("corners"):
		return g, nil
	case h.Dimension != 1 && h.Dimension != 2:
		return g, fmt.Errorf("grid: the dimension is %d, not 1 or 2", h.Dimension)
	}
	if g.Points.X, err = Load[float64](r, "points.x", -1); err != nil {
		return g, err
	}
	vertices := len(g.Points.X)
	if h.Dimension == 2 {
		if g.Points.Y, err = Load[float64](r, "points.y", vertices); err != nil {
			return g, err
		}
	}
	if g.Corners, err = loadIndices(r, "corners", true, vertices, -1, h.Dimension+1); err != nil {
		return g, err
	}
	var failed [7]error
	g.Regions, failed[0] = loadGroups(r, "regions", h.Regions, 1, g.Cells())
	g.Boundaries, failed[1] = loadGroups(r, "boundaries", h.Boundaries, 2, vertices)
	g.Periodic, failed[2] = loadIndices(r, "periodic", false, vertices, -1, 4)
	if g.Curved, failed[3] = loadIndices(r, "curved", r.Has("curved.x"), vertices, -1, 2); len(g.Curved) > 0 {
		g.Middles, failed[4] = loadPoints(r, "curved", 2, len(g.Curved)/2)
	}
	g.Pinned, failed[5] = loadIndices(r, "pinned", false, vertices, -1)
	failed[6] = g.checkCells()
	return g, cmp.Or(failed[:]...)
}

// GridOf returns the mesh of an element operator that was given a grid.
func GridOf(operator *Reader) (Grid, error) {
	r := Attached(operator, "grid")
	if r == nil {
		return Grid{}, errors.New("the operator holds no mesh; choose operator.fem1d or operator.fem2d, and wire a grid to it")
	}
	return ReadGrid(r)
}

func (g Grid) checkCells() error {
	x, y := g.Points.X, g.Points.Y
	switch {
	case g.Cells() == 0:
		return errors.New("grid: it has a dimension, but no cells")
	case y == nil && len(x) != g.Cells()+1:
		return fmt.Errorf("grid: %d intervals have %d vertices, not %d", g.Cells(), g.Cells()+1, len(x))
	}
	for e := range g.Cells() {
		if y == nil {
			if c := g.Corners[2*e:]; c[0] != int64(e) || c[1] != c[0]+1 || !(x[e] < x[e+1]) {
				return fmt.Errorf("grid: interval %d must have the corners %d and %d, and x must increase from one to the other", e, e, e+1)
			}
		} else if c := g.Corners[3*e:]; (x[c[1]]-x[c[0]])*(y[c[2]]-y[c[0]]) == (y[c[1]]-y[c[0]])*(x[c[2]]-x[c[0]]) {
			return fmt.Errorf("grid: triangle %d has no area", e)
		}
	}
	return nil
}

// loadIndices reads an array of a shape, whose entries are below count.
func loadIndices(r *Reader, array string, required bool, count int, shape ...int) ([]int64, error) {
	if !required && !r.Has(array) {
		return nil, nil
	}
	rows, err := Load[int64](r, array, shape...)
	if err == nil && slices.ContainsFunc(rows, func(i int64) bool { return i < 0 || i >= int64(count) }) {
		return nil, fmt.Errorf("grid: array %q has an entry outside [0, %d)", array, count)
	}
	return rows, err
}

func loadGroups(r *Reader, array string, names [][]string, size, count int) (groups []Group, _ error) {
	for _, own := range names {
		if len(own) == 0 {
			return nil, fmt.Errorf("grid: one of the %s has no name", array)
		}
		groups = append(groups, Group{Names: own})
	}
	rows, err := loadIndices(r, array, names != nil, max(count, len(groups)), -1, 1+size)
	for row := range slices.Chunk(rows, 1+size) {
		if row[0] >= int64(len(groups)) || slices.Max(row[1:]) >= int64(count) {
			return nil, fmt.Errorf("grid: array %q has the row %v, but needs a group below %d and members below %d", array, row, len(groups), count)
		}
		groups[row[0]].Members = append(groups[row[0]].Members, row[1:]...)
	}
	return groups, err
}
