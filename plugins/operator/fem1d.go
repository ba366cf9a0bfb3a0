package operator

import (
	"example.com/subdiff/internal/fem"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/setting"
	"example.com/subdiff/internal/space"
	"example.com/subdiff/plugins/sdk"
)

// FEM1D discretises A u = −(a u′)′ + c u on an interval.
var FEM1D = sdk.Plugin{
	Name: "operator.fem1d", Version: "1",
	Help:    "Lagrange elements for A u = −(a u′)′ + c u on an interval, with u = 0 at its ends.",
	Outputs: outputWithout("y"),
	Options: []sdk.Option{
		{Name: "domain", Type: sdk.List, Length: 2, Items: &sdk.Option{Type: sdk.Float}, Default: []any{0, 1}, Help: "the interval [a, b]"},
		{Name: "elements", Type: sdk.Int, Required: true, Range: "[1, 1e6]", Help: "number of equal elements"},
		{Name: "degree", Type: sdk.Int, Default: 2, Range: "[1, 3]", Help: "polynomial degree"},
		{Name: "diffusion", Type: sdk.Formula, Default: "1", Variables: []string{"x"}, Help: "the coefficient a > 0"},
		{Name: "reaction", Type: sdk.Formula, Default: "0", Variables: []string{"x"}, Help: "the coefficient c ≥ 0"},
	},
	Metrics: []sdk.Metric{
		{Name: "dofs", Help: "number of unknowns", Role: sdk.RoleSize},
		{Name: "lambda_min", Help: "a verified lower bound of the smallest eigenvalue of A"},
	},
	Check: func(s sdk.Settings) error {
		_, _, _, err := readInterval(s.Options)
		return err
	},
	Run: func(job *sdk.Job) error {
		interval, diffusion, reaction, err := readInterval(job.Options)
		if err != nil {
			return err
		}
		job.Report("dofs", float64(interval.Dofs()))
		op := interval.Assemble(diffusion, reaction)
		op.LambdaMin = space.LowerBound(op)
		job.Report("lambda_min", op.LambdaMin)
		return op.Write(job.Output("operator"))
	},
}

func readInterval(options sdk.Values) (v fem.Interval, diffusion, reaction []float64, err error) {
	domain := options.Floats("domain")
	v = fem.Interval{Left: domain[0], Right: domain[1], Elements: options.Int("elements"), Degree: options.Int("degree")}
	if v.Left >= v.Right {
		return v, nil, nil, options.Errorf("domain", "[%g, %g] is empty; put the left end first", v.Left, v.Right)
	}
	if v.Dofs() == 0 {
		return v, nil, nil, options.Errorf("elements", "one linear element has no unknowns; use at least 2")
	}
	x := v.Samples()
	if diffusion, err = coefficient(options, "diffusion", x, "positive", func(a float64) bool { return a > 0 }); err != nil {
		return v, nil, nil, err
	}
	reaction, err = coefficient(options, "reaction", x, "zero or positive", func(c float64) bool { return c >= 0 })
	return v, diffusion, reaction, err
}

// coefficient samples a formula whose values must all be valid.
func coefficient(options sdk.Values, name string, x []float64, want string, valid func(float64) bool) ([]float64, error) {
	f, err := setting.Formula(options, name)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(x))
	if err := f.On(x, nil).At(values, formula.Time{}); err != nil {
		return nil, err
	}
	for i, value := range values {
		if !valid(value) {
			return nil, options.Errorf(name, "it is %g at x = %.6g, but must be %s everywhere", value, x[i], want)
		}
	}
	return values, nil
}
