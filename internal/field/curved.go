package field

import "math"

// Curved reports whether the cell is not the simplex of its corners.
func (c Cell) Curved() bool { return c.bends != nil }

// bend gives the cell the places of its nodes, unless it is straight to within rounding.
func (c *Cell) bend(at func(k int) Place) {
	bends, rounding := make([]Place, len(c.nodes)), 1e-14*(c.corner.length()+c.a.length()+c.b.length())
	for k := range bends {
		if bends[k] = at(k).minus(c.global(c.shape.Node(k))); bends[k].length() > rounding {
			c.bends = bends
		}
	}
}

// bulge returns the longest bend.
func (c Cell) bulge() (longest float64) {
	for _, bend := range c.bends {
		longest = max(longest, bend.length())
	}
	return longest
}

// tangent returns the linear part of the map at r.
func (c Cell) tangent(r Place) simplex {
	s := simplex{a: c.a, b: c.b}
	for k, bend := range c.bends {
		slope := c.shape.Slope(k, r)
		for d, x := range bend {
			s.a[d] += slope[0] * x
			s.b[d] += slope[1] * x
		}
	}
	return s
}

// unbend is [Cell.Local] by Newton's method. Outside the cell the map may fold,
// so if the guess does not lead inside or near, the centre is tried too.
func (c Cell) unbend(p, guess Place) (r Place, depth float64) {
	p, c.corner = p.minus(c.corner), Place{}
	r, depth = guess, math.Inf(-1)
	for _, at := range []Place{guess, {1. / 3, 1. / 3}} {
		for i := 0; i < 30 && depth < -0.1; i++ {
			step := c.tangent(at).local(c.Global(at).minus(p))
			// The error after a step is about its square.
			if at = at.minus(step); step.length() < 1e-9 {
				if d := c.depth(at); d > depth {
					r, depth = at, d
				}
				break
			}
		}
	}
	return r, depth
}

// Cover yields the corners of boxes that hold the cell between them, and little else even if it is curved.
// An interval's box has the height 1.
func (c Cell) Cover(yield func(low, high Place) bool) {
	tiles := c.tiles()
	// The Lebesgue constants of the triangles are below 4, and a bulge falls with the area.
	margin := 4 * c.bulge() / float64(len(tiles))
	for _, tile := range tiles {
		if b := tile.box(); !yield(b.low.minus(Place{margin, margin}), b.high.minus(Place{-margin, -margin})) {
			return
		}
	}
}

// flatness is the most that the edge of a tile strays from a curved edge, as a part of the cell's size.
const flatness = 1e-3

// tiles returns the simplex of a straight cell, or small triangles that follow a curved one.
func (c Cell) tiles() (tiles []simplex) {
	if !c.Curved() {
		return []simplex{c.simplex}
	}
	n := math.Ceil(math.Sqrt(min(1, c.bulge()/max(c.a.length(), c.b.length())) / flatness))
	at := func(i, j float64) Place { return c.Global(Place{i / n, j / n}) }
	for i := 0.0; i < n; i++ {
		for j := 0.0; i+j < n; j++ {
			if tiles = append(tiles, newTriangle(at(i, j), at(i+1, j), at(i, j+1))); i+j < n-1 {
				tiles = append(tiles, newTriangle(at(i+1, j), at(i+1, j+1), at(i, j+1)))
			}
		}
	}
	return tiles
}
