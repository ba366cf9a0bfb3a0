package sdk

import (
	"fmt"
	"maps"
	"slices"

	"example.com/subdiff/internal/protocol"
)

// Settings is what the user chose for a stage.
type Settings struct {
	Options, Problem Values

	// answer is that of Check, and nil outside of it.
	answer *protocol.Result
}

// Wired reports whether an optional input is wired. It serves [Plugin.Check], which sees no inputs.
func (s Settings) Wired(port string) bool {
	_, given := s.Options.request.Inputs[port]
	return given || slices.Contains(s.Options.request.Wired, port)
}

func settingsOf(r *protocol.Request) Settings {
	return Settings{
		Options: Values{"options", r.Options, r},
		Problem: Values{"problem", r.Problem, r},
	}
}

// Values holds validated settings by name. Asking for one that is absent, or
// as the wrong type, is a fault in the plugin: it panics, and the stage fails.
type Values struct {
	path    string
	values  map[string]any
	request *protocol.Request
}

// Key returns the full name of a setting, such as "problem.f".
func (v Values) Key(name string) string { return v.path + "." + name }

// Names returns the names of the settings that are present, sorted.
func (v Values) Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(v.values)), func(name string) bool { return !v.Has(name) })
}

// Any returns a setting as encoding/json decodes it, or nil if it is absent.
func (v Values) Any(name string) any { return v.values[name] }

// Has reports whether a setting is present.
func (v Values) Has(name string) bool { return v.values[name] != nil }

// Bool returns a Bool.
func (v Values) Bool(name string) bool { return as[bool](v.Key(name), v.values[name]) }

// Int returns an Int.
func (v Values) Int(name string) int { return int(v.Float(name)) }

// Float returns a Float.
func (v Values) Float(name string) float64 { return as[float64](v.Key(name), v.values[name]) }

// String returns a String, a File's path or a Formula's text.
func (v Values) String(name string) string { return as[string](v.Key(name), v.values[name]) }

// Floats returns a List of numbers. Nested lists are flattened.
func (v Values) Floats(name string) []float64 {
	var flatten func(dst []float64, list []any) []float64
	flatten = func(dst []float64, list []any) []float64 {
		for _, item := range list {
			if inner, ok := item.([]any); ok {
				dst = flatten(dst, inner)
			} else {
				dst = append(dst, as[float64](v.Key(name), item))
			}
		}
		return dst
	}
	return flatten(nil, as[[]any](v.Key(name), v.values[name]))
}

// Table returns a Table.
func (v Values) Table(name string) Values {
	return Values{v.Key(name), as[map[string]any](v.Key(name), v.values[name]), v.request}
}

// Tables returns a List of tables. Their keys count from 0, as in "problem.terms.0.weight".
func (v Values) Tables(name string) []Values {
	list := v.List(name)
	tables := make([]Values, len(list.values))
	for i := range tables {
		tables[i] = list.Table(fmt.Sprint(i))
	}
	return tables
}

// List returns the entries of any List, as settings with the names "0", "1" and so on.
func (v Values) List(name string) Values {
	entries := map[string]any{}
	for i, item := range as[[]any](v.Key(name), v.values[name]) {
		entries[fmt.Sprint(i)] = item
	}
	return Values{v.Key(name), entries, v.request}
}

// Constants returns the values of the names that the stage's formulas refer to.
func (v Values) Constants() map[string]float64 { return v.request.Constants }

func init() {
	protocol.SeriesOf = func(v any) map[string]protocol.Series { return v.(Values).request.Series }
	protocol.DigestOf = func(v any, port string) string { return v.(Values).request.Digests[port] }
}

func as[T any](key string, value any) T {
	typed, ok := value.(T)
	if !ok {
		panic(fmt.Sprintf("%s is read as %T but holds %#v; declare it in the plugin, with that type", key, typed, value))
	}
	return typed
}
