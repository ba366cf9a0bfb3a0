package plugins

import (
	"encoding/json"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/csr"
	"example.com/subdiff/internal/numerics/discrete"
	"example.com/subdiff/internal/numerics/fem"
	"example.com/subdiff/internal/numerics/lu"
	"example.com/subdiff/plugins/sdk/artifact"
)

// operatorOf returns the operator of an unknown.
func (c *chain) operatorOf(name string) discrete.Operator {
	c.tb.Helper()
	part, err := artifact.Part(c.artifacts[artifact.TypeOperator], name)
	if err != nil {
		c.tb.Fatal(err)
	}
	op, err := artifact.ReadAnyOperator(part)
	if err != nil {
		c.tb.Fatal(err)
	}
	return convert.FromArtifact(op)
}

type planar = func(x, y float64) float64

func valuesAt(p discrete.Points, f planar) []float64 {
	values := make([]float64, len(p.X))
	for i, x := range p.X {
		if p.Y == nil {
			values[i] = f(x, 0)
		} else {
			values[i] = f(x, p.Y[i])
		}
	}
	return values
}

func product(a csr.Matrix, v []float64) []float64 {
	dst := make([]float64, a.Rows())
	a.Apply(dst, v)
	return dst
}

// steady solves A u = f with the Dirichlet values of exact. It returns u at the nodes, and its L2 error.
func (c *chain) steady(f, exact planar) (u []float64, distance float64) {
	op := c.operatorOf("u")
	u, load := valuesAt(op.Points, exact), product(op.Quadrature.Matrix, valuesAt(op.Quadrature.Points, f))
	floats.Sub(load, product(op.Boundary.Stiffness, u[op.Dofs():])[:op.Dofs()])
	k, err := lu.New[float64](op.Stiffness)
	if err == nil {
		err = k.Factor(op.Stiffness.Value)
	}
	basis, errBasis := fem.BasisOf(op)
	if err != nil || errBasis != nil {
		c.tb.Fatal(err, errBasis)
	}
	k.Solve(load)
	copy(u, load)
	e := product(basis.Values, u)
	floats.Sub(e, valuesAt(op.Quadrature.Points, exact))
	floats.Mul(e, e)
	return u, math.Sqrt(floats.Dot(e, basis.Weights))
}

// given marks the whole boundary as having values, which [chain.steady] supplies.
var given = set{"boundary": set{"rest": set{"dirichlet": "1"}}}

func nothing(_, _ float64) float64 { return 0 }

// −u″ + b u′ = 0 has a layer at the outflow. At the nodes, linear elements give
// the powers of (1 + Pe)/(1 − Pe), which change sign for Pe > 1.
func TestBoundaryLayer(t *testing.T) {
	layer := func(x, _ float64) float64 { return math.Expm1(20*x) / math.Expm1(20) }
	for degree := 1.0; degree <= 3; degree++ {
		var errors [2]float64
		for k, n := range []int{40, 80} {
			_, errors[k] = newChain(t, given).run("operator.fem1d", set{"elements": n, "degree": degree, "diffusion": "0.1", "velocity": "2"}).steady(nothing, layer)
		}
		checkOrder(t, "layer", errors[0], errors[1], degree+0.9, degree+1.1)
	}
	for _, n := range []float64{4, 9, 11} {
		c := newChain(t, given).run("operator.fem1d", set{"elements": n, "degree": 1, "velocity": "20"})
		u, _ := c.steady(nothing, layer)
		ratio := (n + 10) / (n - 10)
		for i, got := range u[:int(n)-1] {
			if want := (math.Pow(ratio, float64(i+1)) - 1) / (math.Pow(ratio, n) - 1); math.Abs(got-want) > 1e-13 {
				t.Errorf("%g elements: node %d has %g, not %g", n, i+1, got, want)
			}
		}
		if oscillates, warns := slices.Min(u) < 0, len(c.last.Warnings) > 0; oscillates != warns {
			t.Errorf("%g elements give the minimum %g, and the warnings %q", n, slices.Min(u), c.last.Warnings)
		}
	}
}

func TestAdvectionOrdersOnTriangles(t *testing.T) {
	exact := func(x, y float64) float64 { return math.Exp(x) * math.Sin(2*y) }
	// A u for a = 1 and b = (−4y, 3x − 1).
	f := func(x, y float64) float64 { return (3-4*y)*exact(x, y) + (3*x-1)*2*math.Exp(x)*math.Cos(2*y) }
	for degree := 1.0; degree <= 2; degree++ {
		var errors [2]float64
		for k, n := range []int{2, 4} {
			_, errors[k] = newChain(t, given).run("operator.fem2d", set{"file": refinedPlate(t, n), "degree": degree, "velocity": []any{"-4*y", "3*x - 1"}}).steady(f, exact)
		}
		checkOrder(t, "plate", errors[0], errors[1], degree+0.85, degree+1.15)
	}
}

// With u = 0 on the boundary, the symmetric part of A is −Δ − (∇·b)/2.
func TestLambdaMinIsThatOfTheSymmetricPart(t *testing.T) {
	for velocity, want := range map[string]float64{"7": math.Pi * math.Pi, "-6*x": math.Pi*math.Pi + 3, "50*x": math.Pi*math.Pi - 25} {
		c := newChain(t, nil).run("operator.fem1d", set{"elements": 60, "degree": 3, "velocity": velocity})
		if got := c.metric("lambda_min"); !(got < want && want-got < 0.0021*math.Abs(want)) || c.operatorOf("u").LambdaMin != got {
			t.Errorf("b = %s: lambda_min is %g, want just below %g", velocity, got, want)
		}
	}
}

func TestNoVelocityLeavesTheOperatorSymmetric(t *testing.T) {
	with, without := newChain(t, given).run("operator.fem2d", set{"elements": 3, "velocity": []any{"0", "0*x"}}), newChain(t, given).run("operator.fem2d", set{"elements": 3})
	if !reflect.DeepEqual(with.operatorOf("u"), without.operatorOf("u")) || with.artifacts[artifact.TypeOperator].Version != 1 {
		t.Error("a velocity of 0 changes the operator")
	}
}

func TestPecletRemedyEndsTheWarning(t *testing.T) {
	for _, c := range []struct {
		plugin  string
		options set
	}{
		{"operator.fem1d", set{"elements": 10, "velocity": "-300*x^2"}},
		{"operator.fem2d", set{"elements": []any{3, 5}, "degree": 1, "velocity": []any{"10*y", "-8"}}},
		{"operator.fem2d", set{"elements": 4, "diffusion": "0.1", "velocity": []any{"0", "3"}}},
	} {
		warnings := newChain(t, nil).run(c.plugin, c.options).last.Warnings
		remedy := regexp.MustCompile(`Péclet.*use elements = (.*)`).FindStringSubmatch(strings.Join(warnings, "\n"))
		var elements any
		if remedy == nil || json.Unmarshal([]byte(remedy[1]), &elements) != nil {
			t.Fatalf("%v: %q", c.options, warnings)
		}
		c.options["elements"] = elements
		if warnings = newChain(t, nil).run(c.plugin, c.options).last.Warnings; len(warnings) > 0 {
			t.Errorf("%v: %q", c.options, warnings)
		}
	}
	for want, options := range map[string]set{
		"times smaller":     {"file": plate, "velocity": []any{"100", "0"}},
		"would be too many": {"elements": 2, "velocity": []any{"1e9", "0"}},
	} {
		if got := newChain(t, nil).run("operator.fem2d", options).last.Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestUnsymmetricMatrices(t *testing.T) {
	// Arrays are stored by columns.
	file := func(entries string) string { return arrayFile(t, "matrix array real general\n3 3", entries) }
	const cycle = "1 -1 0 0 1 -1 -1 0 1"
	for entries, want := range map[string]string{
		cycle:                        "",
		"0 -1 0 1 0 0 0 0 0":         "",
		"1 -1 0 0 2 -2 0 0 0":        "one triangle only",
		"1 -1 0 0 2 -1 0 -1 2":       "row 1 looks like a Dirichlet condition",
		"-0.1 1 0 -1 -0.1 0 0 0 -10": "check its sign",
	} {
		c := newChain(t, nil).run("operator.matrix", set{"stiffness": file(entries)})
		if got := strings.Join(c.last.Warnings, ""); !strings.Contains(got, want) || want == "" && got != "" || !c.operatorOf("u").Unsymmetric {
			t.Errorf("%s: got %q, want %q", entries, got, want)
		}
	}
	op := newChain(t, nil).run("operator.matrix", set{"stiffness": file(cycle)}).operatorOf("u")
	if got := product(op.Stiffness, []float64{1, 10, 100}); !slices.Equal(got, []float64{-99, 9, 90}) || !(-1e-12 < op.LambdaMin && op.LambdaMin <= 0) {
		t.Errorf("the Laplacian of a cycle gives %v, and lambda_min %g", got, op.LambdaMin)
	}
	if op := newChain(t, nil).run("operator.matrix", set{"stiffness": file("2 -1 0 -1.00000000001 2 0 0 0 1")}).operatorOf("u"); op.Unsymmetric || op.Stiffness.At(0, 1) != op.Stiffness.At(1, 0) {
		t.Error("rounding makes K unsymmetric")
	}
	for want, options := range map[string]set{
		"adjacency matrix W of a directed graph": {"stiffness": file("0 0 1 1 0 0 0 1 0")},
		"add the missing triangle":               {"stiffness": file("0 1 1 0 0 1 0 0 0")},
		"change its sign":                        {"stiffness": file("-1 1 0 0 -1 1 1 0 -1")},
		"only K may be unsymmetric":              {"stiffness": file(cycle), "mass": file(cycle)},
		"is 0; the file has one triangle only":   {"stiffness": file(cycle), "mass": file("2 1 0 0 2 1 0 0 2")},
	} {
		if err := newChain(t, nil).try("operator.matrix", options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A probe needs M and the boundary's part of it, but nothing of K.
func TestProbesReadAnUnsymmetricOperator(t *testing.T) {
	c := newChain(t, set{"beta": 0.5, "T": 1, "boundary": inflow}).run("operator.fem1d", set{"elements": 4})
	c.run("mesh.graded", set{"steps": 3}).run("stepper.collocation", nil)
	other := c.fork().run("operator.fem1d", set{"elements": 4, "velocity": "1"})
	for probe, options := range map[string]set{"probe.point": {"at": []float64{0.1}}, "probe.integral": nil} {
		if got, want := other.run(probe, options).metric("final"), c.run(probe, options).metric("final"); got != want {
			t.Errorf("%s gives %g, not %g", probe, got, want)
		}
	}
}
