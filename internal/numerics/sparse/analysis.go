package sparse

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/csr"
)

// maxEntries refuses a factor of more than 16 GB.
const maxEntries = 2_000_000_000

// structure is what the factors of all matrices with one graph have in common. It is
// never changed, so goroutines may share it.
type structure struct {
	// order lists the unknowns as they are eliminated. All other indices are places in it.
	order      []int32
	supernodes []supernode
	// given has the diagonal, and one entry for each edge of the graph.
	given []entry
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
	// The given entries of these columns run from firstGiven up to endGiven.
	firstGiven, endGiven int
}

// entry is a place in the upper triangle of a front.
type entry struct{ row, column int32 }

// Analysis is what the factors of all matrices c·M + d·K have in common. It is
// never changed, so goroutines may share it.
type Analysis struct {
	*structure
	// mass and stiffness have a value for each given entry.
	mass, stiffness []float64
}

func (s *supernode) size() int { return s.width + len(s.below) }

func triangle(n int) int { return n * (n + 1) / 2 }

// Analyse prepares to factor combinations of two symmetric matrices of one size.
// It reads their lower triangles.
func Analyse(mass, stiffness csr.Matrix) (*Analysis, error) {
	return AnalyseInOrder(mass, stiffness, nil)
}

// AnalyseInOrder is [Analyse] with the unknowns listed for elimination, as by [PlanarOrder].
// It finds an order itself if the list is nil.
func AnalyseInOrder(mass, stiffness csr.Matrix, order []int32) (*Analysis, error) {
	s, err := structureOf(graphOf(mass, stiffness), order, 1)
	if err != nil {
		return nil, err
	}
	return &Analysis{s, s.lower(nil, mass), s.lower(nil, stiffness)}, nil
}

// structureOf plans a factor that stores one triangle or two.
func structureOf(g *graph, order []int32, triangles int) (*structure, error) {
	if order == nil {
		order = fillReducingOrder(g)
	}
	order, parent := postorder(order, eliminationTree(g, order))
	counts := columnCounts(g, order, parent, maxEntries/triangles)
	if counts == nil {
		return nil, fmt.Errorf("the factor for these %d unknowns would take more than %d GB; use a coarser space", len(order), 8*maxEntries/1_000_000_000)
	}
	a := &structure{order: order, supernodes: partition(parent, counts)}
	a.findPatterns(g)
	a.placeEntries(g)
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
func (a *structure) findPatterns(g *graph) {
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
func (a *structure) placeEntries(g *graph) {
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
				given = append(given, entry{int32(j), place[position[u]]})
			}
			add(v)
			for _, u := range g.neighbours(v) {
				if position[u] > position[v] {
					add(u)
				}
			}
		}
		s.firstGiven, s.endGiven = before, len(given)
	}
	a.given = given
}

// unknown returns the unknown at a place in the front of a supernode.
func (a *structure) unknown(s *supernode, place int32) int32 {
	if int(place) < s.width {
		return a.order[s.first+int(place)]
	}
	return a.order[s.below[int(place)-s.width]]
}

// eachGiven visits the given entries in order, by the unknowns of their row and column.
func (a *structure) eachGiven(visit func(i, j int)) {
	for k := range a.supernodes {
		s := &a.supernodes[k]
		for _, e := range a.given[s.firstGiven:s.endGiven] {
			visit(int(a.unknown(s, e.row)), int(a.unknown(s, e.column)))
		}
	}
}

// lower returns the given entries of a symmetric matrix, from its lower triangle. It may overwrite values.
func (a *structure) lower(values []float64, m csr.Matrix) []float64 {
	if len(values) != len(a.given) {
		values = make([]float64, len(a.given))
	}
	const run = 1024
	cores.Each(cores.Count(), (len(a.supernodes)+run-1)/run, func(_, piece int) {
		for k := piece * run; k < min((piece+1)*run, len(a.supernodes)); k++ {
			s := &a.supernodes[k]
			for at := s.firstGiven; at < s.endGiven; at++ {
				i, j := a.unknown(s, a.given[at].row), a.unknown(s, a.given[at].column)
				values[at] = m.At(int(max(i, j)), int(min(i, j)))
			}
		}
	})
	return values
}

func (a *structure) measure() {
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
func (a *structure) FactorCost() float64 {
	return (a.products/20 + a.moves/3) / float64(a.entries)
}
