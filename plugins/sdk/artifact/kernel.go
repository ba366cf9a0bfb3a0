package artifact

import (
	"fmt"
	"math"
)

// Kernel is the operator in time
//
//	Instant u′(t) + ∫ Σ Weight[m] exp(−Rate[m] (t − s)) u′(s) ds,   with s from 0 to t.
//
// Nothing in it is negative, and the rates increase.
type Kernel struct {
	Instant      float64
	Rate, Weight []float64
}

type kernelHeader struct {
	Instant float64 `json:"instant"`
}

func (k Kernel) validate() error {
	usable := func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }
	switch {
	case len(k.Rate) != len(k.Weight):
		return fmt.Errorf("kernel: %d rates and %d weights", len(k.Rate), len(k.Weight))
	case !usable(k.Instant):
		return fmt.Errorf("kernel: instant is %g; it must be finite and not negative", k.Instant)
	}
	for m, rate := range k.Rate {
		switch {
		case !usable(rate) || m > 0 && rate < k.Rate[m-1]:
			return fmt.Errorf("kernel: rate %d is %g; the rates must be finite, not negative and in increasing order", m, rate)
		case !usable(k.Weight[m]):
			return fmt.Errorf("kernel: weight %d is %g; it must be finite and not negative", m, k.Weight[m])
		}
	}
	return nil
}

// Write stores the kernel.
func (k Kernel) Write(w *Writer) error {
	if err := k.validate(); err != nil {
		return err
	}
	Put(w, "rate", k.Rate)
	Put(w, "weight", k.Weight)
	return w.Seal(TypeKernel, kernelHeader{k.Instant})
}

// ReadKernel reads a kernel.
func ReadKernel(r *Reader) (k Kernel, err error) {
	var h kernelHeader
	if err := r.expect(TypeKernel, &h); err != nil {
		return k, err
	}
	k.Instant = h.Instant
	if k.Rate, err = Load[float64](r, "rate", -1); err != nil {
		return k, err
	}
	if k.Weight, err = Load[float64](r, "weight", len(k.Rate)); err != nil {
		return k, err
	}
	return k, k.validate()
}
