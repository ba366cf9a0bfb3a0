package kernel

import (
	"math"
	"unsafe"
)

// Number is what the linear solvers compute with.
type Number interface{ float64 | complex128 }

// Magnitude returns |Re v| + |Im v|, by which pivots are compared.
func Magnitude[T Number](v T) float64 {
	// The compiler settles the size for each T, as it would not a type switch.
	if unsafe.Sizeof(v) == 8 {
		return math.Abs(*(*float64)(unsafe.Pointer(&v)))
	}
	z := *(*complex128)(unsafe.Pointer(&v))
	return math.Abs(real(z)) + math.Abs(imag(z))
}
