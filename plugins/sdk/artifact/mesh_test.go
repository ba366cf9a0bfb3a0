package artifact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSpanAgainstExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	tiny := func() float64 { return math.Pow(10, -40*random.Float64()) }
	for range 20000 {
		// One node comes before a breakpoint and one after it, both arbitrarily near.
		left := random.Float64() * tiny()
		right := left + random.Float64()
		m := Mesh{Origin: []float64{left, right}, Offset: []float64{math.Nextafter(right-left, 0) * (1 - tiny()), tiny()}}
		exact := new(big.Rat)
		for _, term := range []float64{m.Origin[1], m.Offset[1], -m.Origin[0], -m.Offset[0]} {
			exact.Add(exact, new(big.Rat).SetFloat64(term))
		}
		if want, _ := exact.Float64(); math.Abs(m.Span(0, 1)-want) > 0x1p-51*want {
			t.Fatalf("%v: got %v, want %v", m, m.Span(0, 1), want)
		}
	}
}
