package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Trial runs a plugin in this process and in memory, for its unit tests.
// Settings take their defaults but are not validated, and formulas are strings.
type Trial struct {
	Options, Problem map[string]any
	// Constants is what [Values.Constants] returns, besides the numbers in Problem.
	Constants map[string]float64
	Inputs    map[string]*artifact.Reader
	// Formulas stands in for the host in [Job.Evaluate], under keys such as "problem.f".
	Formulas map[string]func(t, x, y float64) float64
	// StateFormulas does so in [Job.EvaluateState], which takes their derivatives by central differences.
	StateFormulas map[string]func(t, x, y float64, state map[string]float64) float64
	// InterruptAt, if not 0, stops the job at its checkpoint of that number and
	// resumes it from there. The outcome should not change.
	InterruptAt int
	// Threads is what [Job.Threads] returns, or 0 for 1.
	Threads int
}

// Outcome is the result of a [Trial].
type Outcome struct {
	Outputs  map[string]*artifact.Reader
	Metrics  map[string]float64
	Warnings []string
	Stalled  string
	// Resumed reports whether the job was interrupted and resumed.
	Resumed bool
}

// Run checks and runs p, and verifies its outputs.
func (t Trial) Run(ctx context.Context, p Plugin) (Outcome, error) {
	request, err := t.request(p)
	if err != nil {
		return Outcome{}, err
	}
	h := &memory{inputs: t.Inputs, formulas: t.Formulas, stateFormulas: t.StateFormulas, outputs: map[string]*trialPort{}, checkpointsLeft: t.InterruptAt}
	h.discard = ctx.Value(protocol.DiscardOutputs{}) != nil
	result := p.check(request)
	if result.Failure == nil {
		result = p.run(ctx, h, request)
	}
	resumed := t.InterruptAt > 0 && h.checkpointsLeft == 0
	if resumed {
		result = p.run(ctx, h, h.resume(*request))
	}
	if result.Failure != nil {
		return Outcome{}, errors.New(result.Failure.Message)
	}
	out := Outcome{map[string]*artifact.Reader{}, result.Metrics, result.Warnings, result.Stalled, resumed}
	if h.discard {
		return out, nil
	}
	for _, port := range p.Outputs {
		out.Outputs[port.Name] = h.port(port.Name).Reader()
		if err := artifact.Verify(out.Outputs[port.Name], request.Inputs); err != nil {
			return Outcome{}, fmt.Errorf("output %q: %w", port.Name, err)
		}
	}
	return out, nil
}

func (t Trial) request(p Plugin) (*protocol.Request, error) {
	declared := func(options []Option, given map[string]any) map[string]any {
		values := map[string]any{}
		for _, o := range options {
			if values[o.Name] = given[o.Name]; isNil(given[o.Name]) {
				values[o.Name] = o.Default
			}
		}
		return values
	}
	r := &protocol.Request{Options: declared(p.Options, t.Options), Problem: declared(p.Problem, t.Problem), Threads: t.Threads}
	// A trip through JSON gives the values the types that they have on the wire.
	text, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(text, r)
	}
	for _, o := range p.Problem {
		if o.Name == Unknowns.Name && o.Items != nil {
			dropUndeclared(r.Problem[o.Name], o.Items.Fields)
		}
	}
	r.Constants, r.Inputs = map[string]float64{}, map[string]artifact.Manifest{}
	maps.Copy(r.Constants, t.Constants)
	for name, value := range t.Problem {
		switch number := value.(type) {
		case float64:
			r.Constants[name] = number
		case int:
			r.Constants[name] = float64(number)
		}
	}
	for port, input := range t.Inputs {
		r.Inputs[port] = input.Manifest
	}
	if t.InterruptAt > 0 {
		r.CheckpointEvery = 1e-9
	}
	return r, err
}

// dropUndeclared leaves only the given fields in each entry of a table.
func dropUndeclared(table any, fields []Option) {
	entries, _ := table.(map[string]any)
	for _, entry := range entries {
		given, _ := entry.(map[string]any)
		maps.DeleteFunc(given, func(name string, _ any) bool {
			return !slices.ContainsFunc(fields, func(o Option) bool { return o.Name == name })
		})
	}
}

// memory is the host of a trial.
type memory struct {
	inputs          map[string]*artifact.Reader
	outputs         map[string]*trialPort
	formulas        map[string]func(t, x, y float64) float64
	stateFormulas   map[string]func(t, x, y float64, state map[string]float64) float64
	checkpointsLeft int
	discard         bool
}

func (h *memory) open(port, array string, offset int64) io.Reader {
	if port == protocol.StatePort {
		return h.port(port).Reader().Open(array, offset)
	}
	return h.inputs[port].Open(array, offset)
}

func (h *memory) port(name string) *trialPort {
	if h.outputs[name] == nil {
		h.outputs[name] = &trialPort{host: h, name: name, written: map[string]int64{}}
	}
	return h.outputs[name]
}

func (h *memory) sink(port string) artifact.Sink { return h.port(port) }

func (h *memory) progress(_, _ int) error { return nil }

func (h *memory) evaluate(key string, times []Time, at artifact.Points) (values []float64, _ error) {
	f := h.formulas[key]
	if f == nil {
		return nil, fmt.Errorf("the trial's Formulas lack %q", key)
	}
	x, y := make([]float64, countPoints(at)), make([]float64, countPoints(at))
	copy(x, at.X)
	copy(y, at.Y)
	for _, t := range times {
		for i := range x {
			values = append(values, f(t.Origin+t.Offset, x[i], y[i]))
		}
	}
	return values, nil
}

func (h *memory) evaluateState(q stateQuery) ([]float64, error) {
	f := h.stateFormulas[q.key]
	if f == nil {
		return nil, fmt.Errorf("the trial's StateFormulas lack %q", q.key)
	}
	points, t := countPoints(q.at), q.time.Origin+q.time.Offset
	x, y := make([]float64, points), make([]float64, points)
	copy(x, q.at.X)
	copy(y, q.at.Y)
	values, state := make([]float64, points*(1+q.derivatives)), map[string]float64{}
	for i := range points {
		for k, name := range q.names {
			state[name] = q.values[k][i]
		}
		values[i] = f(t, x[i], y[i], state)
		for k, name := range q.names[:q.derivatives] {
			v := state[name]
			step := 0x1p-20 * max(math.Abs(v), 0x1p-10)
			state[name] = v + step
			above := f(t, x[i], y[i], state)
			state[name] = v - step
			values[(1+k)*points+i] = (above - f(t, x[i], y[i], state)) / (2 * step)
			state[name] = v
		}
		for k := i; k < len(values); k += points {
			if math.IsNaN(values[k]) || math.IsInf(values[k], 0) {
				return nil, notFinite{q.key, fmt.Sprintf("%s or its derivative is %v at t = %v, x = %v, y = %v, %v", q.key, values[k], t, x[i], y[i], state)}
			}
		}
	}
	return values, nil
}

// resume returns the request that goes on from the last checkpoint.
func (h *memory) resume(r protocol.Request) *protocol.Request {
	r.CheckpointEvery, r.Inputs, r.Written = 0, maps.Clone(r.Inputs), map[string]map[string]int64{}
	r.Inputs[protocol.StatePort] = h.port(protocol.StatePort).Reader().Manifest
	for name, port := range h.outputs {
		r.Written[name] = maps.Clone(port.written)
	}
	return &r
}

type trialPort struct {
	artifact.Buffer
	host    *memory
	name    string
	written map[string]int64
}

func (p *trialPort) Write(array string, offset int64, data []byte) error {
	p.written[array] = offset + int64(len(data))
	if p.host.discard && p.name != protocol.StatePort {
		return nil
	}
	return p.Buffer.Write(array, offset, data)
}

func (p *trialPort) Seal(m artifact.Manifest) error {
	if err := p.Buffer.Seal(m); err != nil || p.name != protocol.StatePort {
		return err
	}
	if p.host.checkpointsLeft--; p.host.checkpointsLeft == 0 {
		return errors.New("interrupted by the trial")
	}
	return nil
}

// isNil also holds for a nil slice or map, which JSON would turn into null.
func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return value == nil || (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.IsNil()
}
