package artifact

import "fmt"

// Estimate is an error, or an estimate of one, along a mesh.
type Estimate struct {
	Mesh Mesh
	// Value has an entry for each node.
	Value []float64
	// Local, if not nil, has an entry for each step: the error that is made there,
	// as opposed to inherited from earlier steps.
	Local []float64
	// Sources, if not nil, says what the estimate is made of.
	Sources *Sources
	// Summary, if not nil, describes the error over all t.
	Summary *Summary
	// OwnMesh says that Mesh need not be that of any of the stage's inputs.
	OwnMesh bool
}

// Summary describes an error over all t, between the nodes too.
type Summary struct {
	// Largest is the error's maximum, and Floor the part of it that is due to rounding.
	Largest float64 `json:"largest"`
	Floor   float64 `json:"floor"`
	// Norm is the largest norm of the solution.
	Norm float64 `json:"norm"`
	// Bounded says that Largest is a bound, and not just an estimate.
	Bounded bool `json:"bounded"`
}

// Sources describes a bound of the form Floor + k ∗ ρ, where k is the response
// of D^β + Lambda, in enough detail to predict it on another mesh.
type Sources struct {
	// Mesh is the estimate's mesh with a node added at each switch point of f.
	// Singular times, at which the offset is 0, include all of these.
	Mesh Mesh `json:"-"`
	// For each of its steps: the mean of ρ, and the bound's maximum less Floor.
	Level, Peak []float64 `json:"-"`
	// After has, for each step that starts at a singular time, the power of the
	// distance from it with which ρ sets in: 0 after a jump. Before has the
	// positive power for each step that ends at a singular time, if f is not smooth
	// on that side. Other entries are 0.
	After, Before []float64 `json:"-"`
	Lambda        float64   `json:"lambda"`
	// Order is the power of the step's length with which Level falls, where the solution is smooth.
	Order float64 `json:"order"`
	// Floor is the part of the bound that no mesh removes.
	Floor float64 `json:"floor"`
	// Bound is the largest value over all t.
	Bound float64 `json:"bound"`
}

type estimateHeader struct {
	sizes
	Sources *Sources `json:"sources,omitempty"`
	Summary *Summary `json:"summary,omitempty"`
	ownership
}

// Write stores the estimate.
func (e Estimate) Write(w *Writer) error {
	e.Mesh.put(w, "")
	Put(w, "value", e.Value)
	if e.Local != nil {
		Put(w, "local", e.Local)
	}
	if s := e.Sources; s != nil {
		s.Mesh.put(w, "sources.")
		for name, values := range s.arrays() {
			Put(w, name, *values)
		}
	}
	return w.Seal(TypeEstimate, estimateHeader{sizes{Steps: e.Mesh.Steps()}, e.Sources, e.Summary, ownership{e.OwnMesh}})
}

// ReadEstimate reads an estimate.
func ReadEstimate(r *Reader) (e Estimate, err error) {
	var h estimateHeader
	if err := r.expect(TypeEstimate, &h); err != nil {
		return e, err
	}
	if s := h.Summary; s != nil && min(s.Largest, s.Floor, s.Norm) < 0 {
		return e, fmt.Errorf("estimate: the summary's largest, floor and norm must not be negative")
	}
	e.Summary, e.OwnMesh = h.Summary, h.OwnMesh
	if e.Mesh, err = loadMesh(r, h.Steps); err != nil {
		return e, err
	}
	if e.Value, err = Load[float64](r, "value", h.Steps+1); err != nil {
		return e, err
	}
	if r.Has("local") {
		if e.Local, err = Load[float64](r, "local", h.Steps); err != nil {
			return e, err
		}
	}
	if e.Sources = h.Sources; e.Sources != nil {
		err = e.Sources.load(r)
	}
	return e, err
}

func (s *Sources) load(r *Reader) (err error) {
	if s.Lambda < 0 || s.Order <= 0 || s.Floor < 0 {
		return fmt.Errorf("estimate: the sources need lambda ≥ 0, order > 0 and floor ≥ 0")
	}
	if s.Mesh, err = loadNodes(r, "sources.", -1); err != nil {
		return err
	}
	for name, values := range s.arrays() {
		if *values, err = Load[float64](r, name, s.Mesh.Steps()); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sources) arrays() map[string]*[]float64 {
	return map[string]*[]float64{"sources.level": &s.Level, "sources.peak": &s.Peak, "sources.after": &s.After, "sources.before": &s.Before}
}
