// Package market reads real matrices and vectors in the Matrix Market exchange format.
package market

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"slices"

	"example.com/subdiff/internal/formats/table"
	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/numerics/csr"
)

const (
	// MaxBytes limits a file, and its text if it is compressed.
	MaxBytes = 1 << 30
	// maxEntries is more than a file of MaxBytes can hold.
	maxEntries = MaxBytes / 2
)

// Matrix is a matrix as a file gives it.
type Matrix struct {
	Rows, Columns int
	// Unterminated is set if the last entry has no line end, so that it may be cut short.
	Unterminated bool
	// entries has both triangles. Repeated entries add up.
	entries []entry
}

type entry struct {
	row, column int32
	value       float64
}

// Read reads a Matrix Market file, which may be compressed with gzip. An error
// starts with the path and, where it has one, the line.
func Read(path string) (*Matrix, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// ReadArray is like Read, but takes a plain table of numbers too.
func ReadArray(path string) (*Matrix, error) { return readArray(path, false) }

// ReadPoints is like ReadArray, but takes the columns of a table that are named x and y, wherever they stand.
func ReadPoints(path string) (*Matrix, error) { return readArray(path, true) }

func readArray(path string, points bool) (*Matrix, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	if banner.MatchString(text) {
		return Parse(path, text)
	}
	t, err := table.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if points && !t.Coordinates() {
		return nil, fmt.Errorf("%s: the header %q does not make clear which columns have the coordinates; name one x and one y, or keep only x", path, t.Names)
	}
	m := &Matrix{Rows: len(t.Rows), Columns: len(t.Rows[0])}
	for i, row := range t.Rows {
		for j, value := range row {
			m.add(i, j, value)
		}
	}
	return m, nil
}

func readText(path string) (string, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	tooBig := fmt.Errorf("%s: the text is larger than the limit of %d bytes", path, MaxBytes)
	if info, err := f.Stat(); err == nil && info.Size() > MaxBytes {
		return "", tooBig
	}
	buffered := bufio.NewReader(f)
	var from io.Reader = buffered
	var data []byte
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		from, err = gzip.NewReader(buffered)
	}
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(from, MaxBytes+1))
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: the file is cut short or damaged (%w); write it again", path, err)
	case len(data) > MaxBytes:
		return "", tooBig
	}
	return textfile.Decode(path, data)
}

func (m *Matrix) add(row, column int, value float64) {
	if value != 0 {
		m.entries = append(m.entries, entry{int32(row), int32(column), value})
	}
}

// Transpose exchanges rows and columns.
func (m *Matrix) Transpose() {
	m.Rows, m.Columns = m.Columns, m.Rows
	for i, e := range m.entries {
		m.entries[i].row, m.entries[i].column = e.column, e.row
	}
}

// Column returns column j.
func (m *Matrix) Column(j int) []float64 {
	values := make([]float64, m.Rows)
	for _, e := range m.entries {
		if int(e.column) == j {
			values[e.row] += e.value
		}
	}
	return values
}

// compress returns the matrix in compressed rows, with an entry on the whole diagonal.
func (m *Matrix) compress() csr.Matrix {
	next := make([]int, m.Rows+1)
	for _, e := range m.entries {
		next[e.row+1]++
	}
	for i := range m.Rows {
		next[i+1] += next[i] + 1
	}
	sorted := make([]entry, next[m.Rows])
	for _, e := range m.entries {
		sorted[next[e.row]] = e
		next[e.row]++
	}
	a, from := csr.Matrix{Columns: m.Columns, Start: []int64{0}}, 0
	for i, last := range next[:m.Rows] {
		sorted[last].column = int32(i)
		row := sorted[from : last+1]
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		for k, e := range row {
			if k == 0 || e.column != row[k-1].column {
				a.Index, a.Value = append(a.Index, int64(e.column)), append(a.Value, 0)
			}
			a.Value[len(a.Value)-1] += e.value
		}
		a.Start, from = append(a.Start, int64(len(a.Index))), last+1
	}
	return a
}
