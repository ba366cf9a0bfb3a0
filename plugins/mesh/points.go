package mesh

import (
	"fmt"
	"math"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Points is the mesh of the user's own times, with 0 and the breakpoints added.
var Points = sdk.Plugin{
	Name: "mesh.points", Version: "2",
	Help:    "A mesh of given times, from a list or a file, with the breakpoints added.",
	Outputs: sdk.Ports(artifact.TypeMesh),
	Options: []sdk.Option{
		{Name: "points", Type: sdk.List, Items: &sdk.Option{Type: sdk.Float}, Help: "increasing times that end with T"},
		{Name: "file", Type: sdk.File, Help: "a file with the times instead: a column, a row, or a table with a column t"},
	},
	Problem: []sdk.Option{sdk.FinalTime, sdk.Breakpoints},
	Check: func(s sdk.Settings) error {
		m, err := fromPoints(s)
		s.TellSize("mesh", m.Steps(), "steps", timesOption(s.Options))
		return err
	},
	Run: func(job *sdk.Job) error {
		m, err := fromPoints(job.Settings)
		if err != nil {
			return err
		}
		return m.Write(job.Output("mesh"))
	},
}

// listing is a list of times as the user gave them.
type listing struct {
	artifact.Mesh
	// place says where the user wrote node n.
	place func(n int) string
}

// timesOption names the option that has the times.
func timesOption(options sdk.Values) string {
	if options.Has("file") {
		return "file"
	}
	return "points"
}

func fromPoints(s sdk.Settings) (m artifact.Mesh, err error) {
	bounds, err := edges(s.Problem)
	if err != nil {
		return m, err
	}
	var l listing
	switch points, file := s.Options.Has("points"), s.Options.Has("file"); {
	case points && file:
		return m, s.Options.Errorf("file", "both points and file are given; remove one of them")
	case points:
		l.Offset = s.Options.Floats("points")
		l.Origin = make([]float64, len(l.Offset))
		l.place = func(n int) string { return fmt.Sprintf("entry %d", n+1) }
	case file:
		l, err = readListing(s.Options.String("file"))
	default:
		return m, s.Options.Errorf("points", `the times are missing; set points = [0, …, T] or file = "times.csv"`)
	}
	if err == nil {
		err = l.check(bounds[len(bounds)-1])
	}
	if err == nil {
		m, err = l.merge(bounds)
	}
	if err != nil {
		return m, s.Options.Errorf(timesOption(s.Options), "%w", err)
	}
	return m, nil
}

// check requires the times to increase from 0 or more up to the final time.
// An offset may be negative, where steps shrink towards an origin.
func (l listing) check(final float64) error {
	if len(l.Offset) == 0 {
		return fmt.Errorf("the list is empty; give increasing times that end with T = %v", final)
	}
	for n := range l.Offset {
		switch t := l.Time(n); {
		case l.Origin[n] < 0 || t < 0:
			return fmt.Errorf("%s: %v is negative; times start at 0", l.place(n), min(l.Origin[n], t))
		case t > final && !same(t, final) || math.IsInf(t, 0):
			return fmt.Errorf("%s: %v lies beyond T = %v; remove it or change T", l.place(n), t, final)
		case n > 0 && l.Step(n-1) <= 0:
			return fmt.Errorf("%s: %v does not come after %v; the times must increase, without repeats", l.place(n), t, l.Time(n-1))
		}
	}
	if last := l.Steps(); !same(l.Time(last), final) {
		return fmt.Errorf("%s: the times end at %v, before T = %v; end them with %[3]v or change T", l.place(last), l.Time(last), final)
	}
	return nil
}

// since returns t_n − r.
func (l listing) since(r float64, n int) float64 { return (l.Origin[n] - r) + l.Offset[n] }

// standsFor reports whether node n is the time r: equal to rounding, and nearer
// than the next node. The last node stands for T alone.
func (l listing) standsFor(r float64, n int) bool {
	return n < l.Steps() && same(l.Time(n), r) && math.Abs(l.since(r, n)) <= math.Abs(l.since(r, n+1))
}

// merge returns the mesh of the listed times and the bounds, which are those of
// [edges]. Each bound is the origin of the nodes up to the next, unless they
// have a later origin of their own.
func (l listing) merge(bounds []float64) (m artifact.Mesh, err error) {
	final, pending := bounds[len(bounds)-1], bounds[:len(bounds)-1]
	origin := 0.0
	for n := range l.Offset {
		from, taken := max(0, m.Steps()), false
		for len(pending) > 0 && !taken && (l.since(pending[0], n) >= 0 || l.standsFor(pending[0], n)) {
			origin, pending = pending[0], pending[1:]
			taken = l.standsFor(origin, n)
			m.Add(origin, 0)
		}
		switch {
		case taken:
		case n == l.Steps() && (l.Time(n) != final || l.Origin[n] < origin):
			finish(&m, max(origin, min(l.Origin[n], final)), final)
		case l.Origin[n] < origin:
			m.Add(origin, l.since(origin, n))
		default:
			m.Add(l.Origin[n], l.Offset[n])
		}
		for j := from; j < m.Steps(); j++ {
			if m.Step(j) < artifact.MinStep {
				return m, fmt.Errorf("%s: the step that ends at %v is shorter than %g; remove this time", l.place(n), l.Time(n), artifact.MinStep)
			}
		}
		if m.Steps() > artifact.MaxSteps {
			return m, fmt.Errorf("%s: the mesh passes the limit of %d steps; use fewer times", l.place(n), artifact.MaxSteps)
		}
	}
	return m, nil
}
