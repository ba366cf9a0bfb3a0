package artifact

import (
	"fmt"
	"slices"
)

// Marks says which steps of a mesh to refine.
type Marks struct {
	// Marked has an entry for each step.
	Marked []bool
	// Density, if not nil, describes the whole of the mesh that is wanted.
	Density *Density
}

// Density says how many steps each stretch of time should have.
type Density struct {
	// Mesh bounds the stretches. Its nodes with the offset 0 must be nodes, and origins.
	Mesh Mesh
	// Steps is positive for each stretch, and need not be whole.
	Steps []float64
}

// Count returns the number of marked steps.
func (m Marks) Count() (count int) {
	for _, marked := range m.Marked {
		if marked {
			count++
		}
	}
	return count
}

// Write stores the marks.
func (m Marks) Write(w *Writer) error {
	flags := make([]uint8, len(m.Marked))
	for n, marked := range m.Marked {
		if marked {
			flags[n] = 1
		}
	}
	Put(w, "marked", flags)
	if m.Density != nil {
		m.Density.Mesh.put(w, "density.")
		Put(w, "density.steps", m.Density.Steps)
	}
	return w.Seal(TypeMarks, sizes{Steps: len(flags)})
}

// ReadMarks reads marks.
func ReadMarks(r *Reader) (m Marks, err error) {
	var h sizes
	if err := r.expect(TypeMarks, &h); err != nil {
		return m, err
	}
	if h.Steps < 1 {
		return m, fmt.Errorf("marks: the header gives %d steps", h.Steps)
	}
	flags, err := Load[uint8](r, "marked", h.Steps)
	m.Marked = make([]bool, len(flags))
	for n, flag := range flags {
		m.Marked[n] = flag != 0
	}
	if err == nil && (r.Has("density.steps") || r.Has("density.origin") || r.Has("density.offset")) {
		m.Density, err = loadDensity(r)
	}
	return m, err
}

func loadDensity(r *Reader) (d *Density, err error) {
	d = new(Density)
	if d.Mesh, err = loadNodes(r, "density.", -1); err != nil {
		return nil, err
	}
	if d.Steps, err = Load[float64](r, "density.steps", d.Mesh.Steps()); err != nil {
		return nil, err
	}
	if least := slices.Min(d.Steps); !(least > 0) {
		return nil, fmt.Errorf("marks: density.steps must be positive, not %g", least)
	}
	return d, nil
}
