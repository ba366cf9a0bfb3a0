package stages

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/lu"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/space"
)

// jacobian is the matrix S ⊗ M + K − ∂N/∂u of a step, with its factors.
//
// With one S for all unknowns, and ∂N/∂u taken at one point of the step, the
// eigenvectors of S split it into systems of the size of K. Otherwise it is factored whole.
type jacobian struct {
	reaction *model.Reaction
	// size counts the dofs of all unknowns, and first is where each begins.
	points, size int
	first        []int
	// roots has the square roots of M's diagonal.
	roots []float64
	// pattern has the entries of M, K and ∂N/∂u, for all unknowns. Owner is the unknown of each row.
	pattern         csr.Matrix
	owner           []int
	mass, stiffness []float64
	blocks          []*model.Weighted
	// tangents has K − ∂N/∂u at each point that has been assembled.
	tangents [][]float64
	// couplings has −∂N/∂u alone, which a large K would swamp. It is kept only while refining is set.
	couplings [][]float64
	refining  bool
	// Slopes has the range of each of the reaction's partial derivatives, in the middle of the latest step.
	Slopes [][2]float64

	split bool
	// factored has the matrices S of the factors, if they depend on nothing else.
	factored []float64
	// diagonal splits shape.
	shape    []float64
	diagonal *space.Diagonal
	shifted  []*lu.LU[complex128]
	whole    *lu.LU[float64]
	values   []float64
	entries  []complex128
	vector   []complex128
}

func newJacobian(eq model.Equation, reaction *model.Reaction, points int) *jacobian {
	j := &jacobian{reaction: reaction, points: points}
	for i, u := range eq {
		j.first, j.size = append(j.first, j.size), j.size+u.Space.Dofs()
		for r := range u.Space.Dofs() {
			j.roots, j.owner = append(j.roots, math.Sqrt(u.Space.Mass.At(r, r))), append(j.owner, i)
		}
	}
	if reaction != nil {
		for _, p := range reaction.Partials {
			j.blocks = append(j.blocks, reaction.Weighted(p.Of, p.By, j.first[p.Of], j.first[p.By.Unknown()]))
		}
	}
	each := func(of func(*space.Space) csr.Matrix, visit func(row, column int, value float64)) {
		for i, u := range eq {
			a := of(u.Space)
			a.Each(func(r, c, k int) { visit(j.first[i]+r, j.first[i]+c, a.Value[k]) })
		}
	}
	mass, stiffness := func(s *space.Space) csr.Matrix { return s.Mass }, (*space.Space).RaisedStiffness
	j.pattern = csr.Pattern(j.size, func(add func(r, c int)) {
		each(mass, func(r, c int, _ float64) { add(r, c) })
		each(stiffness, func(r, c int, _ float64) { add(r, c) })
		for _, b := range j.blocks {
			b.Entries(add)
		}
	})
	spread := func(of func(*space.Space) csr.Matrix) []float64 {
		values := make([]float64, len(j.pattern.Index))
		each(of, func(r, c int, value float64) {
			k, _ := j.pattern.Find(r, c)
			values[k] = value
		})
		return values
	}
	j.mass, j.stiffness, j.tangents, j.Slopes = spread(mass), spread(stiffness), make([][]float64, points), make([][2]float64, len(j.blocks))
	j.couplings = make([][]float64, points)
	for _, b := range j.blocks {
		b.Locate(j.pattern)
	}
	return j
}

// A system of at most tiny rows is quicker whole.
const tiny = 40

// Whole reports whether the systems of an equation, with so many points, are never split.
func Whole(eq model.Equation, points int) bool {
	size := 0
	for _, u := range eq {
		size += u.Space.Dofs()
	}
	return points*size <= tiny
}

// choose decides whether to split the system.
func (j *jacobian) choose(matrices [][]float64, exactly bool) {
	differ := slices.ContainsFunc(matrices, func(s []float64) bool { return !slices.Equal(s, matrices[0]) })
	if split := !exactly && !differ && j.points > 1 && j.points*j.size > tiny; split != j.split {
		j.split, j.factored = split, nil
	}
}

// assemble takes the derivatives at the reaction's present state, which is that of point a.
func (j *jacobian) assemble(a int) {
	middle := a == j.points/2
	if j.split && !middle {
		return
	}
	values := &j.tangents[a]
	if *values = append((*values)[:0], j.stiffness...); j.refining {
		values = &j.couplings[a]
		*values = kernel.Resized(*values, len(j.stiffness))
		clear(*values)
	}
	for k, p := range j.reaction.Partials {
		slope := j.reaction.Slope(p)
		if j.blocks[k].Subtract(*values, slope); middle {
			j.Slopes[k] = [2]float64{floats.Min(slope), floats.Max(slope)}
		}
	}
	if j.refining {
		floats.Add(j.tangents[a], *values)
	}
}

func (j *jacobian) tangent(a int) []float64 {
	if j.reaction == nil {
		return j.stiffness
	}
	return j.tangents[a]
}

func (j *jacobian) factor(matrices [][]float64) (err error) {
	var all []float64
	if j.reaction == nil {
		if all = slices.Concat(matrices...); slices.Equal(all, j.factored) {
			return nil
		}
	}
	if j.factored = nil; j.split {
		err = j.factorSplit(matrices[0])
	} else {
		err = j.factorWhole(matrices)
	}
	if err == nil {
		j.factored = all
	}
	return err
}

// diagonalise splits S/scale. For a single order that is the same on every step, once it is
// rounded. Newton's method does not mind the rounding, but a linear equation would need another iteration.
func (j *jacobian) diagonalise(s []float64) (scale float64, err error) {
	scale, shape := 1.0, slices.Clone(s)
	if j.reaction != nil {
		scale = s[len(s)-1]
		for k, entry := range s {
			shape[k] = float64(float32(entry / scale))
		}
	}
	if !slices.Equal(shape, j.shape) {
		j.shape = nil
		if j.diagonal, err = space.Diagonalise(shape, j.points); err != nil {
			return 0, err
		}
		j.shape = shape
	}
	return scale, nil
}

func (j *jacobian) factorSplit(s []float64) (err error) {
	scale, err := j.diagonalise(s)
	if err != nil {
		return err
	}
	if j.shifted == nil {
		first, err := lu.New[complex128](j.pattern)
		if err != nil {
			return err
		}
		j.shifted, j.entries, j.vector = []*lu.LU[complex128]{first}, make([]complex128, len(j.mass)), make([]complex128, j.size)
	}
	tangent := j.tangent(j.points / 2)
	for k, mu := range j.diagonal.Values {
		if k == len(j.shifted) {
			j.shifted = append(j.shifted, j.shifted[0].Like())
		}
		for e, m := range j.mass {
			j.entries[e] = complex(scale*real(mu)*m+tangent[e], scale*imag(mu)*m)
		}
		if err := j.shifted[k].Factor(j.entries); err != nil {
			return err
		}
	}
	return nil
}

// wholeEntries visits the entries of the whole matrix in order: for point a and
// row r, that of point k and the entry e of the pattern.
func (j *jacobian) wholeEntries(visit func(a, r, k int, e int64)) {
	for a := range j.points {
		for r := range j.size {
			for k := range j.points {
				for e := j.pattern.Start[r]; e < j.pattern.Start[r+1]; e++ {
					if k == a || j.mass[e] != 0 {
						visit(a, r, k, e)
					}
				}
			}
		}
	}
}

func (j *jacobian) factorWhole(matrices [][]float64) (err error) {
	if j.whole == nil {
		if j.whole, err = lu.New[float64](csr.Pattern(j.points*j.size, func(add func(r, c int)) {
			j.wholeEntries(func(a, r, k int, e int64) { add(a*j.size+r, k*j.size+int(j.pattern.Index[e])) })
		})); err != nil {
			return err
		}
	}
	j.values = j.values[:0]
	j.wholeEntries(func(a, r, k int, e int64) {
		value := matrices[j.owner[r]][a*j.points+k] * j.mass[e]
		if k == a {
			value += j.tangent(a)[e]
		}
		j.values = append(j.values, value)
	})
	return j.whole.Factor(j.values)
}

// solve overwrites b, which has a row for each point, with the solution.
func (j *jacobian) solve(b []float64) error {
	if !j.split {
		j.whole.Solve(b)
		return nil
	}
	return j.diagonal.Solve(b, func(k int, re, im []float64) error {
		for i := range j.vector {
			j.vector[i] = complex(re[i], im[i])
		}
		j.shifted[k].Solve(j.vector)
		for i, y := range j.vector {
			re[i], im[i] = real(y), imag(y)
		}
		return nil
	})
}

// Growth returns the least and the largest ∂N_i/∂u_i, in the middle of the latest step.
func (j *jacobian) Growth(i int) (least, largest float64) {
	for k, slope := range j.Slopes {
		if p := j.reaction.Partials[k]; p.Of == i && p.By == model.Variable(model.PerUnknown*i) {
			return slope[0], slope[1]
		}
	}
	return 0, 0
}
