package fem

import (
	"slices"

	"example.com/subdiff/internal/numerics/discrete"
)

// Form is the weak form ∫ a∇u·∇v + (b·∇u) v + c u v + ∮ r u v on a space.
type Form struct {
	*Space
	// Diffusion and Reaction are a and c at the samples of all cells.
	Diffusion, Reaction []float64
	// Velocity has each component of b at those samples, or is nil for 0.
	Velocity [][]float64
	// Conditions have no facet in common.
	Conditions []Condition
}

// Condition is u = g on some facets if Dirichlet is set, and a ∂u/∂n + r u = g otherwise.
type Condition struct {
	Facets    []Facet
	Dirichlet bool
	// Robin is r at the samples of the facets, or nil for 0.
	Robin []float64
	// Setting names the formula g, or is empty for 0.
	Setting string
}

// fixedNodes returns the nodes of a Dirichlet condition, each once.
func (f Form) fixedNodes(c Condition) (nodes []int) {
	if !c.Dirichlet {
		return nil
	}
	for _, facet := range c.Facets {
		for _, node := range f.nodesAlong(facet) {
			nodes = append(nodes, f.original[node])
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// numbering puts the unknowns before the Dirichlet nodes.
type numbering struct {
	// all counts both kinds, without periodic copies, which have the place of their original.
	dofs, all int
	// index is each node's place, and claims the number of Dirichlet conditions that it is under.
	index, claims []int
}

func (f Form) numbering() numbering {
	nodes := len(f.nodes.X)
	n := numbering{index: make([]int, nodes), claims: make([]int, nodes)}
	for _, c := range f.Conditions {
		for _, node := range f.fixedNodes(c) {
			n.claims[node]++
		}
	}
	for node, claims := range n.claims {
		if claims == 0 && f.original[node] == node {
			n.index[node] = n.dofs
			n.dofs++
		}
	}
	n.all = n.dofs
	for node, claims := range n.claims {
		if claims > 0 {
			n.index[node] = n.all
			n.all++
		}
		n.index[node] = n.index[f.original[node]]
	}
	return n
}

// Dofs returns the number of unknowns.
func (f Form) Dofs() int { return f.numbering().dofs }

// assembly holds M and K.
type assembly struct {
	Form
	numbering
	mass, stiffness gathered
}

// Assemble returns the operator, but for its bound of λ_min and its order.
func (f Form) Assemble() discrete.Operator {
	a := assembly{Form: f, numbering: f.numbering()}
	nodes, cells := a.all, make([]int64, len(f.cellNodes))
	for k, node := range f.cellNodes {
		cells[k] = int64(a.index[node])
	}
	around := cellsAround(cells, f.cell.size, a.dofs)
	pattern := couplings(around, cells, f.cell.size)
	a.mass, a.stiffness = newGathered(pattern, nodes), newGathered(pattern, nodes)
	op := discrete.Operator{Dimension: f.Dimension(), Unsymmetric: f.Velocity != nil, Quadrature: a.addCells(cells, around), Boundary: discrete.Boundary{Nodes: nodes - a.dofs}}
	robin := make([]float64, a.dofs)
	for _, c := range f.Conditions {
		if !c.Dirichlet {
			flux := a.addFacets(c)
			if addRobinSums(robin, flux.Matrix, c.Robin); c.Setting != "" {
				op.Loads = append(op.Loads, discrete.Term{Setting: c.Setting, Sampling: flux})
			}
		} else if c.Setting != "" {
			op.Boundary.Values = append(op.Boundary.Values, discrete.Term{Setting: c.Setting, Sampling: a.interpolation(c)})
		}
	}
	op.Mass, op.Stiffness = a.mass.inner, a.stiffness.inner
	op.RowSums = a.rowSums(op.Quadrature.Matrix, robin)
	if op.Boundary.Values != nil {
		op.Boundary.Mass, op.Boundary.Stiffness = a.mass.outer.matrix(), a.stiffness.outer.matrix()
	}
	order := make([]int, nodes)
	for node, i := range a.index {
		order[i] = f.original[node]
	}
	op.Points = f.room(nodes)
	for _, node := range order {
		f.addNode(&op.Points, node)
	}
	op.Cells = discrete.Cells{Size: f.cell.size, Nodes: cells, Curved: len(f.Curved) > 0}
	if len(f.Periodic) > 0 {
		for _, node := range f.cellNodes {
			f.addNode(&op.Cells.Places, node)
		}
	}
	return op
}

// addPair adds an entry and its mirror image, so that symmetry is exact. Both lie
// on the diagonal if one node is a periodic copy of the other.
func (a assembly) addPair(to gathered, node, other int, value float64) {
	if to.add(a.index[node], a.index[other], value); node != other {
		to.add(a.index[other], a.index[node], value)
	}
}

// addFacets adds ∮ r u v, and returns the map from g to ∮ g v.
func (a assembly) addFacets(c Condition) discrete.Sampling {
	points := a.FacetSamples(c.Facets)
	weights := newTriplets(a.dofs, len(points.X))
	for e, facet := range c.Facets {
		g, nodes := a.mapping(facet[:a.Dimension()]), a.nodesAlong(facet)
		for q, p := range a.facet.samples {
			sample, measure := e*len(a.facet.samples)+q, g.at(p.at).measure
			for i, node := range nodes {
				weight := p.values[i] * p.weight * measure
				weights.add(a.index[node], sample, weight)
				for j := 0; j <= i && c.Robin != nil; j++ {
					a.addPair(a.stiffness, node, nodes[j], c.Robin[sample]*weight*p.values[j])
				}
			}
		}
	}
	return discrete.Sampling{Points: points, Matrix: weights.matrix()}
}

// interpolation returns the map from g to its share of the boundary values. Where
// Dirichlet conditions meet, the node takes the mean of their values.
func (a assembly) interpolation(c Condition) (values discrete.Sampling) {
	nodes := a.fixedNodes(c)
	shares := newTriplets(a.all-a.dofs, len(nodes))
	for k, node := range nodes {
		a.addNode(&values.Points, node)
		shares.add(a.index[node]-a.dofs, k, 1/float64(a.claims[node]))
	}
	values.Matrix = shares.matrix()
	return values
}
