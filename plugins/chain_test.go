package plugins

import (
	"cmp"
	"flag"
	"maps"
	"math"
	"runtime/debug"
	"slices"
	"testing"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

var fullSize = flag.Bool("long", false, "run the tests at their full sizes")

// TestMain makes collections rarer: the heap is small, and they would be frequent.
func TestMain(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
}

type set = map[string]any

// chain runs built-in plugins in this process, each on the latest artifacts of the types it needs.
type chain struct {
	tb        testing.TB
	problem   set
	artifacts map[string]*artifact.Reader
	// last is the outcome of the latest stage.
	last        sdk.Outcome
	interruptAt int
}

func newChain(tb testing.TB, problem set) *chain {
	return &chain{tb: tb, problem: problem, artifacts: map[string]*artifact.Reader{}}
}

func (c *chain) fork() *chain {
	other := *c
	other.artifacts = maps.Clone(c.artifacts)
	return &other
}

func (c *chain) try(name string, options set) (err error) {
	builtins := Builtins()
	p := builtins[slices.IndexFunc(builtins, func(p sdk.Plugin) bool { return p.Name == name })]
	trial := sdk.Trial{Options: options, Problem: c.problem, Inputs: map[string]*artifact.Reader{}, InterruptAt: c.interruptAt}
	for _, port := range p.Inputs {
		if input := cmp.Or(c.artifacts[port.Name], c.artifacts[port.Type]); input != nil && !port.Recall {
			trial.Inputs[port.Name] = input
		}
	}
	if c.last, err = trial.Run(c.tb.Context(), p); err == nil {
		for _, output := range c.last.Outputs {
			c.artifacts[output.Type] = output
		}
	}
	return err
}

func (c *chain) run(name string, options set) *chain {
	c.tb.Helper()
	if err := c.try(name, options); err != nil {
		c.tb.Fatalf("%s %v on %v: %v", name, options, c.problem, err)
	}
	return c
}

// put stands in for a stage that writes an artifact.
func (c *chain) put(write func(*artifact.Writer) error) *chain {
	c.tb.Helper()
	var b artifact.Buffer
	if err := write(artifact.NewWriter(&b, nil)); err != nil {
		c.tb.Fatal(err)
	}
	c.artifacts[b.Reader().Type] = b.Reader()
	return c
}

func (c *chain) metric(name string) float64 {
	c.tb.Helper()
	value, ok := c.last.Metrics[name]
	if !ok {
		c.tb.Fatalf("no metric %q in %v", name, c.last.Metrics)
	}
	return value
}

func (c *chain) array(kind, name string) []float64 {
	c.tb.Helper()
	values, err := artifact.Load[float64](c.artifacts[kind], name)
	if err != nil {
		c.tb.Fatal(err)
	}
	return values
}

// decay is D^β u + u = 0 with u(0) = 1.
func decay(beta float64) set {
	return set{"beta": beta, "T": 1, "u0": "1", "exact": "ml(beta, -t^beta)"}
}

// kink has λ = 1 and a solution that is singular at 0 and at r = 0.28.
func kink(beta float64, breakpoints ...float64) set {
	const exact = "1 + t^beta + pos(t - 0.28)^beta"
	return set{
		"beta": beta, "T": 1, "u0": "1", "breakpoints": append([]float64{}, breakpoints...),
		"exact": exact, "f": exact + " + gamma(1 + beta) * (1 + step(t - 0.28))",
	}
}

// checkOrder requires the order between errors at N and 2N to lie within [low, high].
func checkOrder(tb testing.TB, what string, coarse, fine, low, high float64) {
	tb.Helper()
	if order := math.Log2(coarse / fine); !(low <= order && order <= high) {
		tb.Errorf("%s: errors %.3e and %.3e give order %.3f, want %g to %g", what, coarse, fine, order, low, high)
	}
}
