package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/subdiff/internal/lazy"
)

// line is a piece of text, and the number of the line that it is from.
type line struct {
	text   string
	number int
}

// document is a file without its blank lines and comments.
type document struct {
	name string
	// body starts at the first line that holds only numbers; preamble is the rest.
	preamble, body []line
	// remarks are the comments before the body. NumPy and gnuplot put the header there.
	remarks []line
	// comments are all lines that hold nothing else.
	comments []line
	// rules are the numbers of the lines drawn in the preamble.
	rules []int
	// separator is ' ' for any run of white space, and 0 while it is unknown.
	separator rune
}

var (
	declaration = lazy.Regexp(`(?i)^"?sep=([,;|\t ])"?[,;\s]*$`)
	// rule matches a line drawn under a header.
	rule = lazy.Regexp(`^[-=_+:|\s]{3,}$`)
)

func isFiller(r rune) bool {
	return unicode.IsSpace(r) || r == ',' || r == ';' || r == '|' || r == '"' || r == '\''
}

func newDocument(name, text string) *document {
	d := &document{name: name}
	number := 0
	for raw := range strings.SplitSeq(text, "\n") {
		number++
		content, comment := cutComment(raw)
		l := line{content, number}
		switch {
		case strings.TrimFunc(content, isFiller) == "":
			if comment != "" {
				d.comments = append(d.comments, line{comment, number})
			}
			if d.body == nil && comment != "" {
				d.remarks = append(d.remarks, line{comment, number})
			}
		case strings.HasPrefix(content, "```"): // a fence, pasted with a table from Markdown
		case d.body != nil || allNumbers(content):
			d.body = append(d.body, l)
		case declaration().MatchString(content):
			d.separator = rune(declaration().FindStringSubmatch(content)[1][0])
		case rule().MatchString(content):
			d.rules = append(d.rules, number)
		default:
			d.preamble = append(d.preamble, l)
		}
	}
	return d
}

func allNumbers(text string) bool {
	for word := range strings.FieldsFuncSeq(text, isFiller) {
		if !isNumber(word) {
			return false
		}
	}
	return true
}

// joinQuoted puts a quoted cell with line breaks on one line, and keeps the
// numbers of the other lines. Text that may be rows between two stray quotes stays.
func joinQuoted(text string) string {
	if !strings.Contains(text, `"`) {
		return text
	}
	lines := strings.Split(text, "\n")
	odd := func(l string) bool { return strings.Count(l, `"`)%2 == 1 }
	for i, l := range lines {
		if content, _ := cutComment(l); !odd(content) {
			continue
		}
		for j := i + 1; j < min(len(lines), i+50); j++ {
			inside, _, _ := strings.Cut(lines[j], `"`)
			if words := strings.FieldsFunc(inside, isFiller); len(words) > 0 && isNumber(words[0]) || countValues(words) > 1 {
				break
			}
			if odd(lines[j]) {
				lines[i] = strings.Join(lines[i:j+1], " ")
				clear(lines[i+1 : j+1])
				break
			}
		}
	}
	return strings.Join(lines, "\n")
}

// cutComment splits a line at a leading #, %, ! or //, or at a # after a space.
func cutComment(text string) (content, comment string) {
	start := strings.TrimLeft(text, " \t\"")
	if start != "" && (strings.IndexByte("#%!", start[0]) >= 0 || strings.HasPrefix(start, "//")) && !sheetError().MatchString(start) && !startsWithOtherError(start) {
		comment = strings.TrimLeft(start, "#%!/ ")
		if strings.HasSuffix(text[:len(text)-len(start)], `"`) {
			comment = `"` + comment
		}
		return "", comment
	}
	for i := 1; i < len(text); i++ {
		if text[i] == '#' && (text[i-1] == ' ' || text[i-1] == '\t') && !sheetError().MatchString(text[i:]) {
			return text[:i], ""
		}
	}
	return text, ""
}

// startsWithOtherError reports whether a line is a row whose first cell matches otherError, and no comment such as "### 2024".
func startsWithOtherError(text string) bool {
	words := strings.FieldsFunc(text, isFiller)
	if len(words) == 0 || !otherError().MatchString(words[0]) {
		return false
	}
	if strings.HasPrefix(words[0], "##") {
		return len(words) > 1 && isValue(words[1]) && !strings.Contains(text, "# ")
	}
	return len(words) == 1 || slices.ContainsFunc(words[1:], isValue)
}

// noNumbers explains why the document has no body.
func (d *document) noNumbers() error {
	for _, l := range d.preamble {
		if words := strings.FieldsFunc(l.text, isFiller); isAttempt(words[0]) {
			if isStamp(words[0]) && !slices.ContainsFunc(words, isNumber) {
				return d.errorf(l, "%.40q is a date or a time of day, and the row has no number; add a column of values", words[0])
			}
			_, err := parseNumber(words[slices.IndexFunc(words, func(w string) bool { return !isNumber(w) })])
			return d.errorf(l, "%w", err)
		}
	}
	return fmt.Errorf("%s: no row of numbers was found; add some, or remove any columns of text", d.name)
}

// extent returns how many columns on the left are empty throughout, and how
// many follow them in the first row.
func (d *document) extent() (margin, width int) {
	first := d.cells(d.body[0].text)
	margin = len(first)
	for _, l := range d.body {
		cells := d.cells(l.text)
		margin = min(margin, max(0, slices.IndexFunc(cells, func(c string) bool { return c != "" })))
		if margin == 0 {
			break
		}
	}
	return margin, len(first) - margin
}
