package plugins

import "testing"

// BenchmarkStages runs the numerics of the tuned workloads in one process, for profiling.
// The figures that count are those of whole runs, in package bench.
func BenchmarkStages(b *testing.B) {
	l1 := func(b *testing.B, problem set, steps int, operator string, options set) *chain {
		return newChain(b, problem).run("mesh.graded", set{"steps": steps, "grading": 3}).run("weights.l1", nil).run(operator, options)
	}
	rod := set{"beta": 0.5, "T": 1, "u0": "sin(pi*x)", "f": "cos(t)*x"}
	for name, start := range map[string]func(*testing.B) *chain{
		"scalar": func(b *testing.B) *chain { return l1(b, decay(0.5), 100_000, "operator.scalar", nil) },
		"plane": func(b *testing.B) *chain {
			return l1(b, rod, 48, "operator.fem2d", set{"domain": [][]int{{0, 1}, {0, 1}}, "elements": []int{158, 158}})
		},
		"rod": func(b *testing.B) *chain { return l1(b, rod, 5000, "operator.fem1d", set{"elements": 500}) },
	} {
		for _, stage := range []string{"stepper.implicit", "estimator.linf", "estimator.sharp"} {
			b.Run(name+"/"+stage, func(b *testing.B) {
				c := start(b).run("stepper.implicit", nil)
				for b.Loop() {
					c.run(stage, nil)
				}
			})
		}
	}
	for name, c := range map[string]struct {
		problem, options set
		operator         string
		tolerance        float64
	}{
		"kink":        {kink(0.6), set{"lambda": 1}, "operator.scalar", 1e-7},
		"brusselator": {brusselator(100), set{"lambda": 0}, "operator.scalar", 1e-8},
		"fisher":      {fisher(), set{"diffusion": "0.01"}, "operator.fem1d", 1e-6},
	} {
		b.Run("tolerance/"+name, func(b *testing.B) {
			for b.Loop() {
				s := newChain(b, c.problem).run("control.goal", set{"tol": c.tolerance}).run(c.operator, c.options)
				s.run("stepper.adaptive", nil).run("estimator.time", nil).run("estimator.space", nil)
			}
		})
	}
	b.Run("kink", func(b *testing.B) {
		problem := kink(0.6, 0.28)
		delete(problem, "exact")
		for b.Loop() {
			adapt(scalar(b, problem, 1), 4, 1e-7)
		}
	})
}
