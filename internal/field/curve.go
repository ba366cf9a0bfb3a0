package field

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Curve is a solution or a signal as users get it: a vector at each time up to End.
type Curve struct {
	End float64
	// Points locate the entries of the vector.
	artifact.Points
	At func(t float64) ([]float64, error)
}

// OpenCurve returns the curve of a signal, or of a solution with the operator that findOperator gives.
func OpenCurve(a *artifact.Reader, findOperator func() (*artifact.Reader, error)) (*Curve, error) {
	if a.Type == artifact.TypeSignal {
		return signalCurve(a)
	}
	operator, err := findOperator()
	if err != nil {
		return nil, err
	}
	f, err := OpenAny(a, operator)
	if err != nil {
		return nil, err
	}
	order, points := f.Order()
	return &Curve{f.Solution.Mesh.Time(f.Solution.Mesh.Steps()), points, func(t float64) ([]float64, error) {
		u, ordered := f.Vector(), f.Vector()
		if err := f.AtTime(u, t); err != nil {
			return nil, err
		}
		for i, node := range order {
			ordered[i] = u[node]
		}
		return ordered, nil
	}}, nil
}

func signalCurve(a *artifact.Reader) (*Curve, error) {
	s, err := artifact.ReadSignal(a)
	if err != nil {
		return nil, err
	}
	end := s.Mesh.Time(s.Mesh.Steps())
	return &Curve{End: end, At: func(t float64) ([]float64, error) {
		if err := checkTime(t, end); err != nil {
			return nil, err
		}
		return []float64{s.At(t)}, nil
	}}, nil
}

// checkTime allows for the rounding of a time that is meant to be the end.
func checkTime(t, end float64) error {
	if !(0 <= t && t <= end*(1+1e-14)) {
		return fmt.Errorf("the time %g lies outside [0, %g]", t, end)
	}
	return nil
}

// OpenAny is [Open] with an operator that may be nil. The unknowns then have no place in space.
func OpenAny(solution, operator *artifact.Reader) (*Field, error) {
	if operator != nil {
		return Open(solution, operator)
	}
	s, err := artifact.ReadSolution(solution)
	if err != nil {
		return nil, err
	}
	zero := artifact.Matrix{Columns: 1, Start: make([]int64, s.Dofs()+1)}
	var b artifact.Buffer
	if err := (artifact.Operator{Mass: zero, Stiffness: zero, Quadrature: artifact.Sampling{Matrix: zero}}).Write(artifact.NewWriter(&b, nil)); err != nil {
		return nil, err
	}
	return Open(solution, b.Reader())
}

// Order lists the nodes as users get them, with their places: in 1D by x, so
// that they plot as a curve, and otherwise as the operator does.
func (f *Field) Order() (nodes []int, places artifact.Points) {
	nodes, places = make([]int, f.Operator.Nodes()), f.Operator.Points
	for i := range nodes {
		nodes[i] = i
	}
	if x := places.X; f.Operator.Dimension == 1 {
		slices.SortStableFunc(nodes, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
		places.X = slices.Sorted(slices.Values(x))
	}
	return nodes, places
}
