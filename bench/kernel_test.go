package bench

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.com/subdiff/internal/kernel"
	"example.com/subdiff/internal/testmatrix"
)

// python has Debian's NumPy and SciPy.
const python = "/usr/bin/python3"

// BenchmarkKernelAgainstBLAS reports the kernel's speed as a share of dgemm's, on
// one thread, for the shapes in which the history is read and updated. Each side
// counts its best of many calls.
func BenchmarkKernelAgainstBLAS(b *testing.B) {
	const repeats = 200
	for _, shape := range [][3]int{{16, 128, 4096}, {128, 16, 4096}, {1, 128, 4096}} {
		m, k, n := shape[0], shape[1], shape[2]
		b.Run(fmt.Sprintf("%dx%dx%d", m, k, n), func(b *testing.B) {
			left, right, sum := testmatrix.Vector(m*k, 1), testmatrix.Vector(k*n, 2), make([]float64, m*n)
			ours, theirs := math.Inf(1), math.Inf(1)
			var blas timing
			for b.Loop() {
				for range repeats {
					start := time.Now()
					kernel.MulAdd(m, n, k, left, k, right, n, sum, n)
					ours = min(ours, time.Since(start).Seconds())
				}
				blas = timed(b, "testdata", python, "dgemm.py", fmt.Sprint(m), fmt.Sprint(k), fmt.Sprint(n), fmt.Sprint(repeats))
				seconds, err := strconv.ParseFloat(strings.TrimSpace(blas.stdout), 64)
				if err != nil {
					b.Fatal(err)
				}
				theirs = min(theirs, seconds)
			}
			b.Log("OpenBLAS ", strings.TrimSpace(blas.stderr))
			b.ReportMetric(2e-9*float64(m*k*n)/ours, "GFLOP/s")
			b.ReportMetric(theirs/ours, "of-dgemm")
		})
	}
}
