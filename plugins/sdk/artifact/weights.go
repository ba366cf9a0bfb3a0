package artifact

import (
	"cmp"
	"fmt"
)

// MaxRowSteps is the most steps that weights in row form may have: their size is N²/2.
const MaxRowSteps = 20_000

// Modes is a discrete derivative in mode form, of size O(N + modes). With
// δU_n = U_{n+1} − U_n and z = Rate[m] κ_n, its value on step n is
//
//	Local[n] δU_n + Σ_m Weight[m] a(z) Y_m,   and then   Y_m ← a(z) Y_m + b(z) δU_n.
type Modes struct {
	Local []float64
	// Rate increases.
	Rate, Weight []float64
	// A and B are a(z) and b(z). If both are nil, a(z) = e^{−z} and
	// b(z) = (1 − e^{−z})/z.
	A, B *Rational
}

// Rational is a quotient of polynomials, with coefficients from the constant term up.
type Rational struct {
	Numerator   []float64 `json:"numerator"`
	Denominator []float64 `json:"denominator"`
}

// Rows is a discrete derivative in row form: its value on step n is
// Σ_{j≤n} ω_{n,j} δU_j/κ_j. The function fills row, of length n+1, with ω_{n,j}.
// It is called for one n after another.
type Rows func(n int, row []float64) error

// Weights is a discrete fractional derivative on a mesh. Exactly one of Modes
// and Rows is set.
type Weights struct {
	Steps int
	// Mesh, if not empty, is the [Mesh.Digest] of the mesh. It lets a stepper
	// refuse weights that were made for another.
	Mesh  string
	Modes *Modes
	Rows  Rows
	// Start holds optional starting corrections: the equation of step n gains
	// Start[n] (f(0) − A U_0) on its right-hand side.
	Start []float64
	// Point is the σ in (0, 1] for which the derivative is that at t_n + σκ_n. The equation is
	// imposed there, with U_n + σ δU_n for u. The zero value stands for 1, the end of the step.
	Point float64
}

type weightsHeader struct {
	sizes
	Mesh string    `json:"mesh,omitempty"`
	Form string    `json:"form"`
	A    *Rational `json:"a,omitempty"`
	B    *Rational `json:"b,omitempty"`
	// Point counts only from pointVersion on. Before that the name was free for a plugin's own use.
	Point any `json:"point,omitempty"`
}

// Write stores the weights.
func (ws Weights) Write(w *Writer) error {
	if len(ws.Start) > 0 {
		Put(w, "start", ws.Start)
	}
	h, version := weightsHeader{sizes: sizes{Steps: ws.Steps}, Mesh: ws.Mesh}, Version
	if point := cmp.Or(ws.Point, 1); point != 1 {
		if err := checkPoint(point); err != nil {
			return err
		}
		h.Point, version = point, pointVersion
	}
	switch m := ws.Modes; {
	case (m == nil) == (ws.Rows == nil):
		return fmt.Errorf("weights: set exactly one of Modes and Rows")
	case m != nil:
		h.Form, h.A, h.B = "modes", m.A, m.B
		Put(w, "local", m.Local)
		Put(w, "rate", m.Rate)
		Put(w, "weight", m.Weight)
	case ws.Steps > MaxRowSteps:
		return fmt.Errorf("weights: %d steps in row form, the limit is %d; use the mode form", ws.Steps, MaxRowSteps)
	default:
		h.Form = "rows"
		Declare[float64](w, "rows", triangle(ws.Steps))
		row := make([]float64, ws.Steps)
		for n := 0; n < ws.Steps && w.Err() == nil; n++ {
			clear(row[:n+1])
			if err := ws.Rows(n, row[:n+1]); err != nil {
				return err
			}
			Append(w, "rows", row[:n+1])
		}
	}
	return w.seal(TypeWeights, version, h)
}

func checkPoint(point any) error {
	if sigma, _ := point.(float64); !(sigma > 0 && sigma <= 1) {
		return fmt.Errorf("weights: the point is %v; give the fraction of a step, in (0, 1], at which the equation is imposed", point)
	}
	return nil
}

// triangle returns the number of entries in the rows before row n.
func triangle(n int) int { return n * (n + 1) / 2 }

// ReadWeights reads weights for the end of each step, and refuses any others. It leaves Point 0.
func ReadWeights(r *Reader) (Weights, error) {
	ws, err := ReadAnyWeights(r)
	if err == nil && ws.Point != 1 {
		return Weights{}, fmt.Errorf("weights: they are for the point %g of each step, but this plugin needs them for its end; "+
			"use stepper.implicit, or in your own plugin call ReadAnyWeights and impose the equation at their Point", ws.Point)
	}
	ws.Point = 0
	return ws, err
}

// ReadAnyWeights reads weights, and sets their Point even if it is 1. Rows are streamed as they are asked for.
func ReadAnyWeights(r *Reader) (ws Weights, err error) {
	var h weightsHeader
	if err := r.expect(TypeWeights, &h); err != nil {
		return ws, err
	}
	if ws.Steps, ws.Mesh = h.Steps, h.Mesh; h.Steps < 1 || h.Steps > MaxSteps {
		return ws, fmt.Errorf("weights: the header gives %d steps, not 1 to %d", h.Steps, MaxSteps)
	}
	if ws.Point = 1; r.Version >= pointVersion {
		if err := checkPoint(h.Point); err != nil {
			return ws, err
		}
		ws.Point, _ = h.Point.(float64)
	}
	if r.Has("start") {
		if ws.Start, err = Load[float64](r, "start", -1); err != nil {
			return ws, err
		}
	}
	switch h.Form {
	case "modes":
		ws.Modes, err = readModes(r, h)
	case "rows":
		ws.Rows, err = readRows(r, h.Steps)
	default:
		err = fmt.Errorf(`weights: the form is %q, not "modes" or "rows"`, h.Form)
	}
	return ws, err
}

func readModes(r *Reader, h weightsHeader) (_ *Modes, err error) {
	m := &Modes{A: h.A, B: h.B}
	if m.Local, err = Load[float64](r, "local", h.Steps); err != nil {
		return nil, err
	}
	if m.Rate, err = Load[float64](r, "rate", -1); err != nil {
		return nil, err
	}
	if m.Weight, err = Load[float64](r, "weight", len(m.Rate)); err != nil {
		return nil, err
	}
	for i, x := range m.Rate {
		if !(x >= 0) || i > 0 && x < m.Rate[i-1] {
			return nil, fmt.Errorf("weights: rate %d is %g; rates must increase from 0 or more", i, x)
		}
	}
	if (m.A == nil) != (m.B == nil) {
		return nil, fmt.Errorf("weights: give both a and b, or neither")
	}
	if m.A != nil && min(len(m.A.Numerator), len(m.A.Denominator), len(m.B.Numerator), len(m.B.Denominator)) == 0 {
		return nil, fmt.Errorf("weights: a and b each need a numerator and a denominator")
	}
	return m, nil
}

func readRows(r *Reader, steps int) (Rows, error) {
	if steps > MaxRowSteps {
		return nil, fmt.Errorf("weights: %d steps in row form, the limit is %d", steps, MaxRowSteps)
	}
	cursor, err := Scan[float64](r, "rows", 0, triangle(steps))
	next := 0
	return func(n int, row []float64) (err error) {
		if n != next {
			if cursor, err = Scan[float64](r, "rows", triangle(n)); err != nil {
				return err
			}
		}
		next = n + 1
		return cursor.Next(row)
	}, err
}
