package workflow

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/plugins/sdk"
)

// An interval is a parsed sdk.Option.Range.
type interval struct {
	low, high         float64
	withLow, withHigh bool
}

func parseRange(text string) (interval, bool) {
	if text = strings.TrimSpace(text); text == "" {
		return interval{low: math.Inf(-1), high: math.Inf(1)}, true
	}
	left, right, _ := strings.Cut(text, ",")
	if left == "" || right == "" {
		return interval{}, false
	}
	first, last := left[0], right[len(right)-1]
	low, errLow := strconv.ParseFloat(strings.TrimSpace(left[1:]), 64)
	high, errHigh := strconv.ParseFloat(strings.TrimSpace(right[:len(right)-1]), 64)
	return interval{low, high, first == '[', last == ']'},
		errLow == nil && errHigh == nil && low <= high && (first == '[' || first == '(') && (last == ']' || last == ')')
}

func (i interval) contains(x float64) bool {
	return (x > i.low || i.withLow && x == i.low) && (x < i.high || i.withHigh && x == i.high)
}

func isNumeric(o *sdk.Option) bool { return o.Type == sdk.Int || o.Type == sdk.Float }

var typeWords = map[sdk.Type]string{
	sdk.Bool: "true or false", sdk.Int: "integer", sdk.Float: "number", sdk.String: "string",
	sdk.Formula: "formula", sdk.File: "file name", sdk.List: "list", sdk.Table: "table",
}

// Explain gives an option's type, range and default in words, as in
// "integer in [1, 1e7], default 10".
func Explain(o sdk.Option) string {
	switch {
	case o.Default != nil:
		return expected(&o) + ", default " + asTOML(defaultNode(&o, ""))
	case o.Required:
		return expected(&o) + ", required"
	}
	return expected(&o)
}

// expected says which values o allows.
func expected(o *sdk.Option) string {
	words := cmp.Or(typeWords[o.Type], string(o.Type))
	switch {
	case o.Range != "":
		words += " in " + o.Range
	case len(o.Choices) > 0:
		quoted := make([]string, len(o.Choices))
		for i, choice := range o.Choices {
			quoted[i] = strconv.Quote(choice)
		}
		words = strings.Join(quoted, " or ")
	case len(o.Variables) > 0:
		words += " in " + strings.Join(slices.Concat(o.Variables, o.State), ", ")
	case len(o.Fields) > 0:
		words += " with keys " + strings.Join(optionNames(o.Fields), ", ")
	case o.Length > 0:
		words += " of " + strconv.Itoa(o.Length)
	}
	if o.Items != nil {
		words += " (each: " + expected(o.Items) + ")"
	}
	if o.Or != nil {
		words += " or " + expected(o.Or)
	}
	return words
}

// article puts "a" or "an" before words from expected, where they need one.
func article(words string) string {
	switch {
	case strings.HasPrefix(words, `"`), strings.HasPrefix(words, "true"):
		return words
	case strings.HasPrefix(words, "integer"):
		return "an " + words
	}
	return "a " + words
}

func optionNames(options []sdk.Option) []string {
	names := make([]string, len(options))
	for i := range options {
		names[i] = options[i].Name
	}
	return names
}

func portNames(ports []sdk.Port) []string {
	names := make([]string, len(ports))
	for i := range ports {
		names[i] = ports[i].Name
	}
	return names
}

func metricNames(metrics []sdk.Metric) []string {
	names := make([]string, len(metrics))
	for i := range metrics {
		names[i] = metrics[i].Name
	}
	return names
}

// checkDescription returns the first fault in what a plugin says of itself.
func checkDescription(p *sdk.Plugin) error {
	for _, port := range slices.Concat(p.Inputs, p.Outputs) {
		if port.Type == "" {
			return fmt.Errorf("port %q has no type", port.Name)
		}
		if port.Recall && (!port.Optional || !slices.ContainsFunc(p.Outputs, func(out sdk.Port) bool { return out.Type == port.Type })) {
			return fmt.Errorf("port %q recalls, so it must be optional and have the type of an output", port.Name)
		}
	}
	for _, o := range p.Options {
		if o.Name == "plugin" || o.Name == "inputs" || o.Name == "timeout" {
			return fmt.Errorf("an option cannot be named %q, which is a key of every stage", o.Name)
		}
	}
	for _, m := range p.Metrics {
		for _, companion := range []string{m.Bounded, m.Space, m.Ratio} {
			if companion != "" && !slices.Contains(metricNames(p.Metrics), companion) {
				return fmt.Errorf("metric %q refers to the metric %q, which is not declared", m.Name, companion)
			}
		}
	}
	return cmp.Or(
		checkNames("input port", portNames(p.Inputs)), checkNames("output port", portNames(p.Outputs)),
		checkNames("metric", metricNames(p.Metrics)),
		checkOptions("option", p.Options, 0), checkOptions("problem key", p.Problem, 0))
}

func checkNames(what string, names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		switch {
		case !isLabel(name):
			return fmt.Errorf("%s %q needs a name of letters, digits and _", what, name)
		case seen[name]:
			return fmt.Errorf("%s %q is declared twice", what, name)
		}
		seen[name] = true
	}
	return nil
}

func checkOptions(what string, options []sdk.Option, depth int) error {
	for i := range options {
		if err := checkOption(&options[i], depth); err != nil {
			return fmt.Errorf("%s %q: %w", what, options[i].Name, err)
		}
	}
	return checkNames(what, optionNames(options))
}

func checkOption(o *sdk.Option, depth int) error {
	if o == nil {
		return nil
	}
	switch _, validRange := parseRange(o.Range); {
	case depth > maxDepth:
		return fmt.Errorf("the declaration is nested more than %d deep", maxDepth)
	case typeWords[o.Type] == "":
		return fmt.Errorf("unknown type %q; choose from bool, int, float, string, formula, file, list, table", o.Type)
	case !validRange:
		return fmt.Errorf(`the range %q is not an interval such as "(0, 1)" or "[1, inf)"`, o.Range)
	case o.Range != "" && !isNumeric(o):
		return fmt.Errorf("a %s cannot have a range", o.Type)
	case o.StateOf != "" && len(o.State) == 0, slices.ContainsFunc(o.State, func(name string) bool { return !isName(name) || !strings.HasPrefix(name, o.State[0]) }):
		return fmt.Errorf("the state %q is not a name followed by others that begin with it", o.State)
	case len(o.Choices) > 0 && o.Type != sdk.String:
		return fmt.Errorf("a %s cannot have choices", o.Type)
	case o.Type == sdk.List && o.Items == nil, o.Type == sdk.Table && o.Items == nil && len(o.Fields) == 0:
		return fmt.Errorf("a %s must declare its entries", o.Type)
	}
	return cmp.Or(checkOption(o.Items, depth+1), checkOption(o.Or, depth+1), checkOptions("field", o.Fields, depth+1))
}
