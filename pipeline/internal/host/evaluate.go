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

// formulas answers a stage's EVALUATE frames. The zero value is ready to use.
type formulas struct{ byKey map[string]*compiled }

// compiled is a formula, with its field on the points that were last asked for:
// a stepper asks for the same ones at every time.
type compiled struct {
	*formula.Func
	field  *formula.Field
	points []float64
	count  int
}

func (fs *formulas) evaluate(request *protocol.Request, f *protocol.Frame) (*protocol.Frame, error) {
	key := f.GetArray()
	times, points, err := decodePlaces(f)
	if err != nil {
		return nil, failuref("the plugin evaluates %q wrongly: %v", key, err)
	}
	c, err := fs.compile(request, key)
	if err != nil {
		return nil, err
	}
	count := int(f.GetLength())
	dimension := len(points) / count
	for _, variable := range []string{"x", "y"}[dimension:] {
		if c.Uses(variable) {
			return nil, &Failure{protocol.Failure{Key: key, BadInput: true, Message: fmt.Sprintf(
				"the formula uses %s, but the plugin evaluates it in dimension %d; remove %[1]s or choose an operator that has it", variable, dimension)}}
		}
	}
	values := make([]float64, len(times)*count)
	if err := c.fill(values, times, points, count); err != nil {
		return nil, &Failure{protocol.Failure{Key: key, Message: err.Error()}}
	}
	return &protocol.Frame{Kind: protocol.Frame_DATA, Data: protocol.EncodeFloats(values)}, nil
}

// decodePlaces returns a frame's times, and its values of x followed by those of y.
func decodePlaces(f *protocol.Frame) ([]formula.Time, []float64, error) {
	k, p, size := f.GetOffset(), f.GetLength(), int64(len(f.GetData()))
	if k < 1 || p < 1 || k > protocol.MaxValues/p {
		return nil, nil, fmt.Errorf("it asks for %d times at %d points; a frame holds 1 to %d values", k, p, protocol.MaxValues)
	}
	if rest := size - 24*k; rest != 8*p && rest != 16*p && (rest != 0 || p != 1) {
		return nil, nil, fmt.Errorf("%d bytes are not %d times and %d points", size, k, p)
	}
	numbers := protocol.DecodeFloats(f.GetData())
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

func (fs *formulas) compile(request *protocol.Request, key string) (*compiled, error) {
	if c := fs.byKey[key]; c != nil {
		return c, nil
	}
	var text string
	switch value := settingAt(map[string]any{"options": request.Options, "problem": request.Problem}, key).(type) {
	case string:
		text = value
	case float64, int, int64:
		text = fmt.Sprint(value)
	default:
		return nil, failuref(`the plugin evaluates %q, which is not one of its formulas; declare it, and name it as "problem.f" or "options.g"`, key)
	}
	f, err := series.Compile(key, text, request.Constants, request.Series)
	if unreadable, ok := errors.AsType[series.FileError](err); ok {
		return nil, &Failure{protocol.Failure{Key: key, BadInput: true, Message: unreadable.Error()}}
	} else if err != nil {
		return nil, failuref("the plugin evaluates %q, which it must declare as a formula: %v", key, err)
	}
	if fs.byKey == nil {
		fs.byKey = map[string]*compiled{}
	}
	fs.byKey[key] = &compiled{Func: f}
	return fs.byKey[key], nil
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

// fill sets values, by time and then by point.
func (c *compiled) fill(values []float64, times []formula.Time, points []float64, count int) error {
	if len(points) == 0 {
		return c.Over(values, times)
	}
	if count != c.count || !slices.Equal(points, c.points) {
		c.field, c.points, c.count = c.On(points[:count], points[count:]), points, count
	}
	for i, t := range times {
		if err := c.field.At(values[i*count:][:count], t); err != nil {
			return err
		}
	}
	return nil
}
