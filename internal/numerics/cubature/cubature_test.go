package cubature

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
)

func operatorOn(m *fem.Mesh, degree int) *discrete.Operator {
	v := fem.NewSpace(m, degree)
	ones := slices.Repeat([]float64{1}, v.Cells()*v.SamplesPerCell())
	op := fem.Form{Space: v, Diffusion: ones, Reaction: ones}.Assemble()
	return &op
}

func interval(cells int) *fem.Mesh { return fem.Interval(fem.Divide(0, 1, cells)) }
func boxes(n int) *fem.Mesh        { return fem.Rectangle(fem.Divide(0, 1, n), fem.Divide(0, 1, n)) }

// The formulas are taken at this time.
var now = formula.Time{Origin: 0.25}

func sampled(t testing.TB, op *discrete.Operator, source string) (*formula.Func, []float64) {
	t.Helper()
	e, err := formula.Parse(source)
	if err != nil {
		t.Fatal(err)
	}
	f, err := e.Bind("f", nil)
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]float64, len(op.Quadrature.X))
	if err := f.On(op.Quadrature.X, op.Quadrature.Y).At(samples, now); err != nil {
		t.Fatal(err)
	}
	return f, samples
}

// moments returns ∫f and ∫xf from the corrected load vector.
func moments(t *testing.T, op *discrete.Operator, source string) (mass, first float64) {
	t.Helper()
	f, samples := sampled(t, op, source)
	if err := Of(op).Correct(samples, f, now); err != nil {
		t.Fatal(err)
	}
	load := make([]float64, op.Dofs())
	op.Quadrature.Matrix.Apply(load, samples)
	return floats.Sum(load), floats.Dot(load, op.Points.X)
}

type closedForm struct {
	source                  string
	mass, centre, tolerance float64
}

func (c closedForm) check(t *testing.T, m *fem.Mesh, degree int) {
	t.Helper()
	mass, first := moments(t, operatorOn(m, degree), c.source)
	if !(math.Abs(mass/c.mass-1) <= c.tolerance && math.Abs(first/c.mass-c.centre) <= c.tolerance) {
		t.Errorf("%s on %d cells of degree %d: the integral is off by a share of %.2g, and the centre by %.2g", c.source, m.Cells(), degree, mass/c.mass-1, first/c.mass-c.centre)
	}
}

func TestLoadsOnIntervals(t *testing.T) {
	for _, c := range []closedForm{
		{"x < 0.3", 0.3, 0.15, 1e-14},
		{"x < t + 0.05", 0.3, 0.15, 1e-14},
		{"abs(x - 0.31) < 1e-6", 2e-6, 0.31, 1e-10},
		{"mod(x, 0.1) < 0.02", 0.2, 0.46, 1e-13},
		{"exp(-((x - 0.31)/1e-5)^2)", 1e-5 * math.SqrtPi, 0.31, 1e-10},
		{"1 + 1e5*exp(-((x - 0.31)/1e-5)^2)", 1 + math.SqrtPi, (0.5 + 0.31*math.SqrtPi) / (1 + math.SqrtPi), 1e-10},
		{"1/(1e-12 + (x - 0.5)^2)", 2e6 * math.Atan(5e5), 0.5, 1e-9},
		{"x^-0.5", 2, 1. / 3, 1e-10},
		{"-log(x)", 1, 0.25, 1e-11},
		{"abs(x - 0.36)^-0.5", 2.8, 0.36 + (0.512-0.216)/4.2, 1e-6},
		{"sin(200*pi*x)^2", 0.5, 0.5, 1e-12},
	} {
		for _, degree := range []int{2, 4, 8} {
			c.check(t, interval(2), degree)
			c.check(t, interval(16), degree)
		}
	}
}

func TestLoadsOnTriangles(t *testing.T) {
	for _, c := range []closedForm{
		{"(x - 0.4)^2 + (y - 0.55)^2 < 0.09", 0.09 * math.Pi, 0.4, 1e-8},
		{"hypot(x - 0.5, y - 0.5) < t", math.Pi / 16, 0.5, 1e-8},
		{"hypot(x - 0.31, y - 0.62) < 1e-4", 1e-8 * math.Pi, 0.31, 1e-8},
		{"x > 0.3 and x < 0.6 and y > 0.15 and y < 0.7", 0.165, 0.45, 1e-7},
		{"max(abs(x - 0.4), abs(y - 0.45)) < 0.2", 0.16, 0.4, 1e-7},
		{"x > y", 0.5, 2. / 3, 1e-13},
		{"y < 0.5 + 0.2*cos(6*pi*x)", 0.5, 0.5, 1e-8},
		{"exp(-((x - 0.31)^2 + (y - 0.62)^2)/1e-10)", 1e-10 * math.Pi, 0.31, 1e-8},
		{"exp(-((x - 0.31)/1e-5)^2)", 1e-5 * math.SqrtPi, 0.31, 1e-8},
		{"1/hypot(x, y)", 2 * math.Asinh(1), (math.Sqrt2 + math.Asinh(1) - 1) / (4 * math.Asinh(1)), 1e-7},
		{"sqrt(pos(0.09 - (x - 0.4)^2 - (y - 0.55)^2))", 0.018 * math.Pi, 0.4, 1e-7},
		{"sin(pi*x)*sin(pi*y)", 4 / (math.Pi * math.Pi), 0.5, 1e-9},
	} {
		t.Run(c.source, func(t *testing.T) {
			c.check(t, boxes(1), 4)
			c.check(t, boxes(4), 2)
			c.check(t, boxes(7), 1)
		})
	}
}

// The square's top is bent to the parabola y = 1 + x(1 − x).
func TestLoadsOnCurvedCells(t *testing.T) {
	m := boxes(1)
	m.Curved = map[fem.Facet][2]float64{fem.Edge(2, 3): {0.5, 1.25}}
	for degree := 2; degree <= 4; degree++ {
		closedForm{"y > 1.09", 0.8 * 0.16 * 2 / 3, 0.5, 1e-8}.check(t, m, degree)
		closedForm{"hypot(x - 0.45, y - 1.1) < 0.01", 1e-4 * math.Pi, 0.45, 1e-8}.check(t, m, degree)
		closedForm{"cos(2*pi*x) + 1", 7./6 - 1/(2*math.Pi*math.Pi), 0.5, 1e-8}.check(t, m, degree)
	}
}

func TestOscillation(t *testing.T) {
	for _, c := range []struct {
		mesh                *fem.Mesh
		source              string
		oscillation, missed float64
	}{
		{interval(1), "1 + 2*x", 0, 0},
		{interval(1), "x^2", math.Sqrt(1. / 180), 0},
		{interval(1), "x < 0.3", math.Sqrt(0.3 - 0.09 - 3*0.21*0.21), 0},
		{interval(1), "exp(-((x - 0.3)/1e-5)^2)", math.Sqrt(1e-5*math.SqrtPi/math.Sqrt2 - 1.48e-10*math.Pi), 1e-5 * math.SqrtPi},
		{boxes(1), "3*x - y", 0, 0},
		{boxes(1), "hypot(x - 0.57, y - 0.33) < 1e-4", 1e-4 * math.SqrtPi, 1e-8 * math.Pi},
	} {
		op := operatorOn(c.mesh, 1)
		f, samples := sampled(t, op, c.source)
		oscillation, missed, err := Of(op).Oscillation(samples, f, now)
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{floats.Norm(oscillation, 2), floats.Sum(missed)}
		for i, want := range []float64{c.oscillation, c.missed} {
			if !(math.Abs(got[i]-want) <= 1e-14+1e-6*want) {
				t.Errorf("%s: the oscillation and what is missed are %v, want %v and %v", c.source, got, c.oscillation, c.missed)
			}
		}
	}
}

func TestUndefinedBetweenThePoints(t *testing.T) {
	op := operatorOn(interval(1), 1)
	f, samples := sampled(t, op, "sqrt(abs(x - 0.3) - 0.01)")
	var fault *formula.NonFiniteError
	if err := Of(op).Correct(samples, f, now); !errors.As(err, &fault) || math.Abs(fault.X-0.3) > 0.01 {
		t.Errorf("got %v", err)
	}
}

// What cannot be resolved ends, and is reported as missed.
func TestEndlessOscillation(t *testing.T) {
	op := operatorOn(interval(1), 2)
	f, samples := sampled(t, op, "sin(1/x) > 0")
	if _, missed, err := Of(op).Oscillation(samples, f, now); err != nil || !(missed[0] > 0.1) {
		t.Errorf("missed %v, %v", missed, err)
	}
}

func BenchmarkCorrect(b *testing.B) {
	op := operatorOn(boxes(224), 2)
	for name, source := range map[string]string{"smooth": "sin(pi*x)*sin(pi*y)", "disk": "hypot(x - 0.4, y - 0.55) < 0.3"} {
		b.Run(name, func(b *testing.B) {
			f, samples := sampled(b, op, source)
			for b.Loop() {
				if err := Of(op).Correct(slices.Clone(samples), f, now); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
