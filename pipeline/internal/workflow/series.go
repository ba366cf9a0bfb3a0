package workflow

import (
	"fmt"
	"slices"

	"example.com/subdiff/internal/formats/series"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
)

var (
	seriesFile   = sdk.Option{Name: "file", Type: sdk.File}
	seriesFields = []sdk.Option{
		{Name: "time", Type: sdk.String, Or: &sdk.Option{Type: sdk.Int, Range: "[1, 1e6]"}},
		{Name: "value", Type: sdk.String, Or: &sdk.Option{Type: sdk.Int, Range: "[1, 1e6]"}},
		{Name: "interpolation", Type: sdk.String, Choices: []string{"linear", "previous"}},
	}
)

// checkSeries checks the names and keys under [series].
func (s *Study) checkSeries(r *report, n *node) {
	wantTable(r, n)
	for _, name := range n.keys() {
		switch one := n.get(name); {
		case !one.isTable():
			r.add(one.errorf(`a series is a table; start it with [series.NAME], and add file = "..."`))
		case !isName(name):
			r.add(one.errorf("a series' name has letters, digits and _, and does not start with a digit; rename it"))
		case formula.Reserved(name) || s.root.get("params").get(name) != nil:
			r.add(one.errorf("%s has another meaning in formulas; give the series another name", name))
		default:
			if checkKeys(r, one, "file", "time", "value", "interpolation"); one.get("file") == nil && r.err() == nil {
				r.add(one.errorf(`the series has no file; add file = "%s.csv"`, name))
			}
		}
	}
}

// series reads the named series, with this case's parameters.
func (sc *scope) series(name string) (source protocol.Series, m series.Measured, _ *fault) {
	n := sc.study.root.get("series").get(name)
	sc.reads++ // a use of it is checked against each case's T
	file, f := sc.setting(n.get("file"), &seriesFile)
	if f != nil {
		return source, m, f
	}
	source = protocol.Series{File: file.value.(string), Digest: file.text, Interpolation: "linear"}
	for i, field := range []*string{&source.Time, &source.Value, &source.Interpolation} {
		if given := n.get(seriesFields[i].Name); given != nil {
			s, f := sc.setting(given, &seriesFields[i])
			if f != nil {
				return source, m, f
			}
			*field = fmt.Sprint(s.value)
		}
	}
	m, err := series.Read(name, source)
	if err != nil {
		return source, m, n.get("file").errorf("%v", err)
	}
	return source, m, nil
}

// seriesIn returns the series that n's formula e calls, if they have the values that it needs.
func (sc *scope) seriesIn(n *node, e *formula.Expr, constants []constant) ([]constant, *fault) {
	names := e.Series()
	used, measured, functions := make([]constant, len(names)), make([]series.Measured, len(names)), make([]*formula.Series, len(names))
	for i, name := range names {
		source, m, f := sc.series(name)
		if f != nil {
			return nil, f
		}
		used[i], measured[i], functions[i] = constant{key: "series." + name, name: name, series: &source}, m, m.Series
	}
	bound, err := e.Bind(n.name, valuesOf(constants), functions...)
	if err != nil {
		return nil, n.errorf("%v", err)
	}
	// A missing or faulty T is reported by itself.
	end := 0.0
	if key := sc.problemKey(sdk.FinalTime.Name); key != nil {
		end, _ = sc.evaluate(key)
	}
	gap := bound.Gap(max(0, end))
	if gap == nil {
		return used, nil
	}
	i := slices.Index(names, gap.Series)
	m, span := measured[i], measured[i].Span()
	line, verb, limit, remedy := m.LastLine, "ends", span.Hi, "extend the series, or lower T"
	if gap.Argument < span.Lo {
		line, verb, limit = m.FirstLine, "starts", span.Lo
		remedy = fmt.Sprintf("extend the series, or hold its first value with %s(max(..., %s))", gap.Series, number(limit))
	}
	return nil, n.errorf("%s:%d: the series %s at %s, but the formula needs %s(%s) at t = %s; %s",
		used[i].series.File, line, verb, number(limit), gap.Series, number(gap.Argument), number(gap.Time), remedy)
}

// addSeries puts a series into a stage's request and fingerprint.
func (s *Stage) addSeries(c constant) {
	if s.Request.Series == nil {
		s.Request.Series = map[string]protocol.Series{}
	}
	s.Request.Series[c.name] = *c.series
	for key, text := range map[string]string{"file": c.series.Digest, "time": c.series.Time, "value": c.series.Value, "interpolation": c.series.Interpolation} {
		if text != "" {
			s.Fingerprint[c.key+"."+key] = text
		}
	}
}
