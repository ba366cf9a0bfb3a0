package equation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/gauss"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A term is an entry of terms. It has a constant order, a varying one, a range of orders, or a user's kernel.
type term struct {
	values  sdk.Values
	order   float64
	varying *formula.Func
	orders  []float64
	kernel  bool
	// weight is nil for 1. It is a function of the order if there is a range of those, and otherwise of t.
	weight    *formula.Func
	tempering float64
}

// readTerms returns the terms that a table states by beta or by terms, if any.
func readTerms(values sdk.Values) (terms []term, _ error) {
	switch {
	case values.Has("beta") && values.Has("terms"):
		return nil, values.Errorf("terms", "beta is short for terms = [{ order = beta }], so give only one of them; to use beta as a name, move it under [params]")
	case values.Has("beta"):
		return []term{{order: values.Float("beta")}}, nil
	case !values.Has("terms"):
		return nil, nil
	}
	for _, table := range values.Tables("terms") {
		t, err := readTerm(table)
		if err != nil {
			return nil, err
		}
		terms = append(terms, t)
	}
	if terms == nil {
		return nil, values.Errorf("terms", "the list is empty; add a term such as { order = 0.5 }")
	}
	return terms, nil
}

func readTerm(values sdk.Values) (t term, err error) {
	t = term{values: values, kernel: values.Has("kernel") && values.Bool("kernel")}
	if values.Has("tempering") {
		t.tempering = values.Float("tempering")
	}
	variable := "t"
	switch has := []bool{values.Has("order"), values.Has("orders"), t.kernel}; {
	case !slices.Contains(has, true) || slices.Contains(has[slices.Index(has, true)+1:], true):
		return t, values.Errorf("order", "a term needs just one of order, orders = [a, b] and kernel = true")
	case t.kernel && t.tempering > 0:
		return t, values.Errorf("tempering", "a plugin's kernel cannot be tempered here; add the tempering to its rates")
	case values.Has("orders"):
		if t.orders, variable = values.Floats("orders"), "order"; t.orders[0] >= t.orders[1] {
			return t, values.Errorf("orders", "the first order must be below the second; for a single one, write order")
		}
	case !t.kernel:
		if err := t.readOrder(); err != nil {
			return t, err
		}
	}
	if !values.Has("weight") {
		return t, nil
	}
	if t.weight, err = setting.FormulaOf(values, "weight", variable); err != nil {
		return t, values.Errorf("weight", "%w; this term's weight may depend only on %s", err, variable)
	}
	return t, nil
}

func (t *term) readOrder() (err error) {
	var constant bool
	if t.order, constant = t.values.Any("order").(float64); constant {
		return nil
	}
	if t.varying, err = setting.Formula(t.values, "order"); err != nil {
		return err
	}
	if value, constant := t.varying.Constant(); constant {
		if t.order, t.varying = value, nil; !(0 < value && value <= 2) {
			return t.values.Errorf("order", "the order is %g; it must lie in (0, 2]", value)
		}
	}
	return nil
}

// edges returns a, b and the times between them at which a formula switches or changes quickly, with a grid of so many cells.
func edges(f *formula.Func, a, b float64, cells int) []float64 {
	grid := floats.Span(make([]float64, cells+1), a, b)
	if f == nil {
		return grid
	}
	l := f.Landmarks(b, nil, nil)
	return formula.Union(grid, slices.DeleteFunc(formula.Union(l.Switches, l.Features), func(s float64) bool { return s <= a || s >= b }))
}

// firstOutside returns the first time up to end, and the value there, at which a function of t is not allowed.
func firstOutside(f *formula.Func, end float64, allowed func(t, value float64) bool) (at, value float64, found bool) {
	times := []formula.Time{{Side: formula.After}}
	for _, t := range edges(f, 0, end, 2048)[1:] {
		if times = append(times, formula.Time{Origin: t, Side: formula.Before}); t < end {
			times = append(times, formula.Time{Origin: t, Side: formula.After})
		}
	}
	for _, t := range times {
		if value := valueAt(f, t); !allowed(t.Origin, value) {
			return t.Origin, value, true
		}
	}
	return 0, 0, false
}

// valueAt returns a function of t, or NaN where it is not finite.
func valueAt(f *formula.Func, t formula.Time) float64 {
	var value [1]float64
	if f.Over(value[:], []formula.Time{t}) != nil {
		return math.NaN()
	}
	return value[0]
}

// checkRanges checks the order and the weight, at the times up to end.
func (t term) checkRanges(end float64) error {
	if t.varying != nil && end > 0 {
		if at, order, found := firstOutside(t.varying, end, func(_, order float64) bool { return 0 < order && order < 1 }); found {
			return t.values.Errorf("order", "the order is %.6g at t = %.6g, and a varying one must stay inside (0, 1); change it, limit it with min and max, or shorten T", order, at)
		}
	}
	if t.weight == nil {
		return nil
	}
	if weight, constant := t.weight.Constant(); constant && !(weight > 0) {
		return t.values.Errorf("weight", "the weight is %g, and must be positive; remove the term, or change its sign and that of the equation", weight)
	} else if t.orders != nil {
		_, err := t.measure()
		return err
	} else if !constant && end > 0 {
		if at, weight, found := firstOutside(t.weight, end, func(at, w float64) bool { return w > 0 || w == 0 && at == 0 }); found {
			return t.values.Errorf("weight", "the weight is %.6g at t = %.6g, and must be positive and finite; change it, or shorten T", weight+0, at) // −0 + 0 is 0
		}
	}
	return nil
}

// measure discretises weight(order) d order. The panels halve towards each edge, where the weight may be singular.
func (t term) measure() (m gauss.Rule, _ error) {
	const cells, halvings = 8, 36
	rule, ends := gauss.Legendre(12), edges(t.weight, t.orders[0], t.orders[1], cells)
	for k, b := range ends[1:] {
		a := ends[k]
		var cuts []float64
		for i := halvings; i >= 1; i-- {
			cuts = append(cuts, a+math.Ldexp(b-a, -i), b-math.Ldexp(b-a, -i))
		}
		cuts = formula.Union(cuts, []float64{a, b})
		for i, to := range cuts[1:] {
			for q, x := range rule.X {
				order, weight := cuts[i]+x*(to-cuts[i]), 1.0
				if t.weight != nil {
					weight = valueAt(t.weight, formula.Time{Offset: order})
				}
				if !(weight >= 0) {
					return m, t.values.Errorf("weight", "the weight is %.6g at the order %.6g, and must not be negative; change it, or narrow orders", weight, order)
				}
				if weight > 0 {
					m.X, m.W = append(m.X, order), append(m.W, weight*rule.W[q]*(to-cuts[i]))
				}
			}
		}
	}
	if m.X == nil {
		return m, t.values.Errorf("weight", "the weight is 0 at all of these orders; change it, or remove the term")
	}
	return m, nil
}

// coefficient returns a function of t, or 1 for nil, and notes it among the unknown's.
func coefficient(u *model.Unknown, f *formula.Func) history.Coefficient {
	if f == nil {
		return history.Coefficient{Value: 1}
	}
	if value, constant := f.Constant(); constant {
		return history.Coefficient{Value: value}
	}
	u.Coefficients = append(u.Coefficients, f)
	return history.Coefficient{Varying: func(t formula.Time) float64 { return valueAt(f, t) }}
}

// addTerms gives an unknown its kernels.
func (s statement) addTerms(u *model.Unknown, given artifact.Kernel, end float64) error {
	for _, t := range s.terms {
		if err := t.checkRanges(end); err != nil {
			return err
		}
		if u.Order = max(u.Order, t.order); t.orders != nil {
			m, _ := t.measure() // checkRanges has reported any fault
			u.Memory = append(u.Memory, history.Distributed(m, t.tempering)...)
			continue
		}
		weight, kernel, order := coefficient(u, t.weight), &u.Memory, t.order
		if order > 1 {
			kernel, order = &u.Inertia, order-1
		}
		switch {
		case t.kernel:
			*kernel = append(*kernel, history.Given(given.Instant, expsum.Sum{Rate: given.Rate, Weight: given.Weight}, weight)...)
		case t.varying != nil:
			*kernel = append(*kernel, history.Power{Order: coefficient(u, t.varying), Weight: weight, Tempering: t.tempering})
		case order == 1:
			*kernel = append(*kernel, history.Instant{Weight: weight})
		default:
			*kernel = append(*kernel, history.Power{Order: history.Coefficient{Value: order}, Weight: weight, Tempering: t.tempering})
		}
	}
	return nil
}

// readKernel returns the kernel that is wired to a job, provided that just then a term asks for it.
func readKernel(job *sdk.Job, statements []statement) (artifact.Kernel, error) {
	input := job.Input(KernelPort.Name)
	for _, s := range statements {
		if i := slices.IndexFunc(s.terms, func(t term) bool { return t.kernel }); i >= 0 && input == nil {
			return artifact.Kernel{}, s.terms[i].values.Errorf("kernel", "no stage makes a kernel; add one with your plugin")
		} else if i >= 0 {
			return artifact.ReadKernel(input)
		}
	}
	if input != nil {
		return artifact.Kernel{}, job.Problem.Errorf("terms", "a stage makes a kernel, but no term uses it; write terms = [{ kernel = true }], or remove that stage")
	}
	return artifact.Kernel{}, nil
}
