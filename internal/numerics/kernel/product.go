package kernel

import (
	"math"
	"sync"

	"example.com/subdiff/internal/numerics/cores"
)

const (
	// stripRows is the number of rows of C that share each load of B.
	stripRows = 4
	// panelSize is the number of entries of B that are worked on at a time, and
	// panelDepth the most rows they come from. A panel stays in the second-level cache.
	panelSize, panelDepth = 128 * 192, 128
	// streams is the number of distant rows that the processor's prefetcher can follow.
	streams = 8
)

// path is a way to multiply. Its product is [MulAdd] for sizes that are positive
// and within the slices, without regard to caches.
type path struct {
	name    string
	product func(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int)
}

var (
	fastest = available()[0]
	panels  = sync.Pool{New: func() any { return new([panelSize]float64) }}
)

// MulAdd adds A·B to C. The matrices are m×k, k×n and m×n, stored by rows that
// start lda, ldb and ldc entries apart. C must share no entry with A or B.
//
// Each entry of C is one chain of fused multiply-adds, c ← a_p b_p + c for
// p = 0, …, k − 1. So the bits are the same on every processor, and however a
// product is split by rows, by columns, or into consecutive ranges of p.
func MulAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	fastest.mulAdd(m, n, k, a, lda, b, ldb, c, ldc)
}

// SharedMulAdd is [MulAdd] with the columns shared among the stage's cores, where that pays.
func SharedMulAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	// A piece is some hundred microseconds of work, and whole tiles on every path.
	const leastProducts, tile = 2_000_000, 48
	pieces := min(cores.Count(), m*n*k/leastProducts, n/tile)
	if pieces < 2 {
		MulAdd(m, n, k, a, lda, b, ldb, c, ldc)
		return
	}
	width := ((n+pieces-1)/pieces + tile - 1) / tile * tile
	cores.Each(pieces, (n+width-1)/width, func(_, piece int) {
		j := piece * width
		MulAdd(m, min(width, n-j), k, a, lda, b[j:], ldb, c[j:], ldc)
	})
}

func (p *path) mulAdd(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m <= 0 || n <= 0 || k <= 0 {
		return
	}
	// The assembly checks no bounds.
	_, _, _ = a[(m-1)*lda:][k-1], b[(k-1)*ldb:][n-1], c[(m-1)*ldc:][n-1]
	switch {
	case n == 1:
		for i := range m {
			sum := c[i*ldc]
			for j, factor := range a[i*lda:][:k] {
				sum = math.FMA(factor, b[j*ldb], sum)
			}
			c[i*ldc] = sum
		}
	case k*ldb <= panelSize:
		p.product(m, n, k, a, lda, b, ldb, c, ldc)
	case m <= 2*stripRows || k <= streams:
		p.streamed(m, n, k, a, lda, b, ldb, c, ldc)
	default:
		p.packed(m, n, k, a, lda, b, ldb, c, ldc)
	}
}

// streamed reads B in place, a few rows at a time. It suits a B that is used too little to repay a copy.
func (p *path) streamed(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	const width = panelSize / streams / 2
	for j := 0; j < n; j += width {
		for q := 0; q < k; q += streams {
			p.product(m, min(width, n-j), min(streams, k-q), a[q:], lda, b[q*ldb+j:], ldb, c[j:], ldc)
		}
	}
}

// packed copies B a panel at a time, since distant rows can all fall into the same sets of a cache.
func (p *path) packed(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	panel := panels.Get().(*[panelSize]float64)
	defer panels.Put(panel)
	layers := (k + panelDepth - 1) / panelDepth
	depth := (k + layers - 1) / layers
	// An odd multiple of 24 is whole tiles on every path, and an odd number of cache lines.
	width := ((panelSize/depth/24 - 1) | 1) * 24
	for j := 0; j < n; j += width {
		columns := min(width, n-j)
		for q := 0; q < k; q += depth {
			rows := min(depth, k-q)
			for i := range rows {
				copy(panel[i*width:], b[(q+i)*ldb+j:][:columns])
			}
			p.product(m, columns, rows, a[q:], lda, panel[:], width, c[j:], ldc)
		}
	}
}
