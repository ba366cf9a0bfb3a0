package sparse

// cover finds the fewest vertices that touch all edges across a cut. By König's
// theorem they follow from a largest matching of those edges.
type cover struct {
	// left and right are the vertices with an edge across. Those of left[i] lead to the
	// places in right that are listed in across, from start[i] up to start[i+1].
	left, right, start, across []int32
	// mate has a place in left for each of right, or −1, and seen the last round that reached it.
	mate, seen []int32
	// free lists the places in left without a mate.
	free, found []int32
}

// find returns the cover of the edges from some vertices to those whose side is 2. Local is scratch, all −1.
func (c *cover) find(g *graph, vertices []int32, side []uint8, local []int32) []int32 {
	c.left, c.right, c.start, c.across = c.left[:0], c.right[:0], append(c.start[:0], 0), c.across[:0]
	c.mate, c.seen, c.free, c.found = c.mate[:0], c.seen[:0], c.free[:0], c.found[:0]
	for _, v := range vertices {
		for _, u := range g.neighbours(v) {
			if side[u] != 2 {
				continue
			}
			if local[u] < 0 {
				local[u], c.right = int32(len(c.right)), append(c.right, u)
				c.mate, c.seen = append(c.mate, -1), append(c.seen, 0)
			}
			c.across = append(c.across, local[u])
		}
		if end := int32(len(c.across)); end > c.start[len(c.left)] {
			c.free, c.left, c.start = append(c.free, int32(len(c.left))), append(c.left, v), append(c.start, end)
		}
	}
	round := c.match()
	// The last round has reached all that alternating paths can. Each matched edge gives one of its ends.
	for j, u := range c.right {
		if local[u] = -1; c.seen[j] == round {
			c.found = append(c.found, u)
		} else if c.mate[j] >= 0 {
			c.found = append(c.found, c.left[c.mate[j]])
		}
	}
	return c.found
}

// match enlarges the matching in rounds, and returns the first that fails to.
func (c *cover) match() int32 {
	for round := int32(1); ; round++ {
		still := c.free[:0]
		for _, i := range c.free {
			if !c.augment(i, round) {
				still = append(still, i)
			}
		}
		if len(still) == len(c.free) {
			return round
		}
		c.free = still
	}
}

// augment finds left[i] a new mate, if need be by finding one for that vertex's present mate.
func (c *cover) augment(i, round int32) bool {
	across := c.across[c.start[i]:c.start[i+1]]
	for _, j := range across {
		if c.mate[j] < 0 {
			c.mate[j] = i
			return true
		}
	}
	for _, j := range across {
		if c.seen[j] != round {
			if c.seen[j] = round; c.augment(c.mate[j], round) {
				c.mate[j] = i
				return true
			}
		}
	}
	return false
}
