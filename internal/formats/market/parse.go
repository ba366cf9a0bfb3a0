package market

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/numerics/csr"
)

var banner = regexp.MustCompile(`(?i)^\s*%%?[ \t]*MatrixMarket\b`)

type parser struct {
	Matrix
	name, rest string
	// terminated is set if the text ends with a line end.
	terminated bool
	// line counts the lines read, and words are those of the latest.
	line  int
	words []string

	// vector is set while sizes and entries have no column.
	array, pattern, vector bool
	// mirror is 1 for a symmetric matrix, −1 for a skew one, and 0 for a general one.
	mirror float64
	// triangle has the first line with an entry above the diagonal, and below it.
	triangle [2]int
}

// Parse reads decoded text. Errors call it by the given name.
func Parse(name, text string) (*Matrix, error) {
	p := &parser{name: name, rest: text, terminated: strings.HasSuffix(text, "\n")}
	if err := p.readBanner(); err != nil {
		return nil, err
	}
	count, err := p.readSize()
	if err != nil {
		return nil, err
	}
	promise := p.line
	// An array comes by columns; a symmetric one starts each at the diagonal, a skew one below it.
	top := func(column int) int { return map[float64]int{1: column, -1: column + 1}[p.mirror] }
	row, column := top(0), 0
	for k := range count {
		if !p.next() {
			return nil, p.errorf("the file ends after %d of the %d entries that line %d announces; it is cut short", k, count, promise)
		}
		if err := p.readEntry(row, column); err != nil {
			return nil, err
		}
		if row++; p.array && row == p.Rows {
			column++
			row = top(column)
		}
	}
	p.Unterminated = p.rest == "" && !p.terminated
	if p.next() {
		return nil, p.errorf("there are more entries than the %d that line %d announces", count, promise)
	}
	return &p.Matrix, nil
}

func (p *parser) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", p.name, max(1, p.line), fmt.Sprintf(format, args...))
}

// next goes to the next line that is neither blank nor a comment.
func (p *parser) next() bool {
	for p.rest != "" {
		var text string
		text, p.rest, _ = strings.Cut(p.rest, "\n")
		text, _, _ = strings.Cut(text, "%")
		p.line++
		if p.words = slices.AppendSeq(p.words[:0], strings.FieldsSeq(text)); len(p.words) > 0 {
			return true
		}
	}
	return false
}

func (p *parser) readBanner() error {
	start := banner.FindString(p.rest)
	if start == "" {
		return p.errorf("this is not a Matrix Market file, which starts with %%%%MatrixMarket; write it with scipy.io.mmwrite or MATLAB's mmwrite")
	}
	var text string
	text, p.rest, _ = strings.Cut(p.rest[len(start):], "\n")
	p.line = 1 + strings.Count(start, "\n")
	words := strings.Fields(strings.ToLower(text))
	if p.vector = len(words) > 0 && words[0] == "vector"; p.vector && len(words) == 3 {
		words = append(words, "general")
	}
	if len(words) != 4 {
		return p.errorf("the line must have the form %%%%MatrixMarket matrix coordinate real general")
	}
	if words[2] == "complex" {
		return p.errorf("the values are complex, and only real ones are supported; if every imaginary part is 0, write the real parts")
	}
	for i, known := range [][]string{
		{"matrix", "vector"}, {"coordinate", "array"}, {"real", "integer", "pattern", "double", "unsigned-integer"}, {"general", "symmetric", "hermitian", "skew-symmetric"},
	} {
		if !slices.Contains(known, words[i]) {
			return p.errorf("unknown word %.40q; write %s", words[i], strings.Join(known, " or "))
		}
	}
	p.array, p.pattern = words[1] == "array", words[2] == "pattern"
	p.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[3]]
	if p.array && p.pattern {
		return p.errorf("an array cannot be a pattern; write coordinate or real")
	}
	return nil
}

// readSize returns the number of entries that follow.
func (p *parser) readSize() (int, error) {
	names := []string{"rows", "columns", "entries"}
	if p.array {
		names = names[:2]
	}
	if !p.next() {
		return 0, p.errorf("the file ends before the size of the matrix; it is cut short")
	}
	if p.vector = p.vector && len(p.words) < len(names); p.vector {
		// A vector gives its length, and then the number of entries unless it has them all.
		p.words = []string{p.words[0], "1", p.words[len(p.words)-1]}[:len(names)]
	}
	if len(p.words) != len(names) {
		return 0, p.errorf("this line must give %d numbers: %s", len(names), strings.Join(names, ", "))
	}
	var sizes [3]int64
	for i, word := range p.words {
		least, most := int64(1), int64(csr.MaxRows)
		if i == 2 {
			least, most = 0, maxEntries
		}
		var err error
		if sizes[i], err = strconv.ParseInt(word, 10, 64); err != nil || sizes[i] < least || sizes[i] > most {
			return 0, p.errorf("the number of %s is %.40s, but it must be a whole number from %d to %d", names[i], word, least, most)
		}
	}
	p.Rows, p.Columns = int(sizes[0]), int(sizes[1])
	switch {
	case p.mirror != 0 && p.Rows != p.Columns:
		return 0, p.errorf("a symmetric matrix is square, but this one is %d × %d", p.Rows, p.Columns)
	case p.array && p.mirror != 0:
		sizes[2] = sizes[0] * (sizes[0] + int64(p.mirror)) / 2
	case p.array:
		sizes[2] = sizes[0] * sizes[1]
	}
	if sizes[2] > maxEntries {
		return 0, p.errorf("the array has %d entries, and the limit is %d; write a sparse matrix", sizes[2], maxEntries)
	}
	return int(sizes[2]), nil
}

// readEntry reads the current line. The given place is that of an array's entry.
func (p *parser) readEntry(row, column int) (err error) {
	want, form := 3, "a row, a column and a value"
	switch {
	case p.array:
		want, form = 1, "one value"
	case p.vector && p.pattern:
		want, form = 1, "a row"
	case p.vector:
		want, form = 2, "a row and a value"
	case p.pattern:
		want, form = 2, "a row and a column"
	}
	if len(p.words) < want && p.rest == "" {
		return p.errorf("the last entry is incomplete; the file is cut short")
	} else if len(p.words) != want {
		return p.errorf("an entry is %s, but this line has %d words", form, len(p.words))
	}
	if !p.array {
		if row, err = p.index("row", p.words[0], p.Rows); err != nil {
			return err
		}
	}
	if !p.array && !p.vector {
		if column, err = p.index("column", p.words[1], p.Columns); err != nil {
			return err
		}
	}
	value := 1.0
	if word := p.words[want-1]; !p.pattern {
		if value, err = strconv.ParseFloat(word, 64); err != nil {
			value, err = strconv.ParseFloat(spellings.Replace(word), 64)
		}
		if errors.Is(err, strconv.ErrSyntax) && p.rest == "" && !p.terminated {
			return p.errorf("the last value is %.40q, with no line end; the file is cut short", word)
		}
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return p.errorf("entry (%d, %d) is %.40q, not a finite number", row+1, column+1, word)
		}
	}
	if p.add(row, column, value); p.mirror == 0 || row == column || value == 0 {
		return nil
	}
	p.add(column, row, p.mirror*value)
	return p.noteTriangle(row > column)
}

// spellings turns Fortran's exponent and the Unicode minus into Go's.
var spellings = strings.NewReplacer("D", "e", "d", "e", "−", "-")

func (p *parser) index(what, word string, size int) (int, error) {
	switch i, err := strconv.ParseFloat(word, 64); {
	case err == nil && i == 0:
		return 0, p.errorf("the %s is 0, but Matrix Market counts from 1; add 1 to every index", what)
	case err != nil || i != math.Trunc(i) || i < 1 || i > float64(size):
		return 0, p.errorf("the %s is %.40s, but it must be a whole number from 1 to %d", what, word, size)
	default:
		return int(i) - 1, nil
	}
}

// noteTriangle refuses a symmetric file with both triangles, whose entries would count twice.
func (p *parser) noteTriangle(below bool) error {
	own, other := &p.triangle[0], p.triangle[1]
	if below {
		own, other = &p.triangle[1], p.triangle[0]
	}
	if other != 0 {
		return p.errorf(`a symmetric file holds one triangle, but this entry and that on line %d lie on opposite sides of the diagonal; if both triangles are complete, write "general" in the first line`, other)
	}
	if *own == 0 {
		*own = p.line
	}
	return nil
}
