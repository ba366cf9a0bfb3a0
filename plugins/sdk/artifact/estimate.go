package artifact

// Estimate is an error, or an estimate of one, along a mesh.
type Estimate struct {
	Mesh Mesh
	// Value has an entry for each node.
	Value []float64
}

// Write stores the estimate.
func (e Estimate) Write(w *Writer) error {
	e.Mesh.put(w)
	Put(w, "value", e.Value)
	return w.Seal(TypeEstimate, sizes{Steps: e.Mesh.Steps()})
}

// ReadEstimate reads an estimate.
func ReadEstimate(r *Reader) (e Estimate, err error) {
	var h sizes
	if err := r.expect(TypeEstimate, &h); err != nil {
		return e, err
	}
	if e.Mesh, err = loadMesh(r, h.Steps); err != nil {
		return e, err
	}
	e.Value, err = Load[float64](r, "value", h.Steps+1)
	return e, err
}
