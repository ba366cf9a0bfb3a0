// Package reduced has the artifacts of model reduction: the factors in space of a problem's data, and the basis that is built from them.
package reduced

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/plugins/sdk/artifact"
)

// The types of the artifacts. One with an empty header says that the problem is not reduced.
const (
	TypeFactors = "subdiff.factors"
	TypeBasis   = "subdiff.basis"
)

// Share is the most of the allowed error that a reduction may take.
const Share = 0.125

// Basis is a reduced model. Its vectors stay in the artifact.
type Basis struct {
	krylov.Model
	// Operator is the projected one. It has no load vectors, and its nodes have no places.
	Operator discrete.Operator
	Origin
}

// Origin says what a basis has been made for.
type Origin struct {
	// Digest is that of the operator, and Settings are those of its loads.
	Digest   string   `json:"operator,omitempty"`
	Settings []string `json:"settings,omitempty"`
}

type basisHeader struct {
	Origin
	Rank   int     `json:"rank"`
	Shift  float64 `json:"shift"`
	Lambda float64 `json:"lambda_min"`
	Missed float64 `json:"missed"`
}

// Of returns the model of a basis for an operator.
func Of(b *krylov.Basis, op discrete.Operator) *Basis {
	small := &Basis{Model: b.Model, Operator: project(op, b)}
	for _, t := range op.Loads {
		small.Settings = append(small.Settings, t.Setting)
	}
	return small
}

// WriteBasis stores a basis for an operator with the given digest, and for the initial value.
func WriteBasis(w *artifact.Writer, b *krylov.Basis, op discrete.Operator, digest string, initial []float64) error {
	small := Of(b, op)
	h := basisHeader{Origin{digest, small.Settings}, len(b.Rates), b.Shift, b.Lambda, b.Missed}
	if err := convert.ToArtifact(small.Operator).Write(artifact.Attach(w, "operator")); err != nil {
		return err
	}
	putVectors(w, b)
	artifact.Put(w, "initial", initial)
	artifact.Put(w, "start", b.Initial)
	artifact.Put(w, "rest", b.Rest)
	putRows(w, "loads", b.Loads, h.Rank)
	putRows(w, "residual", b.Residual, len(b.Rest))
	return w.Seal(TypeBasis, h)
}

// putVectors writes the array that [artifact.ReadVectors] reads, in single precision if the basis allows for that.
func putVectors(w *artifact.Writer, b *krylov.Basis) {
	rank, dofs := len(b.Rates), len(b.Vectors)/len(b.Rates)
	if b.Rounded == nil {
		artifact.Put(w, "vectors", b.Vectors, rank, dofs)
		return
	}
	artifact.Put(w, "rounded", b.Rounded)
	artifact.Declare[uint8](w, "vectors", rank, dofs, 4)
	row := make([]byte, 4*dofs)
	for v := range slices.Chunk(b.Vectors, dofs) {
		for i, value := range v {
			binary.LittleEndian.PutUint32(row[4*i:], math.Float32bits(float32(value)))
		}
		artifact.Append(w, "vectors", row)
	}
}

// ReadBasis returns nil for an input that is unwired or empty.
func ReadBasis(r *artifact.Reader) (*Basis, error) {
	small := artifact.Attached(r, "operator")
	if small == nil {
		return nil, nil
	}
	var h basisHeader
	if err := json.Unmarshal(r.Header, &h); err != nil {
		return nil, fmt.Errorf("basis: header: %w", err)
	}
	op, err := artifact.ReadOperator(small)
	if err != nil {
		return nil, err
	}
	b := &Basis{krylov.Model{Rates: op.RowSums, Shift: h.Shift, Lambda: h.Lambda, Missed: h.Missed}, convert.FromArtifact(op), h.Origin}
	var faults [5]error
	if r.Has("rounded") {
		b.Rounded, faults[4] = artifact.Load[float64](r, "rounded", len(b.Rates))
	}
	b.Initial, faults[0] = artifact.Load[float64](r, "start", len(b.Rates))
	b.Loads, faults[1] = loadRows(r, "loads", len(b.Rates))
	b.Rest, faults[2] = artifact.Load[float64](r, "rest", len(b.Rates)+len(b.Loads))
	b.Residual, faults[3] = loadRows(r, "residual", len(b.Rest))
	return b, errors.Join(faults[:]...)
}

// project returns the operator on the span of a basis.
func project(op discrete.Operator, b *krylov.Basis) discrete.Operator {
	rank := len(b.Rates)
	small := discrete.Operator{Mass: diagonal(slices.Repeat([]float64{1}, rank)), Stiffness: diagonal(b.Rates), RowSums: b.Rates,
		LambdaMin: b.Rates[0], Dimension: op.Dimension, Quadrature: Column(make([]float64, rank), op.Dimension)}
	if len(op.Boundary.Values) > 0 {
		small.Boundary = op.Boundary
		small.Boundary.Mass, small.Boundary.Stiffness = projectRows(op.Boundary.Mass, b.Vectors, rank), projectRows(op.Boundary.Stiffness, b.Vectors, rank)
	}
	small.Points = origins(small.Nodes(), op.Dimension)
	return small
}

// projectRows returns a matrix with the unknowns' rows replaced by their combinations with each vector.
func projectRows(a csr.Matrix, vectors []float64, rank int) csr.Matrix {
	dofs, dense := len(vectors)/rank, []float64(nil)
	p := csr.Matrix{Columns: a.Columns, Start: []int64{0}}
	for v := range slices.Chunk(vectors, dofs) {
		dense = kernel.Resized(dense, a.Columns)
		clear(dense)
		for i, share := range v {
			for e := a.Start[i]; e < a.Start[i+1]; e++ {
				dense[a.Index[e]] += share * a.Value[e]
			}
		}
		for j := range dense {
			p.Index = append(p.Index, int64(j))
		}
		p.Value = append(p.Value, dense...)
		p.Start = append(p.Start, int64(len(p.Value)))
	}
	for _, end := range a.Start[dofs+1:] {
		p.Start = append(p.Start, int64(len(p.Value))+end-a.Start[dofs])
	}
	p.Index, p.Value = append(p.Index, a.Index[a.Start[dofs]:]...), append(p.Value, a.Value[a.Start[dofs]:]...)
	return p
}

func diagonal(values []float64) csr.Matrix {
	a := csr.Matrix{Columns: len(values), Start: []int64{0}, Value: values}
	for i := range values {
		a.Start, a.Index = append(a.Start, int64(i+1)), append(a.Index, int64(i))
	}
	return a
}

// Column returns the sampling that multiplies a vector by a function of t.
func Column(v []float64, dimension int) discrete.Sampling {
	a := diagonal(v)
	clear(a.Index)
	a.Columns = 1
	return discrete.Sampling{Points: origins(1, dimension), Matrix: a}
}

func origins(count, dimension int) (p discrete.Points) {
	if dimension > 0 {
		p.X = make([]float64, count)
	}
	if dimension > 1 {
		p.Y = p.X
	}
	return p
}

func putRows(w *artifact.Writer, array string, rows [][]float64, length int) {
	artifact.Put(w, array, slices.Concat(rows...), len(rows), length)
}

func loadRows(r *artifact.Reader, array string, length int) ([][]float64, error) {
	values, err := artifact.Load[float64](r, array, -1, length)
	return slices.Collect(slices.Chunk(values, max(1, length))), err
}
