package sdk

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// ErrNotFinite is wrapped by the error of [Job.EvaluateState] for a value that is
// NaN or infinite. The job may go on, say with a shorter Newton step.
var ErrNotFinite = errors.New("a formula is not finite")

// notFinite has the host's account of a value that is not finite.
type notFinite struct{ key, message string }

func (e notFinite) Error() string   { return e.message }
func (e notFinite) Setting() string { return e.key }
func (e notFinite) Unwrap() error   { return ErrNotFinite }

// A stateQuery asks for a formula, and for its derivatives by the first few of the named variables.
type stateQuery struct {
	key         string
	time        Time
	at          artifact.Points
	names       []string
	values      [][]float64 // for each name
	derivatives int
}

// EvaluateState is [Job.Evaluate] at one time, for a formula with state such as
// [Reaction]. State has the values at the points of each variable that the formula
// may use, such as "u". Row 0 of the result has the formula's values, and row 1+i
// its derivative by the variable by[i]. Jumps count as 0 in a derivative.
func (j *Job) EvaluateState(key string, at artifact.Points, t Time, state map[string][]float64, by ...string) ([][]float64, error) {
	if err := checkPoints(key, at); err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(state)), func(name string) bool { return slices.Contains(by, name) })
	q := stateQuery{key: key, time: t, names: slices.Concat(by, others), derivatives: len(by)}
	points := countPoints(at)
	for _, name := range q.names {
		if len(state[name]) != points {
			return nil, fmt.Errorf("evaluating %s: %d values of %s at %d points", key, len(state[name]), name, points)
		}
	}
	rows, most := make([][]float64, 1+len(by)), max(1, protocol.MaxValues/(1+len(q.names)))
	for lo := 0; lo < points; lo += most {
		q.at, q.values = artifact.Points{X: window(at.X, lo, most), Y: window(at.Y, lo, most)}, nil
		for _, name := range q.names {
			q.values = append(q.values, window(state[name], lo, most))
		}
		values, err := j.host.evaluateState(q)
		if err != nil {
			return nil, err
		}
		for k := range rows {
			rows[k] = append(rows[k], window(values, k*countPoints(q.at), countPoints(q.at))...)
		}
	}
	return rows, nil
}
