package kernel

import "math"

var portable = path{"portable", portableProduct}

// portableProduct takes four terms at a time, which saves loads and stores of C.
func portableProduct(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	for i := range m {
		factors, sums := a[i*lda:][:k], c[i*ldc:][:n]
		p := 0
		for ; p+4 <= k; p += 4 {
			a0, a1, a2, a3 := factors[p], factors[p+1], factors[p+2], factors[p+3]
			b0, b1, b2, b3 := b[p*ldb:][:n], b[(p+1)*ldb:][:n], b[(p+2)*ldb:][:n], b[(p+3)*ldb:][:n]
			for j, sum := range sums {
				sums[j] = math.FMA(a3, b3[j], math.FMA(a2, b2[j], math.FMA(a1, b1[j], math.FMA(a0, b0[j], sum))))
			}
		}
		for ; p < k; p++ {
			for j, value := range b[p*ldb:][:n] {
				sums[j] = math.FMA(factors[p], value, sums[j])
			}
		}
	}
}
