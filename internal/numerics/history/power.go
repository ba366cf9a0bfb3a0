package history

import (
	"math"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/expsum"
	"example.com/subdiff/internal/numerics/gauss"
)

// Power is the term with the kernel Weight · s^{−β} e^{−Tempering·s}/Γ(1−β), for an
// Order β in (0, 1). Order and weight are taken at the current time.
type Power struct {
	Order, Weight Coefficient
	Tempering     float64
}

// Distributed returns the terms of ∫ w(β) D^β dβ, given a fine rule for the measure w(β) dβ.
// Its own Gauss rule integrates s^{−β} to rounding while |log s| < 120.
func Distributed(measure gauss.Rule, tempering float64) (terms Kernel) {
	const orders = 32
	from := measure.X[0]
	shifted := gauss.Rule{W: measure.W}
	for _, beta := range measure.X {
		shifted.X = append(shifted.X, beta-from)
	}
	rule := gauss.Compress(shifted, orders)
	for i, x := range rule.X {
		terms = append(terms, Power{Coefficient{Value: from + x}, Coefficient{Value: rule.W[i]}, tempering})
	}
	return terms
}

func (p Power) plain() bool { return p.Order.Varying == nil && p.Tempering == 0 }

func (p Power) on(piece *Piece, probes []float64) factors {
	if p.plain() {
		return newTabulated(p, piece, probes)
	}
	return &integrated{Power: p, piece: piece, smooth: gauss.Legendre(11 + piece.Degree()/2)}
}

func (p Power) addModes(b *banks) {
	bank, rates := b.shared(p.Tempering)
	bank.addWeights(p.Order.Varying != nil || p.Weight.Varying != nil, func(dst []float64, t formula.Time) {
		rates.Add(dst, p.Order.at(t), p.Weight.at(t))
	})
	bank.tails = append(bank.tails, func(t formula.Time, first int) float64 {
		return p.Weight.at(t) * rates.Tail(p.Order.at(t), p.Tempering, first)
	})
}

func (p Power) symbol(t formula.Time, z float64) float64 {
	return p.Weight.at(t) * math.Pow(z+p.Tempering, p.Order.at(t)) / (1 + p.Tempering/z)
}

// integrated finds the factors of any [Power] by quadrature, anew each time.
type integrated struct {
	Power
	piece *Piece
	// singular is the rule for the weight s^{−beta}.
	singular, smooth gauss.Rule
	beta             float64
}

// gentle is the most by which the exponent of the tempering changes over a panel.
const gentle = 3

// begin returns the factor before the integrals, which are in units of the step.
func (g *integrated) begin(t formula.Time, step float64) float64 {
	if beta := g.Order.at(t); beta != g.beta {
		nodes := (g.piece.Degree() + 1) / 2
		if g.Tempering > 0 {
			nodes += 9
		}
		g.beta, g.singular = beta, gauss.Jacobi(nodes, 1-beta)
	}
	return g.Weight.at(t) * math.Pow(step, -g.beta) / math.Gamma(1-g.beta)
}

// fromZero adds sign·∫_0^length s^{−β} e^{−as} P_j(θ − s) ds to the moments.
func (g *integrated) fromZero(m *moments, sign, a, theta, length float64) {
	first := min(length, gentle/a)
	scale := sign * math.Pow(first, 1-g.beta)
	for q, x := range g.singular.X {
		m.add(g.piece.Degree(), theta-x*first, scale*g.singular.W[q]*math.Exp(-a*x*first))
	}
	g.fromGap(m, sign, a, theta-first, first, length-first)
}

// fromGap adds sign·∫_0^length (gap + s)^{−β} e^{−a(gap + s)} P_j(θ − s) ds to the moments.
func (g *integrated) fromGap(m *moments, sign, a, theta, gap, length float64) {
	const negligible = 42
	for from := 0.0; from < length && a*(gap+from) < negligible; {
		to := min(length, from+min(gap+from, gentle/a))
		for q, x := range g.smooth.X {
			s := from + x*(to-from)
			m.add(g.piece.Degree(), theta-s, sign*g.smooth.W[q]*(to-from)*math.Exp(-a*(gap+s)-g.beta*math.Log(gap+s)))
		}
		from = to
	}
}

func (g *integrated) within(dst []float64, t formula.Time, step, theta float64, _ int) {
	var m moments
	scale := g.begin(t, step)
	g.fromZero(&m, 1, g.Tempering*step, theta, theta)
	g.piece.addSlopes(dst, scale, &m)
}

func (g *integrated) beyond(dst []float64, t formula.Time, step, gap float64) {
	var m moments
	scale, a, d := g.begin(t, step), g.Tempering*step, gap/step
	if d < closest {
		// The polynomial is continued across the gap, and that part taken off again.
		g.fromZero(&m, 1, a, 1+d, 1+d)
		g.fromZero(&m, -1, a, 1+d, d)
	} else {
		g.fromGap(&m, 1, a, 1, d, 1)
	}
	g.piece.addSlopes(dst, scale, &m)
}

// shared returns the bank of the powers with a given tempering, which shifts its rates.
func (b *banks) shared(tempering float64) (*Bank, expsum.Shared) {
	if b.byTempering == nil {
		b.byTempering, b.rates = map[float64]*Bank{}, b.newRates()
	}
	if b.byTempering[tempering] == nil {
		shifted := make([]float64, len(b.rates.Rate))
		for m, x := range b.rates.Rate {
			shifted[m] = x + tempering
		}
		b.byTempering[tempering] = b.add(shifted)
	}
	return b.byTempering[tempering], b.rates
}
