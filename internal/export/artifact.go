package export

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Types lists the artifact types that [Artifact] writes.
var Types = []string{artifact.TypeSolution, artifact.TypeMesh, artifact.TypeEstimate, artifact.TypeMarks}

// Artifact writes an artifact as CSV. Operator locates a solution's unknowns;
// if it is nil they are numbered.
func Artifact(w io.Writer, a, operator *artifact.Reader) error {
	out := bufio.NewWriterSize(w, 1<<16)
	var err error
	switch a.Type {
	case artifact.TypeSolution:
		err = solution(out, a, operator)
	case artifact.TypeMesh:
		err = mesh(out, a)
	case artifact.TypeEstimate:
		err = estimate(out, a)
	case artifact.TypeMarks:
		err = marks(out, a)
	default:
		err = fmt.Errorf("an artifact of type %q has no CSV form", a.Type)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// fields appends each number and a comma.
func fields(row []byte, numbers ...float64) []byte {
	for _, x := range numbers {
		row = append(strconv.AppendFloat(row, x, 'g', -1, 64), ',')
	}
	return row
}

// node appends the fields t, origin and offset of node n.
func node(row []byte, m artifact.Mesh, n int) []byte {
	return fields(row, m.Time(n), m.Origin[n], m.Offset[n])
}

// end writes a row, with a line end in place of its last comma.
func end(w *bufio.Writer, row []byte) error {
	row[len(row)-1] = '\n'
	_, err := w.Write(row)
	return err
}

func mesh(w *bufio.Writer, a *artifact.Reader) error {
	m, err := artifact.ReadMesh(a)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "t,origin,offset")
	for n := 0; n <= m.Steps() && err == nil; n++ {
		err = end(w, node(w.AvailableBuffer(), m, n))
	}
	return err
}

func estimate(w *bufio.Writer, a *artifact.Reader) error {
	e, err := artifact.ReadEstimate(a)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "t,origin,offset,value")
	for n := 0; n < len(e.Value) && err == nil; n++ {
		err = end(w, fields(node(w.AvailableBuffer(), e.Mesh, n), e.Value[n]))
	}
	return err
}

func marks(w *bufio.Writer, a *artifact.Reader) error {
	m, err := artifact.ReadMarks(a)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "step,marked")
	for n := 0; n < len(m.Marked) && err == nil; n++ {
		flag := 0
		if m.Marked[n] {
			flag = 1
		}
		_, err = fmt.Fprintf(w, "%d,%d\n", n, flag)
	}
	return err
}

// solution writes U_n at every node, summing the increments as it reads them.
func solution(w *bufio.Writer, a, operator *artifact.Reader) error {
	s, err := artifact.ReadSolution(a)
	if err != nil {
		return err
	}
	header, where, err := places(operator, s.Dofs())
	if err != nil {
		return err
	}
	cursor, err := s.Increments(a, 0)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "t,origin,offset,%su\n", header)
	u, increments := s.Initial, make([]float64, s.Degree()*s.Dofs())
	var row []byte
	for n := 0; ; n++ {
		row = node(row[:0], s.Mesh, n)
		time := len(row)
		for i, value := range u {
			row = fields(append(row[:time], where[i]...), value)
			if err := end(w, row); err != nil {
				return err
			}
		}
		if n == s.Mesh.Steps() {
			return nil
		}
		if err := cursor.Next(increments); err != nil {
			return err
		}
		for i, delta := range increments[len(increments)-len(u):] {
			u[i] += delta
		}
	}
}

// places returns the header and the fields that tell the unknowns apart.
func places(operator *artifact.Reader, dofs int) (header string, where [][]byte, err error) {
	var op artifact.Operator
	if operator != nil {
		if op, err = artifact.ReadOperator(operator); err != nil {
			return "", nil, err
		}
	}
	x, y := op.Points.X, op.Points.Y
	where = make([][]byte, dofs)
	for i := range where {
		switch {
		case len(y) == dofs:
			header, where[i] = "x,y,", fields(nil, x[i], y[i])
		case len(x) == dofs:
			header, where[i] = "x,", fields(nil, x[i])
		case dofs > 1:
			header, where[i] = "dof,", fmt.Appendf(nil, "%d,", i)
		}
	}
	return header, where, nil
}
