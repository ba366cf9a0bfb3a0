package reduced

import (
	"encoding/json"
	"errors"
	"math"

	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/sdk/artifact"
)

type factorsHeader struct {
	Relative float64 `json:"relative"`
}

// WriteNone stores an artifact of either type that says that the problem is not reduced.
func WriteNone(w *artifact.Writer, kind string) error { return w.Seal(kind, struct{}{}) }

// WriteFactors stores all that a basis depends on, besides the operator.
func WriteFactors(w *artifact.Writer, d krylov.Data) error {
	artifact.Put(w, "initial", d.Initial)
	artifact.Put(w, "absolute", d.Absolute)
	putRows(w, "loads", d.Loads, len(d.Initial))
	putRows(w, "members", d.Members, len(d.Initial))
	return w.Seal(TypeFactors, factorsHeader{d.Relative})
}

// ReadFactors returns nil for an empty artifact.
func ReadFactors(r *artifact.Reader) (*krylov.Data, error) {
	if !r.Has("initial") {
		return nil, nil
	}
	var h factorsHeader
	faults := [5]error{json.Unmarshal(r.Header, &h)}
	d := &krylov.Data{Relative: h.Relative}
	d.Initial, faults[1] = artifact.Load[float64](r, "initial", -1)
	d.Loads, faults[2] = loadRows(r, "loads", len(d.Initial))
	d.Members, faults[3] = loadRows(r, "members", len(d.Initial))
	d.Absolute, faults[4] = artifact.Load[float64](r, "absolute", len(d.Loads)+1)
	return d, errors.Join(faults[:]...)
}

// FactorsOf returns the factors in space of an unknown's data up to end. It reports whether the data are sums of products whose factors in time are bounded.
func FactorsOf(u *model.Unknown, g goal.Goal, end float64) (d krylov.Data, ok bool) {
	times, loads, ok := u.Space.Load(u.Source).Products()
	parts, allowed := float64(len(loads)+1), Share*g.Absolute
	// The size that Relative refers to is that of a steady state, which the solution may stay well below.
	d = krylov.Data{Loads: loads, Initial: u.Initial, Relative: g.Relative / (100 * parts)}
	for _, factor := range times {
		largest := factor.Largest(end)
		// Sizes are rounded up to 4, 64 and so on, so that most changes of a factor leave the basis as it is.
		rounded := 4 * math.Pow(16, max(0, math.Ceil(math.Log2(largest/4)/4)))
		d.Absolute, ok = append(d.Absolute, 0.9*allowed/(float64(len(loads))*rounded)), ok && largest < math.Inf(1)
	}
	d.Absolute = append(d.Absolute, 0.1*allowed)
	// With the projections of the boundary values in the space, the small operator has the right norm and the right loads.
	if lift := u.Space.Lift(u.Source); lift != nil {
		_, lifts, _ := lift.Products()
		for _, v := range lifts {
			d.Members = append(d.Members, v[:len(u.Initial)])
		}
	}
	return d, ok
}
