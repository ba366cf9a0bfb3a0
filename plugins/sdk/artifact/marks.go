package artifact

import "fmt"

// Marks says which steps of a mesh to refine.
type Marks struct {
	// Marked has an entry for each step.
	Marked []bool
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
	return m, err
}
