package export

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"example.com/subdiff/internal/field"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Artifact returns a stage's output. Operator, which may be nil, is that of a
// solution. Times is the text of --times, or empty for the nodes.
func Artifact(a, operator *artifact.Reader, times string) (r *Result, err error) {
	r = &Result{kind: a.Type, noun: "the " + a.Type}
	if times != "" && a.Type != artifact.TypeSolution && a.Type != artifact.TypeSignal {
		return nil, refuse("--times: only a solution or a signal has values between nodes, and this output has the type %s", a.Type)
	}
	if a.Type != artifact.TypeSolution && artifact.Unknowns(a) != nil {
		return r, r.system(a, times)
	}
	switch a.Type {
	case artifact.TypeSolution:
		err = r.solution(a, operator, times)
	case artifact.TypeSignal:
		err = r.signal(a, times)
	case artifact.TypeMesh:
		err = r.mesh(a)
	case artifact.TypeEstimate:
		err = r.estimate(a)
	case artifact.TypeMarks:
		err = r.marks(a)
	case artifact.TypeOperator:
		err = r.operator(a)
	default:
		r.noun = fmt.Sprintf("an output of type %q", a.Type)
		r.arrays = []array{header(a)}
		r.addRest(a)
	}
	return r, err
}

func header(a *artifact.Reader) array { return textArray("header", string(a.Header)).scalar() }

// stored returns one of an artifact's arrays as it is.
func stored(a *artifact.Reader, name string) array {
	about := a.Arrays[name]
	return array{name: name, dtype: about.Dtype, shape: about.Shape, write: func(w io.Writer) error {
		_, err := io.CopyN(w, a.Open(name, 0), about.Bytes())
		return err
	}}
}

// addRest adds the artifact's arrays as they are, but for the named ones.
func (r *Result) addRest(a *artifact.Reader, but ...string) {
	for _, name := range slices.Sorted(maps.Keys(a.Arrays)) {
		if !slices.Contains(but, name) {
			r.arrays = append(r.arrays, stored(a, name))
		}
	}
}

// curve makes the result a value at each instant.
func (r *Result) curve(in instants, values []float64) {
	r.rows = columnRows(append(slices.Clone(timeHeader), "value"), append(in.columns(), values)...)
	r.arrays = append(in.arrays(), floatArray("value", values))
	r.instants, r.values = in, values
}

func (r *Result) mesh(a *artifact.Reader) error {
	m, err := artifact.ReadMesh(a)
	if err != nil {
		return err
	}
	in := nodesOf(m)
	r.rows, r.arrays = columnRows(timeHeader, in.columns()...), in.arrays()
	return nil
}

func (r *Result) estimate(a *artifact.Reader) error {
	e, err := artifact.ReadEstimate(a)
	if err != nil {
		return err
	}
	r.curve(nodesOf(e.Mesh), e.Value)
	r.arrays = append(r.arrays, header(a))
	r.addRest(a, "origin", "offset", "value")
	return nil
}

func (r *Result) signal(a *artifact.Reader, times string) error {
	s, err := artifact.ReadSignal(a)
	if err != nil {
		return err
	}
	in, err := chooseInstants(s.Mesh, times)
	if err != nil {
		return err
	}
	values := s.Value
	if !in.nodes {
		values = make([]float64, len(in.t))
		for i, t := range in.t {
			values[i] = s.At(t)
		}
	}
	r.curve(in, values)
	r.arrays = append(r.arrays, textArray("label", s.Label).scalar())
	return nil
}

func (r *Result) marks(a *artifact.Reader) error {
	m, err := artifact.ReadMarks(a)
	if err != nil {
		return err
	}
	steps, flags := make([]float64, len(m.Marked)), make([]float64, len(m.Marked))
	for n, marked := range m.Marked {
		if steps[n] = float64(n); marked {
			flags[n] = 1
		}
	}
	r.noun = "a set of marks"
	r.rows = columnRows([]string{"step", "marked"}, steps, flags)
	r.addRest(a)
	return nil
}

func (r *Result) operator(a *artifact.Reader) error {
	op, err := artifact.ReadAnyOperator(a)
	if err != nil {
		return err
	}
	// The names are those of scipy.sparse.csr_matrix.
	matrix := func(name string, m artifact.Matrix) {
		r.arrays = append(r.arrays, floatArray(name+"_data", m.Value), intArray(name+"_indices", m.Index),
			intArray(name+"_indptr", m.Start), intArray(name+"_shape", []int64{int64(m.Rows()), int64(m.Columns)}))
	}
	matrix("mass", op.Mass)
	matrix("stiffness", op.Stiffness)
	if len(op.Boundary.Values) > 0 {
		matrix("boundary_mass", op.Boundary.Mass)
		matrix("boundary_stiffness", op.Boundary.Stiffness)
	}
	l := field.Unfold(op)
	var copies []int64
	for _, node := range l.Nodes[op.Nodes():] {
		copies = append(copies, int64(node))
	}
	if copies != nil {
		r.arrays = append(r.arrays, intArray("copies", copies))
	}
	g := &grid{points: l.Points, cells: l.Cells}
	r.arrays = append(append(r.arrays, floatArray("lambda_min", []float64{op.LambdaMin}).scalar()), g.arrays()...)
	if op.Dimension > 0 {
		r.grid = g
	} else {
		r.noun = "an operator without points in space"
	}
	return nil
}
