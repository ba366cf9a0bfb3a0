package field

import (
	"fmt"
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Curve is a solution or a signal as users get it: a vector at each time up to End.
type Curve struct {
	End float64
	// Points locate the entries of the vector.
	artifact.Points
	At func(t float64) ([]float64, error)
	// Mesh has the steps in time, and Cells number the points.
	Mesh  artifact.Mesh
	Cells artifact.Cells
}

// OpenCurve returns the curve of a signal, or of a solution with the operator that findOperator gives.
// The unknown may be empty unless the artifact is a system's.
func OpenCurve(a *artifact.Reader, unknown string, findOperator func() (*artifact.Reader, error)) (*Curve, error) {
	if unknown != "" {
		if err := CheckUnknown(artifact.Unknowns(a), unknown); err != nil {
			return nil, err
		}
	}
	if a.Type == artifact.TypeSignal {
		part, err := artifact.Part(a, unknown)
		if err != nil {
			return nil, err
		}
		return signalCurve(part)
	}
	operator, err := findOperator()
	if err != nil {
		return nil, err
	}
	all, err := OpenSystem(a, operator)
	if err != nil {
		return nil, err
	}
	f := all[max(0, slices.Index(artifact.Unknowns(a), unknown))]
	l := all[0].Layout()
	if l.Nodes = f.Matching(all[0], l.Nodes); l.Nodes == nil {
		l = f.Layout()
	}
	order := l.Nodes
	return &Curve{End: f.End(), Points: l.Points, Mesh: f.Solution.Mesh, Cells: l.Cells, At: func(t float64) ([]float64, error) {
		u, ordered := f.Vector(), make([]float64, len(order))
		if err := f.AtTime(u, t); err != nil {
			return nil, err
		}
		for i, node := range order {
			ordered[i] = u[node]
		}
		return ordered, nil
	}}, nil
}

// Triangles lists the corners of small triangles that tile the cells and use all their points. It is nil outside the plane.
func (c *Curve) Triangles() (corners []int64) {
	if c.Y == nil || len(c.Cells.Nodes) == 0 {
		return nil
	}
	shape := fem.ShapeOf(2, c.Cells.Size)
	p, local := float64(shape.Degree), map[[2]int]int{}
	for k := range c.Cells.Size {
		at := shape.Node(k)
		local[[2]int{int(math.Round(p * at[0])), int(math.Round(p * at[1]))}] = k
	}
	var pattern []int
	for i := range shape.Degree {
		for j := range shape.Degree - i {
			right, up := local[[2]int{i + 1, j}], local[[2]int{i, j + 1}]
			pattern = append(pattern, local[[2]int{i, j}], right, up)
			if across, ok := local[[2]int{i + 1, j + 1}]; ok {
				pattern = append(pattern, right, across, up)
			}
		}
	}
	for cell := range slices.Chunk(c.Cells.Nodes, c.Cells.Size) {
		for _, k := range pattern {
			corners = append(corners, cell[k])
		}
	}
	return corners
}

func signalCurve(a *artifact.Reader) (*Curve, error) {
	s, err := artifact.ReadSignal(a)
	if err != nil {
		return nil, err
	}
	end := s.Mesh.Time(s.Mesh.Steps())
	return &Curve{End: end, Mesh: s.Mesh, At: func(t float64) ([]float64, error) {
		if err := CheckTime(t, end); err != nil {
			return nil, err
		}
		return []float64{s.At(t)}, nil
	}}, nil
}

// CheckTime allows for the rounding of a time that is meant to be the end.
func CheckTime(t, end float64) error {
	if !(0 <= t && t <= end*(1+1e-14)) {
		return fmt.Errorf("the time %g lies outside [0, %g]", t, end)
	}
	return nil
}
