package table

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"example.com/subdiff/internal/lazy"
)

var errTooLarge = errors.New("is too large for a floating-point number")

// parseNumber reads a finite decimal number, with a point or a comma.
func parseNumber(cell string) (float64, error) {
	if cell == "" {
		return 0, errors.New("the cell is empty; fill it in or remove the row")
	}
	plain := strings.Map(func(r rune) rune {
		switch {
		case '0' <= r && r <= '9' || r == '.' || r == '+' || r == '-':
			return r
		case '０' <= r && r <= '９':
			return r - '０' + '0'
		case r == ',' || r == '．':
			return '.'
		case r == '−' || r == '–' || r == '－':
			return '-'
		case strings.ContainsRune("eEdD", r):
			return 'e'
		}
		// ParseFloat must not see NaN, Inf, hexadecimals or underscores.
		return '?'
	}, cell)
	value, err := strconv.ParseFloat(plain, 64)
	switch {
	case err == nil:
		return value, nil
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.40q %w", cell, errTooLarge)
	case grouped().MatchString(cell):
		return 0, fmt.Errorf("%.40q has its digits in groups; save the numbers without thousands separators", cell)
	}
	return 0, fmt.Errorf("%.40q is not a finite number; correct it, or start the line with # to skip it", cell)
}

var (
	grouped = lazy.Regexp(`^[-+−]?\d{1,3}([,.'’\p{Zs}]\d{3})+([.,]\d*)?$`)
	// thousands matches what is a number with either meaning of the comma.
	thousands = lazy.Regexp(`^[-+−–]?[1-9]\d{0,2},\d{3}$`)
	// attempt matches a cell that stands for a value, be it a faulty or a missing one.
	attempt = lazy.Regexp(`(?i)^[-+−–]?([.,]?\p{Nd}|(nan|inf|infinity|∞|na|n/a|null|none)$)`)
	gap     = lazy.Regexp(`(?i)^([-−–—.?*]*|-?nan|na|n/a|n\.a\.|<na>|nat|null|none|missing)$`)
	// sheetError matches what a spreadsheet shows for a failed formula, such as #DIV/0!.
	sheetError = lazy.Regexp(`^#(N/A|NV\b|[A-Z]+(/0)?[!?])`)
	// otherError matches such a cell in another spelling or language, and the #### of a narrow column.
	otherError = lazy.Regexp(`^#((?i:n/?a)|N/[DB]|I/T|Н/Д|[¡¿]?\p{Lu}[\p{Lu}_]+(/0)?[!?]|#{2,})$`)
)

// isNumber goes by form alone: the part of 1,25e307 after its comma overflows.
func isNumber(cell string) bool {
	_, err := parseNumber(cell)
	return err == nil || errors.Is(err, errTooLarge)
}

func isAttempt(cell string) bool {
	return attempt().MatchString(cell) || isError(cell)
}

// isGap reports whether a cell says that there is no reading.
func isGap(cell string) bool { return gap().MatchString(cell) || isError(cell) }

func isError(cell string) bool {
	return strings.HasPrefix(cell, "#") && (sheetError().MatchString(cell) || otherError().MatchString(cell))
}

// decimalMarks holds the first cells with a point and with a comma.
type decimalMarks struct {
	point, comma line
	// settled is set once a comma cannot be a thousands separator.
	settled bool
}

func (m *decimalMarks) note(cell line) {
	if m.point.number == 0 && strings.Contains(cell.text, ".") {
		m.point = cell
	}
	if !m.settled && strings.Contains(cell.text, ",") {
		if m.comma.number == 0 {
			m.comma = cell
		}
		m.settled = !thousands().MatchString(cell.text)
	}
}

// check reports whether the commas in numbers are surely decimal marks.
func (m *decimalMarks) check(d *document) error {
	switch c := m.comma.text; {
	case c == "":
		return nil
	case m.point.text != "":
		return d.errorf(m.comma, "%.40q has a comma, but %.40q on line %d has a point; use one decimal mark throughout, and no thousands separators", c, m.point.text, m.point.number)
	case !m.settled:
		return d.errorf(m.comma, "%q could be %s or %s; write the numbers with a decimal point and no thousands separators",
			c, strings.Replace(c, ",", ".", 1), strings.Replace(c, ",", "", 1))
	}
	return nil
}
