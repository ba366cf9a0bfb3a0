package richer

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/timemesh"
)

// surveyed reports whether the data are surveyed at the end of step n. That is costly, so it is
// done at the first step after each origin, and otherwise at a limited number of steps.
func surveyed(mesh timemesh.Mesh, n int) bool {
	const most = 24
	fresh := mesh.Offset[n] == 0 && (n == 0 || mesh.Offset[n-1] > 0)
	return fresh || (mesh.Steps()-1-n)%(1+mesh.Steps()/most) == 0
}

// sampleSource takes in what the richer space misses of f at the end of step n.
func (p *part) sampleSource(mesh timemesh.Mesh, n int) error {
	f := p.rich.Source.F
	if f == nil || !f.Uses("x") && !f.Uses("y") || n > 0 && !f.Uses("t") {
		return nil
	}
	t := formula.TimeIn(mesh, n, 1)
	oscillation, missed, err := p.sourceAt(t)
	if err != nil {
		return err
	}
	// What acts for a short time has little effect, even if it is large, as a source t^−0.3 is.
	slowest := p.rich.Symbol(t, mesh.Time(n+1))
	if !f.Uses("t") {
		end := mesh.Steps()
		slowest = p.rich.Symbol(formula.TimeIn(mesh, end-1, 1), mesh.Time(end))
	}
	for c := range oscillation {
		p.oscillation[c] = max(p.oscillation[c], oscillation[c]/(slowest+p.stiffness(c)))
		p.missed[c] = max(p.missed[c], missed[c]/math.Sqrt(p.volumes[c])/(slowest+max(p.rich.Space.LambdaMin, p.first.Space.LambdaMin, 0)))
	}
	return nil
}

// sourceAt is [space.Space.Oscillation] for f. The terms that separate are integrated
// accurately, so nothing of them is missed, and they are measured only once.
func (p *part) sourceAt(t formula.Time) (oscillation, missed []float64, err error) {
	terms, rest := p.rich.Source.F.Separate()
	if oscillation, missed = make([]float64, len(p.volumes)), make([]float64, len(p.volumes)); rest != nil {
		if oscillation, missed, err = p.rich.Space.Oscillation(rest, t); err != nil {
			return nil, nil, err
		}
	}
	for k, term := range terms {
		if k == len(p.factors) {
			factor, _, err := p.rich.Space.Oscillation(term.Space, t)
			if err != nil {
				return p.rich.Space.Oscillation(p.rich.Source.F, t)
			}
			p.factors = append(p.factors, factor)
		}
		var size [1]float64
		if term.Time.Over(size[:], []formula.Time{t}) != nil {
			// The whole formula may have a value where a part of it has none.
			return p.rich.Space.Oscillation(p.rich.Source.F, t)
		}
		floats.AddScaled(oscillation, math.Abs(size[0]), p.factors[k])
	}
	return oscillation, missed, nil
}

// stiffness returns about the least that A does to what the polynomials of a cell cannot represent.
func (p *part) stiffness(c int) float64 {
	s, least := p.rich.Space, math.Inf(1)
	for _, node := range s.Cells.Nodes[c*s.Cells.Size:][:s.Cells.Size] {
		if i := int(node); i < s.Dofs() {
			least = min(least, s.Stiffness.At(i, i)/s.Mass.At(i, i))
		}
	}
	return max(least, 0)
}

// missedData returns, for each cell, the effect from the time after on of what the richer space misses of the data.
func (p *part) missedData(after, end float64) ([]float64, error) {
	effect := p.unresolved()
	for c := range effect {
		effect[c] += p.oscillation[c] + p.missed[c]
	}
	for k, f := range p.rich.Given {
		if f == nil || !f.Uses("x") && !f.Uses("y") {
			continue
		}
		oscillation, _, err := p.rich.Space.Oscillation(f, formula.Time{})
		if err != nil {
			return nil, err
		}
		for c, size := range oscillation {
			switch {
			case k == 1: // A rate acts until A turns it round.
				size /= 1/end + math.Pow(p.stiffness(c), 1/p.rich.Order)
			case after > 0:
				size *= p.decay(c, after)
			}
			effect[c] += size
		}
	}
	return effect, nil
}

// decay returns about what is left at a time of a fine feature of u0 in a cell. Waves keep theirs.
func (p *part) decay(c int, t float64) float64 {
	if p.rich.Order >= 1.9 {
		return 1
	}
	return 1 / (1 + p.stiffness(c)/p.rich.Symbol(formula.Time{Offset: t}, t))
}
