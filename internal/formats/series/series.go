// Package series reads measured time series, for use as functions in formulas.
package series

import (
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/protocol"
)

// Measured is a series with the lines of its first and last row.
type Measured struct {
	*formula.Series
	FirstLine, LastLine int
	// Account tells the user which columns and rows were taken.
	Account string
	// Corrected names the columns if a store may hold results for which others were taken from
	// the same file, with the same settings. It belongs in cache keys, and is otherwise empty.
	Corrected string
}

// A memo saves reading a file again for each formula, stage, iteration and trial.
type memo[T any] struct {
	sync.Mutex
	known map[string]T
}

const mostRecent = 32

// read returns what parse makes of the file's text. The name covers all else that parse depends on.
func (m *memo[T]) read(name string, source protocol.Series, parse func(text string) (T, error)) (v T, _ error) {
	key := fmt.Sprintf("%s %#v", name, source)
	m.Lock()
	defer m.Unlock()
	if v, ok := m.known[key]; ok {
		return v, nil
	}
	text, err := readText(source)
	if err != nil {
		return v, err
	}
	if v, err = parse(text); err == nil {
		if len(m.known)%mostRecent == 0 {
			m.known = map[string]T{}
		}
		m.known[key] = v
	}
	return v, err
}

var recent memo[Measured]

// Read returns a series. An error starts with the path and, where it has one, the line.
func Read(name string, source protocol.Series) (Measured, error) {
	return recent.read(name, source, func(text string) (Measured, error) { return parse(name, source, text) })
}

// readText refuses other contents than those that entered the cache key.
func readText(source protocol.Series) (string, error) {
	f, err := textfile.Open(source.File)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, table.MaxBytes+1))
	switch {
	case err != nil:
		return "", err
	case len(data) > table.MaxBytes:
		return "", fmt.Errorf("%s: the file is larger than the limit of %d bytes", source.File, table.MaxBytes)
	case fmt.Sprintf("sha256:%x", sha256.Sum256(data)) != source.Digest:
		return "", fmt.Errorf("%s: the file changed during the run; run again", source.File)
	}
	return textfile.Decode(source.File, data)
}

// FileError is a fault in the file of a series, as opposed to one in a formula.
type FileError struct{ error }

// Compile parses a formula, and binds it to a stage's constants and series.
// It may use the named state variables.
func Compile(label, text string, constants map[string]float64, sources map[string]protocol.Series, state ...string) (*formula.Func, error) {
	e, used, err := parseFormula(text, sources)
	if err != nil {
		return nil, err
	}
	return e.BindState(label, constants, state, used...)
}

// CompileAs is Compile for a function of the named variable alone.
func CompileAs(label, text string, constants map[string]float64, sources map[string]protocol.Series, variable string) (*formula.Func, error) {
	e, used, err := parseFormula(text, sources)
	if err != nil {
		return nil, err
	}
	return e.BindAs(label, constants, variable, used...)
}

// parseFormula parses a formula, and reads the series that it calls.
func parseFormula(text string, sources map[string]protocol.Series) (*formula.Expr, []*formula.Series, error) {
	e, err := formula.Parse(text, slices.Collect(maps.Keys(sources))...)
	if err != nil {
		return nil, nil, err
	}
	var used []*formula.Series
	for _, name := range e.Series() {
		m, err := Read(name, sources[name])
		if err != nil {
			return nil, nil, FileError{err}
		}
		used = append(used, m.Series)
	}
	return e, used, nil
}
