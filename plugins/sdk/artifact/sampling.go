package artifact

import "fmt"

// Points lists places in space. X and Y are nil where the dimension has no such variable.
type Points struct {
	X, Y []float64
}

// Sampling is the linear map g ↦ Matrix · g(Points).
type Sampling struct {
	Points
	Matrix Matrix
}

// Term is a vector that depends on time: the sampling of one of the problem's formulas.
type Term struct {
	// Setting names the formula, as in "problem.boundary.left.neumann".
	Setting string
	Sampling
}

type termHeader struct {
	Setting string `json:"setting"`
	Samples int    `json:"samples"`
}

func (p Points) put(w *Writer, name string) {
	if p.X != nil {
		Put(w, name+".x", p.X)
	}
	if p.Y != nil {
		Put(w, name+".y", p.Y)
	}
}

func loadPoints(r *Reader, name string, dimension, count int) (p Points, err error) {
	if dimension >= 1 {
		p.X, err = loadBulk(r, name+".x", count)
	}
	if dimension == 2 && err == nil {
		p.Y, err = loadBulk(r, name+".y", count)
	}
	return p, err
}

func (s Sampling) put(w *Writer, name string) {
	s.Matrix.put(w, name)
	s.Points.put(w, name)
}

func loadSampling(r *Reader, name string, dimension, rows, samples int) (s Sampling, err error) {
	if samples < 1 || dimension == 0 && samples != 1 {
		return s, fmt.Errorf("operator: the header gives %d samples in dimension %d", samples, dimension)
	}
	if s.Matrix, err = loadMatrix(r, name, rows, samples); err == nil {
		s.Points, err = loadPoints(r, name, dimension, samples)
	}
	return s, err
}

func putTerms(w *Writer, name string, terms []Term) (headers []termHeader) {
	for i, t := range terms {
		t.put(w, fmt.Sprint(name, ".", i))
		headers = append(headers, termHeader{t.Setting, t.Matrix.Columns})
	}
	return headers
}

func loadTerms(r *Reader, name string, headers []termHeader, dimension, rows int) (terms []Term, _ error) {
	for i, h := range headers {
		s, err := loadSampling(r, fmt.Sprint(name, ".", i), dimension, rows, h.Samples)
		if err != nil {
			return nil, err
		}
		terms = append(terms, Term{h.Setting, s})
	}
	return terms, nil
}
