package workflow

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
)

// A setting is a value in normal form.
type setting struct {
	// value is what the plugin gets, text what stands for it in a fingerprint.
	value     any
	text      string
	constants []constant
}

// A use is a value read by a declaration.
type use struct {
	value  *node
	option *sdk.Option
}

// setting normalises n by o. A value that refers to no name is normalised once for all cases.
func (sc *scope) setting(n *node, o *sdk.Option) (setting, *fault) {
	if s, ok := sc.shared.fixed[use{n, o}]; ok {
		return s, sc.spend(len(s.text) / 256)
	}
	reads := sc.reads
	s, f := sc.normalise(n, o)
	if f == nil && sc.reads == reads {
		sc.shared.fixed[use{n, o}] = s
	}
	return s, f
}

// normalise reads n by the first of o's alternatives that takes it.
func (sc *scope) normalise(n *node, o *sdk.Option) (setting, *fault) {
	v, f := sc.follow(n)
	if f != nil {
		return setting{}, f
	}
	if f := sc.spend(1); f != nil {
		return setting{}, f
	}
	var first *fault
	var choices []string
	for alt := o; alt != nil; alt = alt.Or {
		if alt.Type == sdk.Formula && o.Range != "" {
			// A constant outside the range does not pass as a formula.
			if _, f := sc.evaluate(n); f == nil {
				continue
			}
			first = nil
		}
		s, f := sc.convert(n, v, alt)
		if s.value != nil {
			return s, nil
		}
		if choices = append(choices, alt.Choices...); first == nil {
			first = f
		}
	}
	// A lone number passes for a list of one, as the place of a probe in 1D.
	if o.Type == sdk.List && o.Length == 0 && isNumeric(o.Items) && first == nil {
		if s, f := sc.convertList([]*node{n}, o.Items); f == nil {
			return s, nil
		}
	}
	shown, remedy := *v, ""
	if _, ok := v.value.(string); ok {
		word, _ := sc.text(v, false)
		shown.value, remedy = word, suggest.Hint(word, choices)
		if o.Type == sdk.Bool && (word == "true" || word == "false") {
			remedy = "; remove the quotes"
		}
	}
	if _, isList := v.items(); isList && isNumeric(o) && o.Or == nil {
		remedy = `; to try several values, write "${name}" here and list them under [sweep]`
	}
	if _, isList := v.items(); o.Type == sdk.Table && o.Name == sdk.Boundary.Name && !v.isTable() {
		remedy = "; give each boundary a line, as in boundary.left.neumann = 0"
	} else if len(o.Fields) > 0 && !isList && !v.isTable() {
		remedy = fmt.Sprintf("; name what the value is, as in { %s = %s }", o.Fields[0].Name, v.show())
	}
	if n.bundled() && !v.bundled() {
		n = v // the user's parameter, which several stages may take
	}
	if first != nil && remedy == "" {
		if len(choices) > 0 && first.Where == n.where() {
			first.Message += "; the value must be " + article(expected(o))
		}
		return setting{}, first
	}
	return setting{}, n.errorf("must be %s, not %s%s%s", article(expected(o)), shown.show(), source(n, v), remedy).about(n.path())
}

// convert reads v, the value of the setting n, as o's own type. It returns
// neither a value nor a fault if v is simply not what o allows.
func (sc *scope) convert(n, v *node, o *sdk.Option) (setting, *fault) {
	_, isNumber := v.value.(float64)
	_, isString := v.value.(string)
	_, isBool := v.value.(bool)
	items, isList := v.items()
	switch {
	case o.Type == sdk.Bool && isBool:
		return setting{value: v.value, text: v.show()}, nil
	case isNumeric(o) && (isNumber || isString):
		return sc.convertNumber(n, v, o)
	case o.Type == sdk.Formula && (isNumber || isString):
		return sc.convertFormula(n, v, o)
	case o.Type == sdk.String && isString:
		word, f := sc.text(v, false)
		if f != nil || len(o.Choices) > 0 && !slices.Contains(o.Choices, word) {
			return setting{}, f
		}
		return setting{value: word, text: strconv.Quote(word)}, nil
	case o.Type == sdk.File && isString:
		return sc.convertFile(n, v)
	case o.Type == sdk.List && isList && (o.Length == 0 || o.Length == len(items)):
		return sc.convertList(items, o.Items)
	case o.Type == sdk.Table && v.isTable():
		return sc.convertTable(v, o)
	}
	return setting{}, nil
}

func (sc *scope) convertFormula(n, v *node, o *sdk.Option) (setting, *fault) {
	e, f := sc.parse(n, v)
	if f != nil {
		return setting{}, f
	}
	if f := sc.checkStateName(n, e.Names(), o); f != nil {
		return setting{}, f
	}
	variables := slices.Concat(o.Variables, sc.state(o))
	constants, f := sc.constants(n, e.Names(), variables)
	if f != nil {
		return setting{}, f
	}
	if len(e.Series()) > 0 {
		used, f := sc.seriesIn(n, e, constants, variables)
		if f != nil {
			return setting{}, f
		}
		constants = append(constants, used...)
	} else if len(constants) == len(e.Names()) {
		if _, err := e.Value(valuesOf(constants)); err != nil {
			return setting{}, n.errorf("%v", err)
		}
	}
	return setting{e.String(), e.String(), constants}, nil
}

func (sc *scope) convertNumber(n, v *node, o *sdk.Option) (setting, *fault) {
	x, f := sc.evaluate(n)
	if f != nil {
		return setting{}, f
	}
	_, isFormula := v.value.(string)
	// A formula such as 0.3/0.1 misses its whole number by rounding alone.
	if whole := math.Round(x); o.Type == sdk.Int && isFormula && math.Abs(x-whole) <= 0x1p-50*math.Abs(x) {
		x = whole
	}
	allowed, _ := parseRange(o.Range)
	switch {
	case allowed.contains(x) && (o.Type == sdk.Float || x == math.Trunc(x) && math.Abs(x) <= 1<<53):
		if x == 0 {
			x = 0 // not −0
		}
		return setting{value: x, text: number(x)}, nil
	case isFormula:
		return setting{}, n.errorf("must be %s, but %s is %s", article(expected(o)), v.show(), number(x))
	}
	return setting{}, nil
}

func (sc *scope) convertList(items []*node, o *sdk.Option) (setting, *fault) {
	var all setting
	values, texts := make([]any, len(items)), make([]string, len(items))
	for i, item := range items {
		s, f := sc.normalise(item, o)
		if f != nil {
			return setting{}, f
		}
		values[i], texts[i], all.constants = s.value, s.text, append(all.constants, s.constants...)
	}
	all.value, all.text = values, "["+strings.Join(texts, ", ")+"]"
	return all, nil
}

func (sc *scope) convertTable(n *node, o *sdk.Option) (setting, *fault) {
	entries := map[string]use{}
	for i := range o.Fields {
		entries[o.Fields[i].Name] = use{sc.shared.defaultOf(&o.Fields[i]), &o.Fields[i]}
	}
	for _, key := range n.keys() {
		entry, isField := entries[key]
		if !isField {
			known := cmp.Or(sc.shared.wider[o], o).Fields
			if optionNamed(known, key) != nil {
				continue
			}
			if entry.option = o.Items; o.Items == nil {
				return setting{}, n.get(key).unknown("key", optionNames(known))
			}
		}
		entries[key] = use{n.get(key), entry.option}
	}
	var all setting
	var texts []string
	values := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		entry := entries[key]
		if entry.value == nil {
			if entry.option.Required {
				return setting{}, n.errorf("%s is missing; add it as %s", key, article(expected(entry.option)))
			}
			continue
		}
		s, f := sc.normalise(entry.value, entry.option)
		if f != nil {
			return setting{}, f
		}
		values[key], all.constants = s.value, append(all.constants, s.constants...)
		texts = append(texts, strconv.Quote(key)+" = "+s.text)
	}
	all.value, all.text = values, "{"+strings.Join(texts, ", ")+"}"
	return all, nil
}

func (sc *scope) convertFile(n, v *node) (setting, *fault) {
	name, f := sc.text(v, false)
	if f != nil {
		return setting{}, f
	}
	if strings.ContainsFunc(name, unicode.IsControl) {
		return setting{}, n.errorf("%s", backslashes)
	}
	var missing error
	// A path typed on Windows has backslashes.
	for _, path := range []string{name, strings.ReplaceAll(name, `\`, "/")} {
		path = sc.shared.resolve(v, path)
		digest, err := sc.shared.digest(path)
		if err == nil {
			return setting{value: path, text: digest}, nil
		}
		if missing = err; !errors.Is(err, fs.ErrNotExist) {
			return setting{}, n.errorf("%v", err)
		}
	}
	return setting{}, n.errorf("%v; paths are relative to the workflow file", missing)
}

// digest hashes a data file, once in a plan.
func (p *planner) digest(path string) (string, error) {
	if digest, ok := p.digests[path]; ok {
		return digest, nil
	}
	f, err := textfile.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return "", err
	}
	p.digests[path] = fmt.Sprintf("sha256:%x", h.Sum(nil))
	return p.digests[path], nil
}
