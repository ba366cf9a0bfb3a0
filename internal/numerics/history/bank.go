package history

import (
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
)

// Bank is a part of a kernel as a sum of exponentials, whose weights may depend on time.
type Bank struct {
	// Rate increases.
	Rate []float64
	// constant has the weights that do not vary, as far as they have been asked for.
	constant, scratch []float64
	steady, varying   []func(dst []float64, t formula.Time)
	tails             []func(t formula.Time, first int) float64
}

// addWeights includes a term, given by a function that adds the weights of the slowest modes to dst.
func (b *Bank) addWeights(varies bool, add func(dst []float64, t formula.Time)) {
	if varies {
		b.varying = append(b.varying, add)
	} else {
		b.steady = append(b.steady, add)
	}
}

// Varies reports whether the weights depend on time.
func (b *Bank) Varies() bool { return b.varying != nil }

// Weights returns the weights of the slowest count modes at a time. They are valid until the next call.
func (b *Bank) Weights(t formula.Time, count int) []float64 {
	if count > len(b.constant) {
		b.constant = make([]float64, min(2*count, len(b.Rate)))
		for _, add := range b.steady {
			add(b.constant, t)
		}
	}
	if !b.Varies() {
		return b.constant[:count]
	}
	b.scratch = append(b.scratch[:0], b.constant[:count]...)
	for _, add := range b.varying {
		add(b.scratch, t)
	}
	return b.scratch
}

// Tail returns Σ weight/rate, or a little less, over all modes but the slowest count ≥ 1.
func (b *Bank) Tail(t formula.Time, count int) (sum float64) {
	for _, tail := range b.tails {
		sum += tail(t, count)
	}
	return sum
}

// Slower counts the modes below a rate.
func (b *Bank) Slower(rate float64) int {
	count, _ := slices.BinarySearch(b.Rate, rate)
	return count
}

// banks collects the modes of a kernel's terms.
type banks struct {
	all      []*Bank
	instants []Coefficient
	// The powers share the rates that newRates makes.
	newRates    func() expsum.Shared
	rates       expsum.Shared
	byTempering map[float64]*Bank
}

func (b *banks) add(rate []float64) *Bank {
	b.all = append(b.all, &Bank{Rate: rate})
	return b.all[len(b.all)-1]
}

func (k Kernel) collect(newRates func() expsum.Shared) *banks {
	b := &banks{newRates: newRates}
	for _, term := range k {
		term.addModes(b)
	}
	return b
}

// banks returns k within a relative tolerance, for the distances from shortest to longest.
func (k Kernel) banks(shortest, longest, tolerance float64) []*Bank {
	if beta := k.Order(); beta > 0 {
		// One order can have slow modes of its own, which are fewer.
		rates, add := expsum.PowerRates(beta, shortest, longest, tolerance)
		b := &Bank{Rate: rates}
		b.addWeights(false, func(dst []float64, _ formula.Time) { add(dst) })
		return []*Bank{b}
	}
	return k.collect(func() expsum.Shared { return expsum.NewShared(shortest, longest, tolerance) }).all
}

// Lower returns q, and banks with positive weights whose sum exceeds k by at most
// the share [expsum.LowerTolerance], for the distances from shortest to longest.
func (k Kernel) Lower(shortest, longest float64) (q func(formula.Time) float64, _ []*Bank) {
	b := k.collect(func() expsum.Shared { return expsum.NewLower(shortest, longest) })
	return func(t formula.Time) (sum float64) {
		for _, weight := range b.instants {
			sum += weight.at(t)
		}
		return sum
	}, b.all
}
