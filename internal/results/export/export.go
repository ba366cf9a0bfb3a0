// Package export writes stored results in formats that other programs read.
//
// A [Result] has up to four forms: rows for CSV, arrays for NumPy and JSON,
// tables for LaTeX, and a grid for VTU. Numbers read back to the same bits,
// LaTeX apart, and a solution is streamed.
package export

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// version is that of the layout of JSON and npz files.
const version = 1

// Format is the name of a file format.
type Format string

// The formats.
const (
	CSV   Format = "csv"
	JSON  Format = "json"
	NPZ   Format = "npz"
	LaTeX Format = "latex"
	VTU   Format = "vtu"
)

// Formats lists the names of the formats.
var Formats = []string{string(CSV), string(JSON), string(NPZ), string(LaTeX), string(VTU)}

// ParseFormat returns the format with the given name or file extension, without a dot.
func ParseFormat(name string) (Format, bool) {
	switch f := Format(strings.ToLower(name)); f {
	case CSV, JSON, NPZ, LaTeX, VTU:
		return f, true
	case "tex":
		return LaTeX, true
	case "pvd":
		return VTU, true
	}
	return "", false
}

// Binary reports whether the format is unfit for a terminal.
func (f Format) Binary() bool { return f == NPZ || f == VTU }

// Refusal is an error in what was asked for, as opposed to a failure to do it.
type Refusal string

func (r Refusal) Error() string { return string(r) }

func refuse(format string, args ...any) error { return Refusal(fmt.Sprintf(format, args...)) }

// Result is something to export. A form that it lacks is nil.
type Result struct {
	// Title is the study's.
	Title string

	// kind is the artifact's type or "metrics", and noun names the result in messages.
	kind, noun string
	arrays     []array
	rows       *rows
	tables     []summary.Table
	grid       *grid
	// instants and values are set if the result is a value at each instant.
	instants instants
	values   []float64
	// metrics has a CSV and a JSON form of its own, since its cells are not all numbers.
	metrics *metrics
	// parts are set if the result joins several cases of report, and lead names the columns that tell them apart.
	parts  []Part
	report *record.Report
	lead   []string
}

// writer returns the function that writes the format, or nil if the result has no such form.
func (r *Result) writer(f Format) func(*bufio.Writer) error {
	switch {
	case f == CSV && r.metrics != nil:
		return r.metrics.csv
	case f == CSV && r.rows != nil:
		return r.rows.csv
	case f == CSV && tabular(r.parts):
		return r.partsCSV
	case f == JSON && r.metrics != nil:
		return func(w *bufio.Writer) error { return r.metrics.json(w, r.Title) }
	case f == JSON:
		return r.json
	case f == NPZ:
		return r.npz
	case f == LaTeX && (r.metrics != nil || r.rows != nil || tabular(r.parts)):
		return r.latex
	case f == VTU && r.grid != nil:
		return r.grid.single
	}
	return nil
}

// Check returns a [Refusal] if the result cannot be written in the format.
func (r *Result) Check(f Format) error {
	if r.writer(f) == nil {
		var others []string
		for _, name := range Formats {
			if r.writer(Format(name)) != nil {
				others = append(others, name)
			}
		}
		remedy := "choose"
		if len(r.parts) > 0 && r.parts[0].writer(f) != nil {
			remedy = fmt.Sprintf("write each case to a file of its own, as with --case %d, or choose", r.parts[0].Case+1)
		}
		return refuse("%s has no %s form; %s --format from %s", r.noun, f, remedy, strings.Join(others, ", "))
	}
	if count := r.rowCount(); f == LaTeX && count > maxLaTeXRows {
		return refuse("%s has %d rows, and the limit for LaTeX is %d; choose another format, or fewer rows with --times",
			r.noun, count, maxLaTeXRows)
	}
	return nil
}

func (r *Result) rowCount() (count int) {
	if r.rows != nil {
		return r.rows.count
	}
	for _, p := range r.parts {
		count += p.rowCount()
	}
	return count
}

// Write writes the result as one file, and gives up once ctx is done.
func (r *Result) Write(ctx context.Context, w io.Writer, f Format) error {
	if err := r.Check(f); err != nil {
		return err
	}
	return buffered(ctx, w, r.writer(f))
}

// buffered lets write ignore the errors of single writes: a buffer keeps the first one.
func buffered(ctx context.Context, w io.Writer, write func(*bufio.Writer) error) error {
	out := bufio.NewWriterSize(interruptible{ctx, w}, 1<<16)
	if err := write(out); err != nil {
		return err
	}
	return out.Flush()
}

// interruptible is a writer that fails once its context is done.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}
