package reduced

import (
	"encoding/json"
	"errors"

	"example.com/subdiff/internal/numerics/krylov"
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
