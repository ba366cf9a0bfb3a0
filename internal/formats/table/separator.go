package table

import (
	"slices"
	"strings"
	"unicode"

	"example.com/subdiff/internal/lazy"
)

// cells splits a line at the separators outside quotes, and drops the empty cells at its end.
func (d *document) cells(text string) []string { return split(text, d.separator) }

func split(text string, separator rune) (cells []string) {
	add := func(cell string) {
		cell = strings.TrimFunc(cell, func(r rune) bool { return r == '"' || r == '\'' || unicode.IsSpace(r) })
		cells = append(cells, cell)
	}
	start, quoted := 0, false
	for i := range len(text) {
		switch c := rune(text[i]); {
		case c == '"':
			quoted = !quoted
		case !quoted && (c == separator || separator == ' ' && c == '\t'):
			if separator != ' ' || i > start {
				add(text[start:i])
			}
			start = i + 1
		}
	}
	add(text[start:])
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// chooseSeparator finds the separator from the rows of numbers, unless the file declares it.
func (d *document) chooseSeparator() error {
	if d.separator != 0 {
		return nil
	}
	uses := func(separator rune) bool {
		return slices.ContainsFunc(d.body, func(l line) bool {
			// The added cell makes a trailing separator count.
			return strings.ContainsRune(l.text, separator) && len(split(strings.TrimSpace(l.text)+"0", separator)) > 1
		})
	}
	commas := uses(',')
	for _, d.separator = range []rune{';', '|'} {
		if uses(d.separator) {
			return nil
		}
	}
	if d.separator = ' '; uses('\t') && !d.aligned() {
		d.separator = '\t'
	}
	if !commas {
		return nil
	}
	if !d.commasMayBeDecimal() {
		d.separator = ','
		return nil
	}
	return d.settleCommas()
}

// aligned reports whether the tabs only line up the columns: the first row has
// as many words as every other, but the tabs give unequal or empty cells.
func (d *document) aligned() bool {
	words, irregular := len(split(d.body[0].text, ' ')), false
	for _, l := range d.body {
		if len(split(l.text, ' ')) != words {
			return false
		}
		irregular = irregular || len(split(strings.TrimSpace(l.text), '\t')) != words
	}
	return irregular
}

var commaNumber = lazy.Regexp(`^[-+−–]?\d+,\d+([eEdD][-+−–]?\d+)?$`)

// commasMayBeDecimal reports whether each comma is inside a number without a point.
func (d *document) commasMayBeDecimal() bool {
	for _, l := range d.body {
		for _, word := range split(l.text, ' ') {
			if strings.Contains(word, ",") && !commaNumber().MatchString(word) {
				return false
			}
		}
	}
	return true
}

// settleCommas decides whether rows such as 0,5 hold one number or two.
func (d *document) settleCommas() error {
	always := true
	for _, l := range d.body {
		if len(d.cells(l.text)) > 1 {
			return nil
		}
		always = always && strings.Contains(l.text, ",")
	}
	for _, l := range d.nearRows() {
		if names := splitNames(l.text, ','); len(names) > 1 && bestClue(names) == nameOfTime && !strings.Contains(bracketed().ReplaceAllString(l.text, ""), ", ") {
			d.separator = ','
			return nil
		}
	}
	above := ""
	if lines := slices.Concat(d.remarks, d.preamble); len(lines) > 0 {
		above = lines[len(lines)-1].text
	}
	// A title may have a comma too, so only a header of single words is evidence.
	names := split(above, ',')
	plain := !slices.ContainsFunc(names, func(name string) bool { return strings.Contains(withoutUnit(name), " ") })
	switch {
	case len(names) == 2 && (plain || always):
		if plain || !strings.Contains(above, ", ") {
			d.separator = ','
			return nil
		}
	case !always || len(names) == 1 && plain && d.preamble != nil:
		return nil
	}
	first := d.body[0]
	return d.errorf(first, `%.40q could be one number or two columns; add a first line "sep=;" if it is one number, or "sep=," if it is two`, strings.TrimSpace(first.text))
}
