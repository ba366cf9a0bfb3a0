package workflow

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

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
		{Name: "start", Type: sdk.String},
		{Name: "unit", Type: sdk.String, Choices: series.Units},
		{Name: "date_order", Type: sdk.String, Choices: series.DateOrders},
		{Name: "gaps", Type: sdk.String, Choices: []string{"refuse", "skip"}},
		{Name: "merge", Type: sdk.String, Choices: series.Merges},
	}
	seriesSelect = sdk.Option{Name: "select", Type: sdk.Table, Items: &sdk.Option{Type: sdk.String, Or: &sdk.Option{Type: sdk.Float}}}
)

// fieldsOf returns where a series has the value of each of seriesFields.
func fieldsOf(s *protocol.Series) []*string {
	return []*string{&s.Time, &s.Value, &s.Interpolation, &s.Start, &s.Unit, &s.DateOrder, &s.Gaps, &s.Merge}
}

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
			if checkKeys(r, one, slices.Concat([]string{"file"}, optionNames(seriesFields), []string{"select"})...); one.get("file") == nil && r.err() == nil {
				r.add(one.errorf(`the series has no file; add file = "%s.csv"`, name))
			}
		}
	}
}

// series reads the named series, with this case's parameters.
func (sc *scope) series(name string) (source protocol.Series, m series.Measured, f *fault) {
	if source, f = sc.seriesSource(name); f != nil {
		return source, m, f
	}
	m, err := series.Read(name, source)
	if err != nil {
		return source, m, sc.study.root.get("series").get(name).get("file").errorf("%v", err)
	}
	return source, m, nil
}

// seriesSource says how to read the named series.
func (sc *scope) seriesSource(name string) (source protocol.Series, _ *fault) {
	n := sc.study.root.get("series").get(name)
	sc.reads++ // a use of it is checked against each case's T
	file, f := sc.setting(n.get("file"), &seriesFile)
	if f != nil {
		return source, f
	}
	source = protocol.Series{File: file.value.(string), Digest: file.text, Interpolation: "linear"}
	for i, field := range fieldsOf(&source) {
		if given := n.get(seriesFields[i].Name); given != nil {
			s, f := sc.setting(given, &seriesFields[i])
			if f != nil {
				return source, f
			}
			*field = fmt.Sprint(s.value)
		}
	}
	if source.Gaps == "refuse" {
		source.Gaps = "" // the default, which is in no key
	}
	if given := n.get(seriesSelect.Name); given != nil {
		s, f := sc.setting(given, &seriesSelect)
		if f != nil {
			return source, f
		}
		source.Select = s.value.(map[string]any)
	}
	return source, checkStart(n, source)
}

// checkStart checks the keys for dates in the series n.
func checkStart(n *node, source protocol.Series) *fault {
	if n.get("start") == nil {
		if key := cmp.Or(n.get("unit"), n.get("date_order")); key != nil {
			return key.errorf(`this is for dates and times of day; add the one that is t = 0, as in start = "2024-03-01 08:00", or remove this if the times are numbers`)
		}
		return nil
	}
	if _, _, err := series.ParseStart(source.Start); err != nil {
		return n.get("start").errorf("%v", err)
	}
	if source.Unit == "" {
		return n.get("start").errorf(`start needs the unit in which t counts; add unit = "h", or another of %s`, strings.Join(series.Units, ", "))
	}
	return nil
}

// readSeries reads every series of a case, used or not, and notes what it has taken from each file.
func (p *planner) readSeries(sc *scope) {
	for _, name := range p.study.root.get("series").keys() {
		path, taken, f := sc.account(name)
		if p.add(f) {
			continue
		}
		file, err := filepath.Rel(p.study.folder(p.study.root.get("series").get(name).get("file")), path)
		if err != nil || !filepath.IsLocal(file) {
			file = path
		}
		if account := fmt.Sprintf("%s from %s: %s", name, filepath.ToSlash(file), taken); !slices.Contains(p.accounts, account) {
			p.accounts = append(p.accounts, account)
		}
	}
}

// account returns the file of a series, and what is taken from it. One that a fit observes need not be a function of time.
func (sc *scope) account(name string) (file, taken string, _ *fault) {
	if entry := sc.observer(name); entry != nil {
		r, f := sc.rows(entry)
		return r.file, r.account, f
	}
	source, m, f := sc.series(name)
	return source.File, m.Account, f
}

// seriesIn returns the series that n's formula e calls, if they have the values that it needs.
func (sc *scope) seriesIn(n *node, e *formula.Expr, constants []constant, variables []string) ([]constant, *fault) {
	names := e.Series()
	used, measured, functions := make([]constant, len(names)), make([]series.Measured, len(names)), make([]*formula.Series, len(names))
	for i, name := range names {
		source, m, f := sc.series(name)
		if f != nil {
			return nil, f
		}
		used[i], measured[i], functions[i] = constant{key: "series." + name, name: name, series: &source, corrected: m.Corrected}, m, m.Series
	}
	bound, err := e.BindState(n.name, valuesOf(constants), slices.DeleteFunc(slices.Clone(variables), formula.Reserved), functions...)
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
		// Holding the first value of a record in Unix time, or in years, would leave only that value.
		if gap.Argument == 0 && limit >= end {
			remedy = fmt.Sprintf("extend the series, or start from its first row with %s(%s + ...)", gap.Series, number(limit))
		}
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
	texts := map[string]string{"file": c.series.Digest, "columns": c.corrected}
	for i, field := range fieldsOf(c.series) {
		texts[seriesFields[i].Name] = *field
	}
	for column, label := range c.series.Select {
		texts["select."+column] = fmt.Sprintf("%#v", label)
	}
	for key, text := range texts {
		if text != "" {
			s.Fingerprint[c.key+"."+key] = text
		}
	}
}
