package gmsh

import (
	"encoding/binary"
	"math"
	"strings"
)

// tag identifies an entity or a physical group, whose numbers are per dimension.
type tag struct{ dimension, number int }

// element is a line, a triangle or a quadrangle as the file has it.
type element struct {
	number, offset int
	// corners starts with size node numbers.
	corners [4]int
	size    int
	// between has the nodes inside the edges of a face, one edge after another.
	between []int
	// owner is its entity in version 4, and its physical group in version 2.
	owner tag
}

// parser gathers the sections of a file.
type parser struct {
	scanner
	// version is 2 or 4, once it is known.
	version int
	// vertices has the index in places of each node number.
	vertices map[int]int
	places   [][3]float64
	names    map[tag]string
	// physicals has the groups of each entity.
	physicals    map[tag][]int
	lines, faces []element
	links        []link
	// badLinks is a fault in $Periodic, which matters only if the sides are joined.
	badLinks error
}

func (p *parser) sections() {
	for p.more() {
		name, ok := strings.CutPrefix(p.word(), "$")
		if p.version == 0 && name != "MeshFormat" && name != "Comments" {
			break
		}
		if !ok {
			p.failf("expected a section such as $Nodes, but found %.30q", name)
		}
		p.section = name
		p.line()
		p.body()
		if end := "$End" + name; p.word() != end {
			p.unexpected(end)
		}
	}
	if p.version == 0 {
		p.failf("this is no MSH 2.2 or 4.1 file, which starts with $MeshFormat; make one with: gmsh -2 NAME.geo")
	}
}

func (p *parser) body() {
	switch old := p.version == 2; {
	case p.section == "MeshFormat":
		p.format()
	case p.section == "PhysicalNames":
		p.repeat(p.decimal(), func() {
			group := tag{p.decimal(), p.decimal()}
			p.names[group] = strings.Trim(p.line(), `"`)
		})
	case p.section == "Entities" && !old:
		p.entities(false)
	case p.section == "PartitionedEntities" && !old:
		p.size()
		p.repeat(p.size(), func() { p.integers(2) })
		p.entities(true)
	case p.section == "Nodes" && old:
		p.repeat(p.countLine(), func() { p.node(p.integer()) })
	case p.section == "Nodes":
		p.blocks(p.nodeBlock)
	case p.section == "ParametricNodes":
		p.failf("parametric nodes are read only from MSH 4.1; save in that format, or with Mesh.SaveParametric = 0")
	case p.section == "Elements" && old:
		p.oldElements()
	case p.section == "Elements":
		p.blocks(p.elementBlock)
	case p.section == "Periodic":
		p.periodic()
		p.skipSection()
	default:
		p.skipSection()
	}
}

func (p *parser) skipSection() {
	length := strings.Index(p.text[p.at:], "$End"+p.section)
	if length < 0 {
		p.truncated()
	}
	p.at += max(0, length)
}

func (p *parser) format() {
	if p.version != 0 {
		// Gmsh repeats the header before each field that it appends.
		p.at += max(0, strings.Index(p.text[p.at:], "$EndMeshFormat"))
		return
	}
	switch version := p.word(); version {
	case "2", "2.0", "2.1", "2.2":
		p.version = 2
	case "4.1":
		p.version = 4
	default:
		p.failf("the format is MSH %.10q, and only 2.2 and 4.1 are read; %s", version, convertIt)
	}
	isBinary := p.decimal() != 0
	if p.sizeBytes = p.decimal(); !isBinary {
		return
	}
	if p.sizeBytes != 8 && (p.sizeBytes != 4 || p.version == 2) {
		p.failf("binary numbers of %d bytes are not read; save the mesh as ASCII", p.sizeBytes)
	}
	p.line()
	p.order = binary.LittleEndian
	if one := p.integer(); one == 1<<24 {
		p.order = binary.BigEndian
	} else if one != 1 {
		p.failf("the mark of the byte order is damaged; copy the file as binary, or save the mesh as ASCII")
	}
}

// countLine reads a count of version 2, which is text on a line of its own.
func (p *parser) countLine() int {
	n := p.decimal()
	p.line()
	return n
}

func (p *parser) entities(partitioned bool) {
	for dimension, count := range [4]int{p.size(), p.size(), p.size(), p.size()} {
		p.repeat(count, func() {
			entity, parent := tag{dimension, p.integer()}, dimension
			if partitioned {
				parent, _ = p.integer(), p.integer()
				p.integers(p.size())
			}
			p.skipFloats(3 * min(dimension+1, 2))
			// A cut between partitions carries the groups of the surface that it cuts.
			if groups := p.integers(p.size()); parent == dimension {
				p.physicals[entity] = groups
			}
			if dimension > 0 {
				p.integers(p.size())
			}
		})
	}
}

// blocks reads a section of version 4, which has a block for each entity and kind of item.
func (p *parser) blocks(block func(entity tag, kind, count int)) {
	blocks, total, start := p.size(), p.size(), p.start
	p.size()
	p.size()
	found := 0
	p.repeat(blocks, func() {
		entity, kind, count := tag{p.integer(), p.integer()}, p.integer(), p.size()
		block(entity, kind, count)
		found += count
	})
	if p.start = start; found != total {
		p.failf("$%s announces %d entries, but has %d; the file is damaged", p.section, total, found)
	}
}

func (p *parser) nodeBlock(entity tag, parametric, count int) {
	var numbers []int
	p.repeat(count, func() { numbers = append(numbers, p.size()) })
	for _, number := range numbers {
		if p.node(number); parametric != 0 {
			p.skipFloats(min(entity.dimension, 3))
		}
	}
}

func (p *parser) node(number int) {
	place := [3]float64{p.float(), p.float(), p.float()}
	if !(math.Abs(place[0])+math.Abs(place[1])+math.Abs(place[2]) < 1e100) {
		p.failf("node %d lies at %v, but coordinates must be finite and below 1e100", number, place)
	}
	if i, seen := p.vertices[number]; seen && p.places[i] != place {
		p.failf("node %d is defined twice, at different places", number)
	}
	p.vertices[number], p.places = len(p.places), append(p.places, place)
}

func (p *parser) elementBlock(entity tag, kind, count int) {
	p.repeat(count, func() { p.element(p.size(), kind, entity.number, p.size) })
}

// oldElements reads the elements of version 2. In binary they come in runs of one kind.
func (p *parser) oldElements() {
	var kind, run, tags int
	p.repeat(p.countLine(), func() {
		if p.order != nil && run <= 0 {
			kind, run, tags = p.integer(), p.integer(), p.integer()
		}
		number := p.integer()
		if run--; p.order == nil {
			kind, tags = p.integer(), p.integer()
		}
		p.element(number, kind, append(p.integers(tags), 0)[0], p.integer)
	})
}

// shapes has the numbers of corners and nodes of Gmsh's points, lines, triangles and quadrangles, and their order.
var shapes = map[int]struct{ corners, nodes, order int }{
	15: {1, 1, 1},
	1:  {2, 2, 1}, 8: {2, 3, 2}, 26: {2, 4, 3}, 27: {2, 5, 4}, 28: {2, 6, 5},
	2: {3, 3, 1}, 9: {3, 6, 2}, 20: {3, 9, 3}, 21: {3, 10, 3}, 22: {3, 12, 4}, 23: {3, 15, 4}, 24: {3, 15, 5}, 25: {3, 21, 5},
	3: {4, 4, 1}, 10: {4, 9, 2}, 16: {4, 8, 2}, 36: {4, 16, 3}, 37: {4, 25, 4}, 38: {4, 36, 5}, 39: {4, 12, 3}, 40: {4, 16, 4}, 41: {4, 20, 5},
}

// element reads the nodes of an element, each with next.
func (p *parser) element(number, kind, owner int, next func() int) {
	shape, ok := shapes[kind]
	switch {
	case ok:
	case 4 <= kind && kind <= 31:
		p.failf("element %d is a 3D cell, and only plane meshes are read; for a 3D problem use operator.matrix", number)
	default:
		p.failf("element %d has the type %d, and only points, lines, triangles and quadrangles up to order 5 are read; mesh with -order 1", number, kind)
	}
	e := element{number: number, offset: p.start, size: shape.corners, owner: tag{min(shape.corners-1, 2), owner}}
	for i := range shape.nodes {
		if node := next(); i < e.size {
			e.corners[i] = node
		} else if e.size > 2 && i < e.size*shape.order {
			e.between = append(e.between, node)
		}
	}
	switch e.owner.dimension {
	case 1:
		p.lines = append(p.lines, e)
	case 2:
		p.faces = append(p.faces, e)
	}
}
