package export

import (
	"bufio"
	"fmt"
	"math"
	"strconv"
	"strings"

	"example.com/subdiff/internal/results/summary"
)

// rows is a table of numbers.
type rows struct {
	header []string
	count  int
	// each calls visit with every row, in memory that it reuses.
	each func(visit func(row []float64) error) error
}

// columnRows returns the rows of columns that have the same length.
func columnRows(header []string, columns ...[]float64) *rows {
	return &rows{header, len(columns[0]), func(visit func([]float64) error) (err error) {
		row := make([]float64, len(columns))
		for i := 0; i < len(columns[0]) && err == nil; i++ {
			for k, column := range columns {
				row[k] = column[i]
			}
			err = visit(row)
		}
		return err
	}}
}

func (r *rows) csv(w *bufio.Writer) error {
	r.csvHeader(w)
	return r.csvBody(w, nil)
}

func (r *rows) csvHeader(w *bufio.Writer) { fmt.Fprintln(w, strings.Join(r.header, ",")) }

// csvBody writes the rows, each after the opening.
func (r *rows) csvBody(w *bufio.Writer, opening []byte) error {
	// A solution's time is the same in many rows, so a column keeps its last text.
	last, texts := make([]uint64, len(r.header)), make([][]byte, len(r.header))
	return r.each(func(row []float64) error {
		line := append(w.AvailableBuffer(), opening...)
		for k, x := range row {
			if bits := math.Float64bits(x); bits != last[k] || texts[k] == nil {
				last[k], texts[k] = bits, appendDecimal(texts[k][:0], x, -1)
			}
			line = append(append(line, texts[k]...), ',')
		}
		line[len(line)-1] = '\n'
		_, err := w.Write(line)
		return err
	})
}

// appendDecimal appends x with so many digits, or with −1 as many as identify it.
// Whole numbers, which may be indices, get no exponent.
func appendDecimal(b []byte, x float64, digits int) []byte {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.AppendFloat(b, x, 'f', 0, 64)
	}
	return strconv.AppendFloat(b, x, 'g', digits, 64)
}

// csvCell writes a parameter or a metric.
func csvCell(v any) string {
	if _, number := v.(float64); number {
		return summary.Value(v)
	}
	return csvText(summary.Value(v))
}

// csvText keeps a spreadsheet from taking s for a formula, and a terminal from
// taking it for commands.
func csvText(s string) string {
	s = summary.Lines(s)
	if start := strings.TrimSpace(s); start != "" && strings.ContainsAny(start[:1], "=+-@") {
		return "'" + s
	}
	return s
}
