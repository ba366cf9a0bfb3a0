package sparse

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/numerics/csr"
)

// maxEntries refuses a factor of more than 16 GB.
const maxEntries = 2_000_000_000

// Analysis is what the factors of all matrices c·M + d·K have in common. It is
// never changed, so goroutines may share it.
type Analysis struct {
	// order lists the unknowns as they are eliminated. All other indices are places in it.
	order      []int32
	supernodes []supernode
	// entries is the size of L, and widest that of the largest front.
	entries, widest int
	// products and moves count the multiply-adds of a factorisation, and the entries it passes between fronts.
	products, moves float64
}

// supernode is a run of columns of L with one pattern below their diagonal block.
// Its front is the dense matrix on those columns and the rows of that pattern.
type supernode struct {
	first, width int
	// below lists the rows under the diagonal block, and inParent their places in the parent's front.
	below, inParent []int32
	children        []int32
	// offset locates the columns in the factor. They follow each other, each from its diagonal down.
	offset int
	// given has the entries of M and K in these columns.
	given []entry
}

// entry is one of M and K, at a place in the upper triangle of a front.
type entry struct {
	row, column     int32
	mass, stiffness float64
}

func (s *supernode) size() int { return s.width + len(s.below) }

func triangle(n int) int { return n * (n + 1) / 2 }

// Analyse prepares to factor combinations of two symmetric matrices of one size.
// It reads their lower triangles.
func Analyse(mass, stiffness csr.Matrix) (*Analysis, error) {
	g := graphOf(mass, stiffness)
	order := fillReducingOrder(g)
	order = postorder(order, eliminationTree(g, order))
	parent := eliminationTree(g, order)
	counts := columnCounts(g, order, parent, maxEntries)
	if counts == nil {
		return nil, fmt.Errorf("the Cholesky factor for these %d unknowns would take more than %d GB; use a coarser space", len(order), 8*maxEntries/1_000_000_000)
	}
	a := &Analysis{order: order, supernodes: partition(parent, counts)}
	a.findPatterns(g)
	a.placeEntries(g, mass, stiffness)
	a.measure()
	return a, nil
}

// partition groups the columns into supernodes. It stores a few zeros where
// that saves a front, whose update would have to be passed on.
func partition(parent, counts []int32) (supernodes []supernode) {
	s, zeros := supernode{width: 1}, 0
	for j := 1; j < len(parent); j++ {
		added, height := s.width*int(counts[j]+1-counts[j-1]), int(counts[j])
		if int(parent[j-1]) == j && (added == 0 || zeros+added <= height+s.width*height/16) {
			s.width, zeros = s.width+1, zeros+added
		} else {
			supernodes = append(supernodes, s)
			s, zeros = supernode{first: j, width: 1}, 0
		}
	}
	return append(supernodes, s)
}

// findPatterns gives each supernode the rows of its own entries and of its children.
func (a *Analysis) findPatterns(g *graph) {
	position, owner, seen := inverse(a.order), make([]int32, len(a.order)), filled(len(a.order), -1)
	for k, s := range a.supernodes {
		for j := range s.width {
			owner[s.first+j] = int32(k)
		}
	}
	var rows []int32
	for k := range int32(len(a.supernodes)) {
		s := &a.supernodes[k]
		add := func(i int32) {
			if owner[i] > k && seen[i] != k {
				seen[i], rows = k, append(rows, i)
			}
		}
		for _, v := range a.order[s.first:][:s.width] {
			for _, u := range g.neighbours(v) {
				add(position[u])
			}
		}
		for _, child := range s.children {
			for _, i := range a.supernodes[child].below {
				add(i)
			}
		}
		slices.Sort(rows)
		if s.below, rows = slices.Clone(rows), rows[:0]; len(s.below) > 0 {
			parent := &a.supernodes[owner[s.below[0]]]
			parent.children = append(parent.children, k)
		}
	}
}

// placeEntries finds where the matrices' entries and the children's rows go in each front.
func (a *Analysis) placeEntries(g *graph, mass, stiffness csr.Matrix) {
	position, place := inverse(a.order), make([]int32, len(a.order))
	given := make([]entry, 0, len(g.adjacent)/2+len(a.order))
	for k := range a.supernodes {
		s, before := &a.supernodes[k], len(given)
		for j := range s.width {
			place[s.first+j] = int32(j)
		}
		for j, i := range s.below {
			place[i] = int32(s.width + j)
		}
		for _, child := range s.children {
			c := &a.supernodes[child]
			c.inParent = make([]int32, len(c.below))
			for j, i := range c.below {
				c.inParent[j] = place[i]
			}
		}
		for j, v := range a.order[s.first:][:s.width] {
			add := func(u int32) {
				given = append(given, entry{int32(j), place[position[u]], lowerEntry(mass, u, v), lowerEntry(stiffness, u, v)})
			}
			add(v)
			for _, u := range g.neighbours(v) {
				if position[u] > position[v] {
					add(u)
				}
			}
		}
		s.given = given[before:]
	}
}

// lowerEntry returns entry (i, j) of a symmetric matrix, from its lower triangle.
func lowerEntry(a csr.Matrix, i, j int32) float64 { return a.At(int(max(i, j)), int(min(i, j))) }

func (a *Analysis) measure() {
	for k := range a.supernodes {
		s := &a.supernodes[k]
		s.offset = a.entries
		a.entries += triangle(s.size()) - triangle(len(s.below))
		a.widest = max(a.widest, s.size())
		a.moves += float64(triangle(s.size()))
		for j := range s.width {
			a.products += float64(triangle(s.size() - j - 1))
		}
	}
}

// FactorCost returns about how many solves take as long as one factorisation.
// It counts operations, so it is the same on every machine. A solve reads each
// entry of L twice from memory; in that time the kernel does about 20
// multiply-adds, or three entries of a front are cleared, assembled and passed on.
func (a *Analysis) FactorCost() float64 {
	return (a.products/20 + a.moves/3) / float64(a.entries)
}
