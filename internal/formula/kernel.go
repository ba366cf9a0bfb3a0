package formula

import "math"

func each(f func(float64) float64) kernel {
	return func(dst, a, _, _ []float64) {
		for i, v := range a[:len(dst)] {
			dst[i] = f(v)
		}
	}
}

func eachPair(f func(a, b float64) float64) kernel {
	return func(dst, a, b, _ []float64) {
		for i := range dst {
			dst[i] = f(a[i], b[i])
		}
	}
}

func add(dst, a, b, _ []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subtract(dst, a, b, _ []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func multiply(dst, a, b, _ []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divide(dst, a, b, _ []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// choose is c ? a : b. A NaN in the branch not taken does no harm.
func choose(dst, c, a, b []float64) {
	for i := range dst {
		switch c[i] {
		case 1:
			dst[i] = a[i]
		case 0:
			dst[i] = b[i]
		default:
			dst[i] = math.NaN()
		}
	}
}

// decidedBy returns "and" for 0 and "or" for 1: one operand with that value
// decides, even if the other is NaN.
func decidedBy(decisive float64) kernel {
	return eachPair(func(a, b float64) float64 {
		if a == decisive || b == decisive {
			return decisive
		}
		return a * b
	})
}

// bySign returns the function with the given values for each sign. NaN stays NaN.
func bySign(negative, zero, positive float64) kernel {
	return func(dst, a, _, _ []float64) {
		for i, v := range a[:len(dst)] {
			switch {
			case v > 0:
				v = positive
			case v < 0:
				v = negative
			case v == 0:
				v = zero
			}
			dst[i] = v
		}
	}
}

func finite(v float64) bool { return v-v == 0 }

func fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// pow is math.Pow, without its rescaling where a^p is far from overflow. Like
// math.Pow it keeps the exponent's whole part out of exp, for accuracy.
func pow(a, p float64) float64 {
	if !(1e-100 < a && a < 1e100 && -0.5 < p && p < 2.5) {
		return math.Pow(a, p)
	}
	whole := 1.0
	for ; p > 0.5; p-- {
		whole *= a
	}
	if p == 0.5 {
		return whole * math.Sqrt(a)
	}
	return whole * math.Exp(p*math.Log(a))
}
