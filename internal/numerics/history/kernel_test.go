package history

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/mittag"
	"example.com/subdiff/internal/numerics/testmesh"
)

func varying(f func(t float64) float64) Coefficient {
	return Coefficient{Varying: func(t formula.Time) float64 { return f(t.Origin + t.Offset) }}
}

// ofCube returns D^β t³ under a tempering θ. By Kummer's transformation it is 6 e^{−θt} t^{3−β} ₁F₁(3; 4−β; θt)/Γ(4−β).
func ofCube(beta, theta, t float64) float64 {
	sum, term := 0.0, math.Exp(-theta*t)
	for k := 0.0; k < 400; k++ {
		sum, term = sum+term, term*(3+k)/(4-beta+k)*theta*t/(k+1)
	}
	return 6 * math.Pow(t, 3-beta) * sum / math.Gamma(4-beta)
}

type closedForm struct {
	kernel Kernel
	ofCube func(t float64) float64
}

func closedForms() map[string]closedForm {
	one, order := Coefficient{Value: 1}, func(t float64) float64 { return 0.95 - 0.4*t }
	return map[string]closedForm{
		"several orders": {Kernel{Instant{Coefficient{Value: 2}}, Power{Coefficient{Value: 0.03}, one, 0}, Power{Coefficient{Value: 0.9}, varying(math.Exp), 0}},
			func(t float64) float64 { return 6*t*t + ofCube(0.03, 0, t) + math.Exp(t)*ofCube(0.9, 0, t) }},
		"tempered": {Kernel{Power{Coefficient{Value: 0.6}, one, 0.5}, Power{Coefficient{Value: 0.3}, one, 90}},
			func(t float64) float64 { return ofCube(0.6, 0.5, t) + ofCube(0.3, 90, t) }},
		"variable": {Kernel{Power{varying(order), one, 0}, Power{varying(order), one, 3}},
			func(t float64) float64 { return ofCube(order(t), 0, t) + ofCube(order(t), 3, t) }},
		"distributed": {Distributed(gauss.Legendre(200), 0),
			func(t float64) float64 {
				return quad.Fixed(func(beta float64) float64 { return ofCube(beta, 0, t) }, 0, 1, 60, nil, 0)
			}},
		"given": {Given(0.5, expsum.Sum{Rate: []float64{0, 7, 1e4}, Weight: []float64{1, 2, 3e3}}, one),
			func(t float64) float64 {
				return 1.5*t*t + t*t*t*(1+12*mittag.E(1, 4, -7*t)+18e3*mittag.E(1, 4, -1e4*t))
			}},
	}
}

// A piece of degree 4 holds t³ exactly.
func TestEveryKernelOnACube(t *testing.T) {
	probes, points, mesh := []float64{1e-3, 0.3, 1}, chebyshevPoints(4), testmesh.Graded(2, 14, 6)
	for name, c := range closedForms() {
		given := Derivative{Kernel: c.kernel, Mesh: &mesh, Piece: NewPiece(points), Probes: probes, Dofs: 1}
		growing := given
		growing.Until = 2
		local, factors := NewLocal(c.kernel, &mesh, given.Piece, probes), make([]float64, 4)
		for how, memory := range map[string]Memory{"fast": given.Memory(1e-14), "dense": given.Memory(0), "growing": growing.Memory(1e-14)} {
			past, increments := make([]float64, len(probes)), make([]float64, 4)
			for n := range mesh.Steps() {
				for k, theta := range points {
					increments[k] = PowerDifference(mesh.Time(n), theta*mesh.Step(n), 3)
				}
				if err := memory.Recall(n, past); err != nil {
					t.Fatal(err)
				}
				for i, theta := range probes {
					local.Probe(factors, n, i)
					got, want := past[i]+floats.Dot(factors, increments), c.ofCube(mesh.Time(n)+theta*mesh.Step(n))
					if !(math.Abs(got-want) <= 2e-13*c.ofCube(mesh.Time(n+1))) {
						t.Fatalf("%s, %s, step %d, θ = %g: got %.16g, want %.16g", name, how, n, theta, got, want)
					}
				}
				memory.Record(n, increments)
			}
		}
	}
}

// The modes of t³ are 6 t³ E_{1,4}(−xt).
func TestTheLowerKernelIsJustBelow(t *testing.T) {
	for name, c := range closedForms() {
		q, banks := c.kernel.Lower(1e-200, 2)
		for _, at := range []float64{1e-20, 1e-3, 2} {
			time := formula.Time{Offset: at}
			got := q(time) * 3 * at * at
			for _, b := range banks {
				count := max(1, b.Slower(1e6/at))
				for m, w := range b.Weights(time, count) {
					got += w * 6 * at * at * at * mittag.E(1, 4, -b.Rate[m]*at)
				}
				got += b.Tail(time, count) * 3 * at * at
			}
			if ratio := got / c.ofCube(at); ratio > 1+expsum.LowerTolerance || ratio < 0.98 {
				t.Errorf("%s at t = %g: the ratio is %v", name, at, ratio)
			}
		}
	}
}
