package host

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/formats/series"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
)

// formulas answers a stage's EVALUATE and EVALUATE_STATE frames. The zero value is ready to use.
type formulas struct{ byKey map[formulaKey]*compiled }

// A formulaKey is a setting's key, and the names of its state variables with spaces between.
type formulaKey struct{ setting, state string }

// compiled is a formula, with its field on the points that were last asked for:
// a stepper asks for the same ones at every time.
type compiled struct {
	*formula.Func
	field  *formula.Field
	points []float64
	count  int
	// derivatives has those by the first state variables, with no Func for 0.
	derivatives []*compiled
}

func (fs *formulas) evaluate(request *protocol.Request, f *protocol.Frame) (*protocol.Frame, error) {
	key := f.GetArray()
	times, points, err := decodePlaces(f.GetOffset(), f.GetLength(), f.GetData())
	if err != nil {
		return nil, failuref("the plugin evaluates %q wrongly: %v", key, err)
	}
	count := int(f.GetLength())
	c, err := fs.inDimension(request, formulaKey{setting: key}, len(points)/count)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(times)*count)
	if err := c.fill(values, times, points, count); err != nil {
		return nil, &Failure{protocol.Failure{Key: key, Message: err.Error()}}
	}
	return &protocol.Frame{Kind: protocol.Frame_DATA, Data: protocol.EncodeFloats(values)}, nil
}

func (fs *formulas) evaluateState(request *protocol.Request, f *protocol.Frame) (*protocol.Frame, error) {
	key := formulaKey{f.GetArray(), f.GetPort()}
	places, state, err := decodeState(f)
	var times []formula.Time
	var points []float64
	if err == nil {
		times, points, err = decodePlaces(1, f.GetLength(), places)
	}
	if err != nil {
		return nil, failuref("the plugin evaluates %q wrongly: %v", key.setting, err)
	}
	count, derivatives := int(f.GetLength()), int(f.GetOffset())
	c, err := fs.inDimension(request, key, len(points)/count)
	if err != nil {
		return nil, err
	}
	for i := len(c.derivatives); i < derivatives; i++ {
		c.derivatives = append(c.derivatives, &compiled{Func: c.Derivative(i)})
	}
	if len(points) == 0 {
		points = []float64{0}
	}
	values, fault := make([]float64, (1+derivatives)*count), ""
	for k, row := range append([]*compiled{c}, c.derivatives[:derivatives]...) {
		if row.Func == nil {
			continue
		}
		if err := row.on(points, count).With(values[k*count:][:count], times[0], state); err != nil {
			fault = err.Error()
			break
		}
	}
	return &protocol.Frame{Kind: protocol.Frame_DATA, Data: append(protocol.EncodeFloats(values), fault...)}, nil
}

// decodeState returns the bytes of a frame's time and points, and the values of each state variable.
func decodeState(f *protocol.Frame) (places []byte, state [][]float64, _ error) {
	names, p := strings.Fields(f.GetPort()), f.GetLength()
	s, size := int64(len(names)), int64(len(f.GetData()))
	switch {
	case p < 1 || p > protocol.MaxValues/(1+s):
		return nil, nil, fmt.Errorf("it asks for %d points; with %d state variables a frame holds 1 to %d", p, s, protocol.MaxValues/(1+s))
	case f.GetOffset() < 0 || f.GetOffset() > s:
		return nil, nil, fmt.Errorf("it asks for %d derivatives, but names %d state variables", f.GetOffset(), s)
	case size < 8*s*p:
		return nil, nil, fmt.Errorf("%d bytes are not %d state variables at %d points", size, s, p)
	}
	for i, name := range names {
		if formula.Reserved(name) || slices.Contains(names[:i], name) {
			return nil, nil, fmt.Errorf("the name %s is taken; give each state variable its own", name)
		}
	}
	places = f.GetData()[:size-8*s*p]
	return places, slices.Collect(slices.Chunk(protocol.DecodeFloats(f.GetData()[len(places):]), int(p))), nil
}

// inDimension returns a formula that is to be evaluated at points of the given dimension.
func (fs *formulas) inDimension(request *protocol.Request, key formulaKey, dimension int) (*compiled, error) {
	c, err := fs.compile(request, key)
	if err != nil {
		return nil, err
	}
	for _, variable := range []string{"x", "y"}[dimension:] {
		if c.Uses(variable) {
			return nil, &Failure{protocol.Failure{Key: key.setting, BadInput: true, Message: fmt.Sprintf(
				"the formula uses %s, but the plugin evaluates it in dimension %d; remove %[1]s or choose an operator that has it", variable, dimension)}}
		}
	}
	return c, nil
}

// decodePlaces returns k times, and p values of x followed by those of y.
func decodePlaces(k, p int64, data []byte) ([]formula.Time, []float64, error) {
	size := int64(len(data))
	if k < 1 || p < 1 || k > protocol.MaxValues/p {
		return nil, nil, fmt.Errorf("it asks for %d times at %d points; a frame holds 1 to %d values", k, p, protocol.MaxValues)
	}
	if rest := size - 24*k; rest != 8*p && rest != 16*p && (rest != 0 || p != 1) {
		return nil, nil, fmt.Errorf("%d bytes are not %d times and %d points", size, k, p)
	}
	numbers := protocol.DecodeFloats(data)
	if slices.ContainsFunc(numbers, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return nil, nil, errors.New("a time or a point is not finite")
	}
	times := make([]formula.Time, k)
	for i := range times {
		side := numbers[3*i+2]
		if side != 0 && math.Abs(side) != 1 {
			return nil, nil, fmt.Errorf("a side is %g, not -1, 0 or 1", side)
		}
		times[i] = formula.Time{Origin: numbers[3*i], Offset: numbers[3*i+1], Side: formula.Side(side)}
	}
	return times, numbers[3*k:], nil
}

func (fs *formulas) compile(request *protocol.Request, k formulaKey) (*compiled, error) {
	if c := fs.byKey[k]; c != nil {
		return c, nil
	}
	key := k.setting
	var text string
	switch value := settingAt(map[string]any{"options": request.Options, "problem": request.Problem}, key).(type) {
	case string:
		text = value
	case float64, int, int64:
		text = fmt.Sprint(value)
	default:
		return nil, failuref(`the plugin evaluates %q, which is not one of its formulas; declare it, and name it as "problem.f" or "options.g"`, key)
	}
	f, err := series.Compile(key, text, request.Constants, request.Series, strings.Fields(k.state)...)
	if unreadable, ok := errors.AsType[series.FileError](err); ok {
		return nil, &Failure{protocol.Failure{Key: key, BadInput: true, Message: unreadable.Error()}}
	} else if err != nil {
		return nil, failuref("the plugin evaluates %q, which it must declare as a formula and give all its state variables: %v", key, err)
	}
	if fs.byKey == nil {
		fs.byKey = map[formulaKey]*compiled{}
	}
	fs.byKey[k] = &compiled{Func: f}
	return fs.byKey[k], nil
}

// settingAt follows a dotted path through tables and lists. It returns nil if that leads nowhere.
func settingAt(value any, path string) any {
	name, rest, more := strings.Cut(path, ".")
	var inner any
	switch v := value.(type) {
	case map[string]any:
		// A user's own key may hold a dot.
		if whole, ok := v[path]; ok {
			return whole
		}
		for i := range len(path) {
			if path[i] == '.' {
				if found := settingAt(v[path[:i]], path[i+1:]); found != nil {
					return found
				}
			}
		}
	case []any:
		if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(v) {
			inner = v[i]
		}
	}
	if !more || inner == nil {
		return inner
	}
	return settingAt(inner, rest)
}

// on returns the field on count points.
func (c *compiled) on(points []float64, count int) *formula.Field {
	if count != c.count || !slices.Equal(points, c.points) {
		c.field, c.points, c.count = c.On(points[:count], points[count:]), points, count
	}
	return c.field
}

// fill sets values, by time and then by point.
func (c *compiled) fill(values []float64, times []formula.Time, points []float64, count int) error {
	if len(points) == 0 {
		return c.Over(values, times)
	}
	field := c.on(points, count)
	for i, t := range times {
		if err := field.At(values[i*count:][:count], t); err != nil {
			return err
		}
	}
	return nil
}
