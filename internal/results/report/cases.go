package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
)

// chooseCases decides which cases are drawn: of a convergence table only the finest.
// It returns for each table the case that stands for it, or -1.
func (p *page) chooseCases(tables []summary.Table) (owners []int) {
	r, chosen := p.Report, map[int]bool{}
	others := r.Swept
	if last := len(tables) - 1; last >= 0 && p.refines(tables[last]) {
		others = slices.DeleteFunc(slices.Clone(r.Swept), func(name string) bool { return name == tables[last].Columns[0].Header })
	}
	rows := map[string][]int{}
	for i, c := range r.Cases {
		if chosen[i] = true; c.Looped {
			owners = append(owners, i)
		} else {
			label := summary.Label(c.Params, others)
			rows[label] = append(rows[label], i)
		}
	}
	for _, t := range tables[len(owners):] {
		finest := -1
		if cases := rows[t.Heading]; p.refines(t) && len(cases) == len(t.Sizes) {
			finest = cases[max(0, slices.Index(t.Sizes, extent(t.Sizes).Max))]
			for _, i := range cases {
				chosen[i] = i == finest
			}
		}
		owners = append(owners, finest)
	}
	maps.DeleteFunc(chosen, func(_ int, is bool) bool { return !is })
	if p.drawn = spread(slices.Sorted(maps.Keys(chosen)), figure.Colours); len(p.drawn) < len(chosen) {
		p.omit(fmt.Sprintf("The figures show %d of the %d cases. To see another, fix its parameters with --set.", len(p.drawn), len(r.Cases)))
	}
	p.varied = slices.DeleteFunc(slices.Clone(others), func(name string) bool { return !p.varies(name) })
	return owners
}

// refines reports whether the rows of a table are one problem, solved with different sizes.
func (p *page) refines(t summary.Table) bool {
	return t.Layout == summary.Sweep && t.Size != "" && !p.physical[t.Columns[0].Header]
}

// varies reports whether the cases differ in a parameter.
func (p *page) varies(name string) bool {
	cases := p.Report.Cases
	return slices.ContainsFunc(cases, func(c record.Case) bool { return !reflect.DeepEqual(c.Params[name], cases[0].Params[name]) })
}

// spread returns so many of the cases, evenly from the first to the last.
func spread[T any](all []T, most int) (some []T) {
	if len(all) <= most {
		return all
	}
	for k := range most {
		some = append(some, all[k*(len(all)-1)/(most-1)])
	}
	return some
}

// style gives the nth curve of a chart its look. A colour means the same all over the page:
// a case if several are drawn, or else a solution if the case has several.
func (p *page) style(curve *figure.Series, n, index int, stage string) {
	curve.Style, curve.Shape = n, n+1
	if len(p.drawn) > 1 {
		if curve.Style = slices.Index(p.drawn, index); curve.Style < 0 {
			curve.Style = figure.Colours
		}
	} else if i := slices.Index(p.solvers, p.solutionOf(stage)); i >= 0 && len(p.solvers) > 1 {
		curve.Style = i % figure.Colours
	}
}

var greek = map[string]string{
	"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "eps": "ε", "epsilon": "ε", "eta": "η", "theta": "θ", "kappa": "κ",
	"lambda": "λ", "mu": "μ", "nu": "ν", "rho": "ρ", "sigma": "σ", "tau": "τ", "phi": "φ", "omega": "ω",
}

// symbol returns a parameter's name as a figure has it.
func symbol(name string) string {
	if name == "u0" || name == "v0" {
		return figure.Math("$" + name[:1] + "$_{0}")
	}
	if greek[name] != "" || len(name) == 1 {
		return figure.Math("$" + cmp.Or(greek[name], name) + "$")
	}
	return summary.Line(name)
}

// caseLabel names a case in a legend by its parameters, and says if it has ended badly.
func (p *page) caseLabel(index int) string {
	c := p.Report.Cases[index]
	var parts []string
	for _, name := range p.varied {
		if v, ok := c.Params[name]; ok {
			v = p.rounded(name, v)
			text := brief(v)
			if x, number := v.(float64); number && strings.Contains(text, "e") && toDigits(x, usualDigits) == x {
				text = figure.Number(x)
			}
			parts = append(parts, symbol(name)+" = "+text)
		}
	}
	label := strings.Join(parts, ", ")
	if label == "" {
		label = fmt.Sprint("case ", index+1)
	}
	if !c.Succeeded() {
		label += " (" + ending(c.Status) + ")"
	}
	return label
}

// rounded returns a parameter's value without the many digits of a computed one, such as
// 0.6000000000000001, unless they tell it from another case's.
func (p *page) rounded(name string, v any) any {
	x, number := v.(float64)
	short, err := strconv.ParseFloat(fewerDigits(brief(v)), 64)
	if !number || err != nil || short == x || slices.ContainsFunc(p.Report.Cases, func(c record.Case) bool {
		other, _ := c.Params[name].(float64)
		return other != x && math.Abs(other-x) <= 1e-4*math.Abs(x)
	}) {
		return v
	}
	return short
}

func ending(status record.Status) string {
	if status == record.MaxIterations {
		return "stopped at max_iterations"
	}
	return string(status)
}
