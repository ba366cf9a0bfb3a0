package mittag

import "math"

// A pair is the unevaluated sum hi + lo, with about twice the digits of a float64.
type pair struct{ hi, lo float64 }

// exactSum returns a + b without rounding (Knuth's two-sum).
func exactSum(a, b float64) pair {
	hi := a + b
	part := hi - a
	return pair{hi, (a - (hi - part)) + (b - part)}
}

func (p pair) plus(q pair) pair {
	sum := exactSum(p.hi, q.hi)
	return exactSum(sum.hi, sum.lo+p.lo+q.lo)
}

func (p pair) times(c float64) pair {
	hi := float64(p.hi * c) // the conversion forbids fusing
	return pair{hi, math.FMA(p.hi, c, -hi) + p.lo*c}
}

func (p pair) over(q pair) pair {
	hi := p.hi / q.hi
	return pair{hi, (math.FMA(-hi, q.hi, p.hi) + p.lo - hi*q.lo) / q.hi}
}

var ln2 = pair{0x1.62e42fefa39efp-1, math.Ln2 - 0x1.62e42fefa39efp-1}

// logPair returns log x to about 3e-18 relative, as k·log 2 + 2·atanh f with
// x = 2^k (1 + f)/(1 − f) and |f| < 0.172.
func logPair(x float64) pair {
	m, k := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, k = 2*m, k-1
	}
	f := pair{m - 1, 0}.over(exactSum(m, 1))
	square, tail := f.hi*f.hi, 0.0
	for n := 25.0; n > 1; n -= 2 {
		tail = (tail + 1/n) * square
	}
	atanh := exactSum(f.hi, f.hi*tail+f.lo*(1+square))
	return ln2.times(float64(k)).plus(atanh.times(2))
}
