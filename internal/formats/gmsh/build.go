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

// builder makes a mesh of the faces and the nodes that they use.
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
	// sources has the element of each cell, and highest their highest order.
	sources []*element
	highest int
}

// maxMemberships bounds the memory that a file can ask for through its groups.
const maxMemberships = 50_000_000

func (p *parser) build() (File, error) {
	if len(p.faces) == 0 {
		return File{}, fmt.Errorf("%s: the file has no triangles or quadrangles; mesh with gmsh -2, and if there are physical groups add a Physical Surface, as Gmsh then saves only those", p.name)
	}
	b := &builder{parser: p, index: make([]int, len(p.places)), cells: make(map[[3]int]int, len(p.faces)), sides: make(map[[2]int]int, 3*len(p.faces))}
	regions, boundaries := map[int][]int{}, map[int][]fem.Facet{}
	for i, e := range p.faces {
		cells, err := b.face(e)
		if err == nil {
			err = b.curve(e)
		}
		if err != nil {
			return File{}, err
		}
		for len(b.sources) < b.mesh.Cells() {
			b.sources = append(b.sources, &p.faces[i])
		}
		for _, group := range b.groups(e) {
			regions[group] = append(regions[group], cells...)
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
	file := File{Mesh: &mesh, Warnings: b.warnings(), Inverted: b.inverted(), Order: b.highest}
	outer := b.outer()
	file.Faceted = b.highest == 1 && b.faceted(outer)
	file.Pairs, file.Unpaired = b.pairs(outer)
	switch {
	case len(regions)+len(boundaries) > 0:
	case p.version == 2:
		file.Ungrouped = "MSH 2.2 loses its physical groups under -save_all or Mesh.SaveAll, so mesh without that, or with -format msh41; if the geometry has no groups, add them"
	default:
		file.Ungrouped = "add physical groups to the geometry, and mesh again"
	}
	return file, nil
}

func (b *builder) hasSide(from, to int) bool {
	_, ok := b.sides[[2]int{from, to}]
	return ok
}

// outer returns the ends of the outer edges that leave each vertex, with the domain on their left.
func (b *builder) outer() map[int][]int {
	ends := map[int][]int{}
	for k, from := range b.mesh.Corners {
		if to := b.mesh.Corners[k-k%3+(k+1)%3]; !b.hasSide(to, from) {
			ends[from] = append(ends[from], to)
		}
	}
	return ends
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

func (b *builder) placesOf(e element) (places [4]int, err error) {
	err = b.lookUp(places[:], e, e.corners[:e.size])
	return places, err
}

// lookUp sets the places of some nodes of an element.
func (b *builder) lookUp(places []int, e element, nodes []int) error {
	for i, node := range nodes {
		var ok bool
		if places[i], ok = b.vertices[node]; !ok {
			return b.errorAt(e.offset, "element %d has the node %d, which $Nodes does not define", e.number, node)
		}
	}
	return nil
}

// face adds a triangle, or the halves of a quadrangle, and returns the cells.
func (b *builder) face(e element) (cells []int, _ error) {
	v, err := b.placesOf(e)
	if err != nil {
		return nil, err
	}
	level, longest := b.places[b.vertices[b.faces[0].corners[0]]][2], 0.0
	for i, place := range v[:e.size] {
		longest = max(longest, distance(b.places[place], b.places[v[(i+1)%e.size]]))
	}
	for _, place := range v[:e.size] {
		if z := b.places[place][2]; math.Abs(z-level) > 1e-6*longest+1e-12*math.Abs(level) {
			return nil, b.errorAt(e.offset, "element %d has a corner at z = %g, and the mesh starts at z = %g; it must be planar, and parallel to the xy plane", e.number, z, level)
		}
	}
	triangles := [][3]int{[3]int(v[:3])}
	if e.size == 4 {
		if triangles = split(b.places, v); triangles == nil {
			return nil, b.errorAt(e.offset, "element %d is a quadrangle whose sides cross or overlap; list its corners in order around it, or mend the geometry and mesh again", e.number)
		}
	}
	for _, corners := range triangles {
		cell, err := b.triangle(e, corners)
		if err != nil {
			return nil, err
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// triangle adds a triangle of e, counterclockwise, unless it is there already, and returns its cell.
func (b *builder) triangle(e element, v [3]int) (cell int, _ error) {
	p, q, r := b.places[v[0]], b.places[v[1]], b.places[v[2]]
	longest, area := longestSide(p, q, r), doubleArea(p, q, r)
	// Its height is lost in the rounding of its coordinates.
	if !(math.Abs(area) > max(1e-200, longest*(1e-12*longest+1e-15*math.Hypot(p[0], p[1])))) {
		return 0, b.errorAt(e.offset, "element %d is degenerate: its corners %v, %v and %v lie on a line; mend the geometry and mesh again", e.number, p[:2], q[:2], r[:2])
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
