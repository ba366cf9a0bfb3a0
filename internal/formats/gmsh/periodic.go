package gmsh

import (
	"strings"

	"example.com/subdiff/internal/numerics/fem"
)

// link says that a curve is a copy of another.
type link struct {
	curve, offset int
	// nodes has each node of the copy, its ends included, with its original.
	nodes [][2]int
}

// periodic reads the links of curves from $Periodic, without moving on.
func (p *parser) periodic() {
	s, old := p.scanner, p.version == 2
	integer, size := s.integer, s.size
	if old {
		// The section is text in a binary file too.
		integer, size = s.decimal, s.decimal
	}
	s.repeat(size(), func() {
		dimension, l := integer(), link{curve: integer(), offset: s.start}
		if integer(); !old {
			s.skipFloats(min(size(), 16))
		} else if s.more() && strings.HasPrefix(s.text[s.at:], "Affine") {
			s.line()
		}
		s.repeat(size(), func() { l.nodes = append(l.nodes, [2]int{size(), size()}) })
		if dimension == 1 {
			p.links = append(p.links, l)
		}
	})
	if s.err != nil {
		p.badLinks = s.err
	}
}

// pairs returns the outer edges that the links match. Curves inside the domain are passed over.
func (b *builder) pairs(outer map[int][]int) (pairs []fem.Pair, _ error) {
	if b.badLinks != nil || b.links == nil {
		return nil, b.badLinks
	}
	for _, l := range b.links {
		copies, originals := b.linked(l)
		for _, from := range copies {
			for _, to := range outer[from] {
				end, linked := originals[to]
				if !linked {
					continue
				}
				start := originals[from]
				if b.hasSide(start, end) == b.hasSide(end, start) {
					return nil, b.errorAt(l.offset, "$Periodic matches the edge of curve %d at (%g, %g) with no edge of the boundary; mesh again, with both curves on the boundary of a Physical Surface", l.curve, b.mesh.X[from], b.mesh.Y[from])
				}
				pairs = append(pairs, fem.Pair{{start, end}, {from, to}})
			}
		}
	}
	return pairs, nil
}

// linked returns the vertices of a link's copy, and the original of each, which is −1 if no cell has it.
func (b *builder) linked(l link) (copies []int, originals map[int]int) {
	vertex := func(node int) int {
		if place, ok := b.vertices[node]; ok {
			return b.index[place] - 1
		}
		return -1
	}
	originals = map[int]int{}
	for _, nodes := range l.nodes {
		v := vertex(nodes[0])
		if _, seen := originals[v]; v >= 0 && !seen {
			copies, originals[v] = append(copies, v), vertex(nodes[1])
		}
	}
	return copies, originals
}
