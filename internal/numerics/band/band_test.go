package band

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/subdiff/internal/numerics/csr"
)

func randomBand(rng *rand.Rand, n, width int) (csr.Matrix, *mat.SymDense) {
	dense := mat.NewSymDense(n, nil)
	sparse := csr.Matrix{Columns: n, Start: []int64{0}}
	for i := range n {
		dense.SetSym(i, i, float64(2*width+1))
		for j := i + 1; j < min(n, i+width+1); j++ {
			dense.SetSym(i, j, 2*rng.Float64()-1)
		}
		for j := max(0, i-width); j < min(n, i+width+1); j++ {
			sparse.Index, sparse.Value = append(sparse.Index, int64(j)), append(sparse.Value, dense.At(i, j))
		}
		sparse.Start = append(sparse.Start, int64(len(sparse.Index)))
	}
	return sparse, dense
}

func TestSolveAgreesWithADenseSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		n := 1 + rng.IntN(30)
		m, denseM := randomBand(rng, n, rng.IntN(6))
		k, denseK := randomBand(rng, n, rng.IntN(6))
		b := make([]float64, n)
		for i := range b {
			b[i] = rng.NormFloat64()
		}
		denseM.ScaleSym(3, denseM)
		denseM.AddSym(denseM, denseK)
		var want mat.VecDense
		if err := want.SolveVec(denseM, mat.NewVecDense(n, slices.Clone(b))); err != nil {
			t.Fatal(err)
		}
		if narrow, ok := NewSymmetric(k); ok {
			got, want := make([]float64, n), make([]float64, n)
			narrow.Apply(got, b)
			if k.Apply(want, b); !floats.EqualApprox(got, want, 1e-14) {
				t.Fatalf("the product is %v, want %v", got, want)
			}
		}
		p := NewPencil(m, k)
		if err := p.Factor(3, 1); err != nil {
			t.Fatal(err)
		}
		if p.Solve(b); !floats.EqualApprox(b, want.RawVector().Data, 1e-13) {
			t.Fatalf("got %v, want %v", b, want.RawVector().Data)
		}
		if err := p.Factor(-20, 1); !errors.Is(err, ErrIndefinite) {
			t.Fatalf("a negative diagonal gives %v", err)
		}
	}
}

// The dense solve takes the real form of the system, of twice the size.
func TestComplexAgreesWithADenseSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for range 100 {
		n := 1 + rng.IntN(30)
		m, denseM := randomBand(rng, n, rng.IntN(6))
		k, denseK := randomBand(rng, n, rng.IntN(6))
		p := NewComplex(m, k)
		mu := cmplx.Rect(5*rng.ExpFloat64(), 5*rng.Float64()-2.5)
		for _, mu := range []complex128{mu, mu, cmplx.Conj(mu), 3} {
			a, parts := mat.NewDense(2*n, 2*n, nil), make([]float64, 2*n)
			for i := range n {
				parts[i], parts[n+i] = rng.NormFloat64(), rng.NormFloat64()
				for j := range n {
					re, im := real(mu)*denseM.At(i, j)+denseK.At(i, j), imag(mu)*denseM.At(i, j)
					a.Set(i, j, re)
					a.Set(n+i, n+j, re)
					a.Set(i, n+j, -im)
					a.Set(n+i, j, im)
				}
			}
			got := cmplxs.Complex(make([]complex128, n), parts[:n], parts[n:])
			x := mat.NewVecDense(2*n, parts)
			if err := errors.Join(x.SolveVec(a, x), p.Solve(mu, got)); err != nil {
				t.Fatal(err)
			}
			if want := cmplxs.Complex(make([]complex128, n), parts[:n], parts[n:]); !cmplxs.EqualApprox(got, want, 1e-12) {
				t.Fatalf("μ = %v: got %v, want %v", mu, got, want)
			}
		}
	}
}
