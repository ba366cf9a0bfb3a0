package table

import (
	"cmp"
	"slices"
	"strings"

	"example.com/subdiff/internal/lazy"
)

// Header is the text above the rows that has a cell for each column: names, and
// under them any units. A title can have the same shape, so no line of it is dropped.
type Header struct {
	// Names is the line that names the columns, or nil. It may be shorter than the rows.
	Names []string
	// lines are in the order of the file.
	lines []headerLine
	// unplaced is the other text near the rows, which is a title or names of unknown extent.
	unplaced []headerLine
	// swapped is set if any text above the rows, however far, may name the times in a later column.
	swapped bool
	former  []formerLine
}

type headerLine struct {
	line
	cells   []string
	comment bool
	// apart is set if blank lines part it from what follows, as they do a title.
	apart bool
	// doubtful is set if it may be a title, or its cells may belong to other columns.
	doubtful bool
}

// mostHeaderLines allows for a logger's names, units and statistics, and one more.
const mostHeaderLines = 4

// layout is what a header has to fit.
type layout struct {
	rows []row
	// A header has least to most cells, unless it is too wide or too narrow.
	least, most int
	// loose is set if the rows hold more than numbers.
	loose bool
}

func looseLayout(rows []row) layout {
	l := layout{rows: rows, loose: true}
	for _, r := range rows[:min(len(rows), 1000)] {
		l.most = max(l.most, len(r.cells))
	}
	first := rows[0].cells
	for l.least = max(2, len(first)); l.least > 2 && !isValue(first[l.least-1]); {
		l.least--
	}
	l.most = max(l.most, l.least)
	return l
}

// strictHeader returns the header of rows that hold only numbers.
func (d *document) strictHeader(margin, width int) (Header, error) {
	if n := len(d.preamble); n > 0 && d.resemblesRow(d.preamble[n-1], margin, width) {
		return Header{}, d.faultyRow(d.preamble[n-1], margin)
	}
	l := layout{least: margin + width, most: margin + width}
	for _, text := range d.body[:min(len(d.body), 1000)] {
		l.rows = append(l.rows, row{text, d.cells(text.text)})
	}
	h, first := d.header(l), d.body[0]
	switch named := slices.IndexFunc(h.Names, func(c string) bool { return c != "" }); {
	case named >= 0 && named < margin:
		return h, d.errorf(first, "column %d is empty; fill it in or remove it", named+1)
	case len(h.Names) > l.most && strings.Count(first.text, string(d.separator)) >= len(h.Names)-1:
		return h, d.errorf(first, "column %d is empty; fill it in or remove it", l.most+1)
	}
	return h, nil
}

// header finds the lines above the rows that fit them.
func (d *document) header(l layout) Header {
	h, near := Header{former: d.formerLines(l)}, d.nearRows()
	for i, c := range near {
		c.cells = d.place(c, l)
		names, n := splitNames(c.text, d.separator), len(h.lines)
		switch {
		case c.comment && c.apart && i < len(near)-1:
			c.cells = nil
		case c.cells != nil:
			// A comment may be prose, and names stand right above their units.
			last := i == len(near)-1
			c.doubtful = c.apart && (c.comment || !last) || c.comment && !last && !near[i+1].comment
		case !isLabels(names):
		case d.separator == ' ' && l.loose && i == len(near)-1 && n == 0 && len(names) > l.most:
			c.cells, c.doubtful = names, true
		case d.separator != ' ' && n > 0 && strings.ContainsRune(c.text, d.separator) && len(names) < len(h.lines[n-1].cells):
			// A row of units may stop short.
			c.cells = slices.Concat(names, make([]string, len(h.lines[n-1].cells)-len(names)))
		}
		if c.cells == nil {
			h.unplaced = append(h.unplaced, c)
		} else {
			h.lines = append(h.lines, c)
		}
	}
	h.chooseNames()
	h.swapped = h.lines == nil && slices.ContainsFunc(slices.Concat(d.preamble, d.remarks), func(above line) bool {
		cells := slices.DeleteFunc(d.place(headerLine{line: above}, l), func(cell string) bool { return cell == "" })
		return above.number < d.body[0].number && slices.IndexFunc(cells, func(cell string) bool { return clueIn(cell) >= wordOfTime }) > 0
	})
	return h
}

// place returns a cell of the line for each column, or nil. A header need not be separated as its rows are.
func (d *document) place(c headerLine, l layout) []string {
	text := caption().ReplaceAllString(c.text, "")
	for _, separator := range []rune{d.separator, wideGap, ',', ';', '|', ' '} {
		names := splitNames(text, separator)
		// Most titles have two words, or a comma.
		if separator != d.separator && (len(l.rows) == 1 || len(names) < 2 || separator != wideGap && bestClue(names) < wordOfTime) {
			continue
		}
		delimited := separator != ' ' && (separator == d.separator || separator == wideGap) || strings.Count(text, `"`) >= 2*l.most
		if cells := l.fit(names, delimited); cells != nil {
			return cells
		}
		// Spaces are in the names of a header that has another separator.
		if separator != ' ' && len(names) > 1 {
			break
		}
	}
	return nil
}

// nearRows returns the last lines and comments above the rows, without any up to a note such as "beta,0.5".
func (d *document) nearRows() (near []headerLine) {
	for _, l := range d.preamble[max(0, len(d.preamble)-mostHeaderLines):] {
		near = append(near, headerLine{line: l})
	}
	end, _ := slices.BinarySearchFunc(d.remarks, d.body[0].number, func(l line, number int) int { return l.number - number })
	for _, l := range d.remarks[max(0, end-mostHeaderLines):end] {
		near = append(near, headerLine{line: l, comment: true})
	}
	slices.SortFunc(near, func(a, b headerLine) int { return cmp.Compare(a.number, b.number) })
	next := d.body[0].number
	for i, c := range slices.Backward(near) {
		near[i].apart, next = next > c.number+1+d.rulesBetween(c.number, next), c.number
		if cells := splitNames(c.text, d.separator); !c.comment && !isLabels(cells) && i < len(near)-1 {
			return near[i+1:]
		}
	}
	return near
}

func (d *document) rulesBetween(above, below int) (count int) {
	for _, number := range d.rules {
		if above < number && number < below {
			count++
		}
	}
	return count
}

// caption matches the start of a comment such as "columns: t u".
var caption = lazy.Regexp(`(?i)^(columns?|fields?|variables?|names?|header|format|units?)\s*[:=]\s*`)

// chooseNames takes the first line that speaks most clearly of time, or else the one above the units.
func (h *Header) chooseNames() {
	n := len(h.lines)
	if n == 0 {
		return
	}
	chosen, best := n-1, unitOfTime
	if n > 1 && !h.lines[n-2].doubtful && !h.lines[n-1].doubtful {
		chosen--
	}
	for i, l := range h.lines {
		if clue := slices.Max(h.clues(i)); clue > best && !h.isTitle(i) && (!l.apart || i >= chosen || bestClue(h.lines[n-1].cells) != noClue) {
			chosen, best = i, clue
		}
	}
	h.Names = h.lines[chosen].cells
}

// isTitle reports whether a doubtful line gives way to one below that speaks of time.
func (h Header) isTitle(i int) bool {
	for j := i + 1; j < len(h.lines) && h.lines[i].doubtful; j++ {
		if slices.Max(h.clues(j)) >= wordOfTime {
			return true
		}
	}
	return false
}

// fit returns a cell for each column, or nil if it is not clear which columns the
// names are for. Delimited says that the separator cannot be a part of a name.
func (l layout) fit(names []string, delimited bool) []string {
	if !isLabels(names) {
		return nil
	}
	first := l.rows[0]
	if len(names) > 1 && len(names)+1 == len(first.cells) && len(names)+1 == l.most {
		// R starts each row with a name, in quotes, that has no cell in the header.
		counted := first.cells[0] == "1" && len(l.rows) > 1 && l.rows[1].cell(0) == "2"
		quoted := strings.HasPrefix(first.text, `"`) && strings.Count(first.text, `"`) < 2*len(first.cells)
		if counted && quoted || !isValue(first.cells[0]) && first.cells[0] != "" && l.least == l.most {
			return append([]string{""}, names...)
		} else if counted {
			return nil
		}
	}
	// Between spaces, one name may stand over a date and its time of day.
	if !delimited && len(names) < l.least {
		start := slices.IndexFunc(first.cells, isStamp)
		end := start + 1
		for start >= 0 && end < len(first.cells) && continuesStamp(first.cells[end-1], first.cells[end]) {
			end++
		}
		if lacking := l.least - len(names); lacking < end-start && end-lacking <= len(names) {
			names = slices.Insert(slices.Clone(names), end-lacking, make([]string, lacking)...)
		}
	}
	switch n := len(names); {
	case l.least <= n && n <= l.most,
		delimited && n > l.most && len(l.rows) > 1,
		delimited && l.loose && n > 1 && n == l.least-1:
		return names
	}
	return nil
}

// scaled matches a unit that starts with a digit, as 1/s and 10^3 m do.
var scaled = lazy.Regexp(`^(1\s?/\s?\pL|10(\^|\*\*|[⁻⁰¹²³⁴-⁹])|(10+|1[eE][-+]?\d+|10-\d+)\s+\pL)`)

// isLabels reports whether cells are names or units, and no row of the table with faults in it.
func isLabels(cells []string) bool {
	// A name such as 14C starts as a number does.
	best, texts, attempts := bestClue(cells), 0, 0
	for _, cell := range cells {
		switch {
		case cell == "1" && best == unitOfTime, scaled().MatchString(cell):
		case isValue(cell):
			return false
		case isAttempt(cell):
			attempts++
		case cell != "":
			texts++
		}
	}
	return texts > 0 && (attempts <= texts || best != noClue)
}

// resemblesRow reports whether the line above the numbers may be a faulty first
// row, which must not pass for a title and be lost.
func (d *document) resemblesRow(l line, margin, width int) bool {
	words, cells := strings.FieldsFunc(l.text, isFiller), d.cells(l.text)
	switch {
	case width > 1 && isLabels(splitNames(l.text, d.separator)):
		return false
	case isAttempt(words[0]):
		return true
	case d.separator == ' ':
		return len(words) <= width+1 && slices.ContainsFunc(words, isAttempt)
	}
	return len(cells) == margin+width && slices.ContainsFunc(cells, isAttempt)
}

func (d *document) faultyRow(l line, margin int) error {
	for k, cell := range d.cells(l.text) {
		if _, err := parseNumber(cell); err != nil && k >= margin {
			return d.errorf(l, "column %d: %w", k+1, err)
		}
	}
	return d.errorf(l, "this row differs from those below it; correct it, or start the line with # to skip it")
}
