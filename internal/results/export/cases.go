package export

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// A Part is a stage's output in the case with the given index.
type Part struct {
	Case int
	*Result
}

// Cases joins the outputs of one stage in several cases. Rows gain columns for the
// case and the swept parameters, and arrays gain a first axis for the case.
func Cases(r *record.Report, parts []Part) (*Result, error) {
	first := parts[0]
	all := &Result{kind: first.kind, noun: first.noun + " of several cases", parts: parts, report: r}
	var taken []string
	for _, p := range parts {
		if p.kind != first.kind {
			return nil, refuse("case %d has %s and case %d has %s, which make no one file; choose like cases with --case", first.Case+1, first.noun, p.Case+1, p.noun)
		}
		if p.rows != nil {
			taken = append(taken, p.rows.header...)
		}
		for _, a := range p.arrays {
			if !slices.ContainsFunc(all.arrays, func(known array) bool { return known.name == a.name }) {
				all.arrays, taken = append(all.arrays, stacked(parts, a)), append(taken, a.name)
			}
		}
		taken = slices.Compact(slices.Sorted(slices.Values(taken)))
	}
	for _, a := range slices.Clone(all.arrays) {
		if a.ragged() {
			all.arrays = append(all.arrays, a.shapes())
		}
	}
	numbers := make([]int64, len(parts))
	for i, p := range parts {
		numbers[i] = int64(p.Case + 1)
	}
	number := "case"
	for slices.Contains(taken, number) {
		number += "_"
	}
	lead := []array{intArray(number, numbers)}
	for _, name := range r.Swept {
		var values []any
		for _, p := range parts {
			values = append(values, r.Cases[p.Case].Params[name])
		}
		if name == number || slices.Contains(taken, name) || slices.Contains(reserved, name) {
			name = "params." + name
		}
		lead = append(lead, columnArray(name, values))
	}
	for _, a := range lead {
		all.lead = append(all.lead, a.name)
	}
	all.arrays = append(lead, all.arrays...)
	return all, nil
}

// tabular reports whether all parts have rows under one header.
func tabular(parts []Part) bool {
	return parts != nil && !slices.ContainsFunc(parts, func(p Part) bool {
		return p.rows == nil || !slices.Equal(p.rows.header, parts[0].rows.header)
	})
}

// partsCSV writes the rows of each part behind its case's number and parameters.
func (r *Result) partsCSV(w *bufio.Writer) error {
	// opening returns the cells as the start of a line.
	opening := func(cells []string) []byte {
		var line bytes.Buffer
		_ = csv.NewWriter(&line).WriteAll([][]string{append(cells, "")}) // a buffer takes all
		return bytes.TrimSuffix(line.Bytes(), []byte("\n"))
	}
	_, _ = w.Write(opening(slices.Clone(r.lead))) // the next write reports a failure
	r.parts[0].rows.csvHeader(w)
	for _, p := range r.parts {
		cells := []string{strconv.Itoa(p.Case + 1)}
		for _, name := range r.report.Swept {
			cells = append(cells, csvCell(r.report.Cases[p.Case].Params[name]))
		}
		if err := p.rows.csvBody(w, opening(cells)); err != nil {
			return err
		}
	}
	return nil
}

// partTables returns a panel for each part.
func (r *Result) partTables() (tables []summary.Table, _ error) {
	for _, p := range r.parts {
		t, err := p.rows.table()
		if err != nil {
			return nil, err
		}
		t.Heading = summary.CaseName(p.Case, len(r.report.Cases), r.report.Cases[p.Case].Params, r.report.Swept)
		tables = append(tables, t)
	}
	return tables, nil
}

// stacked returns the array that has, along its first axis, each part's array with the name and
// kind of like. Its other axes are those of the largest, and the rest is padded.
func stacked(parts []Part, like array) array {
	all := array{name: like.name, dtype: like.dtype, shape: []int{len(parts)}, layers: make([]*array, len(parts))}
	for i, p := range parts {
		k := slices.IndexFunc(p.arrays, func(a array) bool { return a.name == like.name && a.dtype[0] == like.dtype[0] })
		if k < 0 {
			continue
		}
		a := &p.arrays[k]
		if all.layers[i] = a; a.entrySize() > all.entrySize() {
			all.dtype = a.dtype
		}
		for axis, n := range a.shape {
			if axis+1 == len(all.shape) {
				all.shape = append(all.shape, 1)
			}
			all.shape[axis+1] = max(all.shape[axis+1], n)
		}
	}
	all.write = func(w io.Writer) error {
		for _, a := range all.layers {
			if err := all.writeLayer(w, a); err != nil {
				return err
			}
		}
		return nil
	}
	return all
}

// extent returns the shape of a layer of a on each of a's axes but the first. It is all 0 for a missing one.
func (a array) extent(layer *array) []int {
	extent := make([]int, len(a.shape)-1)
	if layer != nil {
		extent = slices.Repeat([]int{1}, len(extent))
		copy(extent, layer.shape)
	}
	return extent
}

func (a array) ragged() bool {
	return slices.ContainsFunc(a.layers, func(layer *array) bool { return !slices.Equal(a.extent(layer), a.shape[1:]) })
}

// shapes returns the array that says how much of each layer of a is no padding.
func (a array) shapes() array {
	var extents []int64
	for _, layer := range a.layers {
		for _, n := range a.extent(layer) {
			extents = append(extents, int64(n))
		}
	}
	return intArray(a.name+".shape", extents, len(a.layers), len(a.shape)-1)
}

// writeLayer writes a layer of a, which may be nil, padded with NaN, with −1 among integers, and else with zeros.
func (a array) writeLayer(w io.Writer, layer *array) error {
	out := bufio.NewWriter(w)
	var pad bytes.Buffer
	switch a.dtype {
	case "f8":
		_ = writeFloats(&pad, []float64{math.NaN()}) // a buffer takes all
	case "i8":
		pad.Write(bytes.Repeat([]byte{0xff}, 8))
	default:
		pad.Write(make([]byte, a.entrySize()))
	}
	var in *bufio.Reader
	if layer != nil {
		var stop func()
		in, stop = layer.open()
		defer stop()
	}
	extent, entry := a.extent(layer), make([]byte, a.entrySize())
	var fill func(axis int, inside bool) error
	fill = func(axis int, inside bool) (err error) {
		switch {
		case axis < len(extent):
			for i := 0; i < a.shape[axis+1] && err == nil; i++ {
				err = fill(axis+1, inside && i < extent[axis])
			}
		case inside:
			if _, err = io.ReadFull(in, entry[:layer.entrySize()]); err == nil {
				_, err = out.Write(entry)
			}
		default:
			_, err = out.Write(pad.Bytes())
		}
		return err
	}
	if err := fill(0, layer != nil); err != nil {
		return err
	}
	return out.Flush()
}
