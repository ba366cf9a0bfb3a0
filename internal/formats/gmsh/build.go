package gmsh

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/numerics/fem"
)

// builder makes a mesh of the triangles and the nodes that they use.
type builder struct {
	*parser
	mesh fem.Mesh
	// index has the vertex of each place, plus 1; or 0 if no triangle has it.
	index []int
	// cells knows a triangle by its sorted vertices: version 2 repeats one for each of its groups.
	cells map[[3]int]int
	// sides has the number of the triangle to the left of each directed edge.
	sides map[[2]int]int
	// memberships counts the entries of all groups.
	memberships int
}

// maxMemberships bounds the memory that a file can ask for through its groups.
const maxMemberships = 50_000_000

func (p *parser) build() (File, error) {
	if len(p.triangles) == 0 {
		return File{}, fmt.Errorf("%s: the file has no triangles; mesh with gmsh -2, and if there are physical groups add a Physical Surface, as Gmsh then saves only those", p.name)
	}
	b := &builder{parser: p, index: make([]int, len(p.places)), cells: make(map[[3]int]int, len(p.triangles)), sides: make(map[[2]int]int, 3*len(p.triangles))}
	regions, boundaries := map[int][]int{}, map[int][]fem.Facet{}
	for _, e := range p.triangles {
		cell, err := b.triangle(e)
		if err != nil {
			return File{}, err
		}
		for _, group := range b.groups(e) {
			regions[group] = append(regions[group], cell)
		}
	}
	for _, e := range p.lines {
		places, err := b.placesOf(e)
		if err != nil {
			return File{}, err
		}
		from, to := b.index[places[0]]-1, b.index[places[1]]-1
		for _, group := range b.groups(e) {
			// A curve away from the triangles keeps its name, so that a condition on it is refused for the right reason.
			facets := boundaries[group]
			if b.hasSide(from, to) || b.hasSide(to, from) {
				facets = append(facets, fem.Edge(from, to))
			}
			boundaries[group] = facets
		}
	}
	if b.memberships > maxMemberships {
		return File{}, fmt.Errorf("%s: the physical groups have more than %d members in all; remove some", p.name, maxMemberships)
	}
	// The copy lets go of the parser.
	mesh := b.mesh
	for _, group := range slices.Sorted(maps.Keys(regions)) {
		mesh.Regions = append(mesh.Regions, fem.Region{Names: p.namesOf(tag{2, group}), Cells: regions[group]})
	}
	for _, group := range slices.Sorted(maps.Keys(boundaries)) {
		mesh.Boundaries = append(mesh.Boundaries, fem.Boundary{Names: p.namesOf(tag{1, group}), Facets: boundaries[group]})
	}
	return File{&mesh, b.warnings()}, nil
}

func (b *builder) hasSide(from, to int) bool {
	_, ok := b.sides[[2]int{from, to}]
	return ok
}

func (p *parser) namesOf(group tag) []string {
	if name := p.names[group]; name != "" {
		return []string{strings.Clone(name), strconv.Itoa(group.number)}
	}
	return []string{strconv.Itoa(group.number)}
}

// groups returns the physical groups of an element. A sign gives only an orientation.
func (b *builder) groups(e element) (groups []int) {
	signed := b.physicals[e.owner]
	if b.version == 2 {
		signed = []int{e.owner.number}
	}
	if b.memberships += len(signed); b.memberships > maxMemberships {
		return nil
	}
	for _, group := range signed {
		if group != 0 {
			groups = append(groups, max(group, -group))
		}
	}
	return groups
}

func (b *builder) placesOf(e element) (places [3]int, _ error) {
	for i, node := range e.corners[:e.owner.dimension+1] {
		var ok bool
		if places[i], ok = b.vertices[node]; !ok {
			return places, b.errorAt(e.offset, "element %d has the node %d, which $Nodes does not define", e.number, node)
		}
	}
	return places, nil
}

// triangle adds a triangle, counterclockwise, unless it is there already, and returns its cell.
func (b *builder) triangle(e element) (cell int, _ error) {
	v, err := b.placesOf(e)
	if err != nil {
		return 0, err
	}
	p, q, r := b.places[v[0]], b.places[v[1]], b.places[v[2]]
	length := func(p, q [3]float64) float64 { return math.Hypot(p[0]-q[0], p[1]-q[1]) }
	longest, area := max(length(p, q), length(q, r), length(r, p)), (q[0]-p[0])*(r[1]-p[1])-(q[1]-p[1])*(r[0]-p[0])
	level := b.places[b.vertices[b.triangles[0].corners[0]]][2]
	for _, corner := range [][3]float64{p, q, r} {
		if math.Abs(corner[2]-level) > 1e-6*longest+1e-12*math.Abs(level) {
			return 0, b.errorAt(e.offset, "element %d has a corner at z = %g, and the mesh starts at z = %g; it must be planar, and parallel to the xy plane", e.number, corner[2], level)
		}
	}
	// Its height is lost in the rounding of its coordinates.
	if !(math.Abs(area) > max(1e-200, longest*(1e-12*longest+1e-15*math.Hypot(p[0], p[1])))) {
		return 0, b.errorAt(e.offset, "element %d is a degenerate triangle: its corners %v, %v and %v lie on a line; mend the geometry and mesh again", e.number, p[:2], q[:2], r[:2])
	}
	if area < 0 {
		v[1], v[2] = v[2], v[1]
	}
	for i, place := range v {
		if b.index[place] == 0 {
			b.mesh.X, b.mesh.Y = append(b.mesh.X, b.places[place][0]), append(b.mesh.Y, b.places[place][1])
			b.index[place] = len(b.mesh.X)
		}
		v[i] = b.index[place] - 1
	}
	key := v
	slices.Sort(key[:])
	if cell, seen := b.cells[key]; seen {
		return cell, nil
	}
	for i, from := range v {
		side := [2]int{from, v[(i+1)%3]}
		if other, taken := b.sides[side]; taken {
			return 0, b.errorAt(e.offset, "element %d overlaps element %d, with which it shares an edge; mend the geometry and mesh again", e.number, other)
		}
		b.sides[side] = e.number
	}
	cell = b.mesh.Cells()
	b.cells[key], b.mesh.Corners = cell, append(b.mesh.Corners, v[:]...)
	return cell, nil
}

func (b *builder) warnings() (warnings []string) {
	if b.higherOrder {
		warnings = append(warnings, "the mesh has triangles of higher order; only their corners are used, so curved edges become straight")
	}
	seen := make(map[[2]float64]bool, len(b.mesh.X))
	for i, x := range b.mesh.X {
		place := [2]float64{x, b.mesh.Y[i]}
		if seen[place] {
			return append(warnings, fmt.Sprintf("two nodes lie at (%g, %g), so the mesh has a slit whose sides are boundaries; if that is not meant, join the surfaces with Coherence or BooleanFragments", x, place[1]))
		}
		seen[place] = true
	}
	return warnings
}
