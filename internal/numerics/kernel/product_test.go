package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// checkProduct compares a path, bit for bit, with the chain that defines MulAdd.
// The gaps between the rows of C must stay as they are.
func checkProduct(t *testing.T, p path, m, n, k int) {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(m*n), uint64(k)))
	matrix := func(rows, columns int) (values []float64, stride int) {
		stride = columns + random.IntN(4)
		values = make([]float64, max(0, (rows-1)*stride+columns))
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return values, stride
	}
	a, lda := matrix(m, k)
	b, ldb := matrix(k, n)
	c, ldc := matrix(m, n)
	want := slices.Clone(c)
	for i := range m {
		for q := range k {
			for j := range n {
				want[i*ldc+j] = math.FMA(a[i*lda+q], b[q*ldb+j], want[i*ldc+j])
			}
		}
	}
	if p.mulAdd(m, n, k, a, lda, b, ldb, c, ldc); !slices.Equal(c, want) {
		t.Fatalf("%s: the product %d×%d times %[3]d×%d differs from the chain of fused multiply-adds", p.name, m, k, n)
	}
}

func checkTiles(t *testing.T, p path) {
	t.Helper()
	for m := range 6 {
		for n := range 140 {
			checkProduct(t, p, m, n, (m+n)%5)
			checkProduct(t, p, m, n, 2)
		}
	}
}

func TestEveryPathGivesTheSameBits(t *testing.T) {
	for _, p := range available() {
		checkTiles(t, p)
		for _, s := range [][3]int{{16, 1001, 128}, {130, 4096, 16}, {1, 5003, 77}, {7, 3100, 19}, {21, 9000, 3}, {49, 411, 300}, {9, 3, 9000}} {
			checkProduct(t, p, s[0], s[1], s[2])
		}
	}
}

func TestShortSlicesNeverReachTheAssembly(t *testing.T) {
	for short := range 3 {
		v := [3][]float64{make([]float64, 64), make([]float64, 64), make([]float64, 64)}
		v[short] = v[short][:63]
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("matrix %d is too short, unnoticed", short)
				}
			}()
			MulAdd(8, 8, 8, v[0], 8, v[1], 8, v[2], 8)
		}()
	}
}
