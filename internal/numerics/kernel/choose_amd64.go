//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

//go:generate go run -C generate . -out ../kernel_amd64.s -stubs ../kernel_amd64.go -pkg kernel

// vectorised is set if the functions for AVX2 can run.
var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// available lists the paths that this processor can take, the fastest first.
func available() (paths []path) {
	if cpu.X86.HasAVX512F && cpu.X86.HasBMI2 {
		paths = append(paths, assembly("AVX-512", strip1AVX512, strip2AVX512, strip3AVX512, strip4AVX512))
	}
	if vectorised {
		paths = append(paths, assembly("AVX2", strip1AVX2, strip2AVX2, strip3AVX2, strip4AVX2))
	}
	return append(paths, portable)
}

// assembly makes a path of the functions for strips of 1, 2, … rows.
func assembly(name string, strips ...func(n, k int, a *float64, lda int, b *float64, ldb int, c *float64, ldc int)) path {
	return path{name, func(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
		for i := 0; i < m; i += stripRows {
			strips[min(stripRows, m-i)-1](n, k, &a[i*lda], lda, &b[0], ldb, &c[i*ldc], ldc)
		}
	}}
}
