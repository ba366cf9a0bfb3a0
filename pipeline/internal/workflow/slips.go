package workflow

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	curlyQuotes = "“”„‘’«»"
	dashes      = "−–—‐‑"
	backslashes = `a backslash between double quotes starts an escape; write a path with forward slashes, as in "data/mesh.txt", and other text between single quotes`
)

var (
	// literal matches TOML's numbers and booleans.
	literal = regexp.MustCompile(`^(true|false|[+-]?(inf|nan|(0|[1-9][\d_]*)(\.\d[\d_]*)?([eE][+-]?\d[\d_]*)?)|0[xob][\da-fA-F_]+)$`)
	// escape matches the start of one of TOML's escapes.
	escape = regexp.MustCompile(`^\\([btnfre"\\\s]|x[[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8})`)
	// thousands matches a number whose comma may be a decimal point or a separator.
	thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
	// numberList matches numbers with something between them.
	numberList = regexp.MustCompile(`^-?[\d.]+([,; ]+-?[\d.]+)+$`)
)

func isInvisible(r rune) bool {
	return r != ' ' && r != '\t' && r != '\n' && (unicode.IsSpace(r) || !unicode.IsGraphic(r))
}

func mendInvisible(r rune) string {
	return fmt.Sprintf("there is a no-break space or another invisible character (%U) here; replace it with a plain space", r)
}

// mendValue says what to write instead of word, which is unquoted and is no TOML value.
func mendValue(word string) string {
	if i := strings.IndexFunc(word, isInvisible); i >= 0 {
		r, _ := utf8.DecodeRuneInString(word[i:])
		return mendInvisible(r)
	}
	plain := strings.Map(func(r rune) rune {
		switch {
		case strings.ContainsRune(curlyQuotes, r):
			return '"'
		case strings.ContainsRune(dashes, r):
			return '-'
		}
		return r
	}, fmt.Sprintf("%.200s", word))
	bare := strings.TrimRight(plain, ",;")
	// Fortran writes an exponent with d.
	x, err := strconv.ParseFloat(strings.NewReplacer(",", ".", "d", "e", "D", "e").Replace(bare), 64)
	switch lower := strings.ToLower(plain); {
	case word == "":
		return "the value is missing; write one"
	case strings.ContainsAny(word, curlyQuotes):
		return "curly quotes do not make a string; write " + plain
	case thousands.MatchString(plain):
		return fmt.Sprintf("the comma in %s is ambiguous; write %s or %s", word, strings.ReplaceAll(plain, ",", ""), strings.ReplaceAll(plain, ",", "."))
	case err == nil && strings.ContainsAny(word, dashes):
		return fmt.Sprintf("%.200s has a typographic minus; write %s", word, number(x))
	case err == nil:
		return fmt.Sprintf("%.200s is not a number in TOML; write %s", word, number(x))
	case numberList.MatchString(plain):
		numbers := strings.FieldsFunc(plain, func(r rune) bool { return strings.ContainsRune(",; ", r) })
		return "a list has square brackets and commas; write [" + strings.Join(numbers, ", ") + "]"
	case lower == "true" || lower == "yes":
		return "write true, in lower case"
	case lower == "false" || lower == "no":
		return "write false, in lower case"
	case strings.HasPrefix(plain, "${") && !strings.Contains(plain, "}"):
		plain += "}"
	}
	return "text and formulas need quotes; write " + strconv.Quote(strings.ReplaceAll(plain, `\`, "/"))
}

// mendString explains a string that starts line and is not closed.
func mendString(line, quote string) string {
	switch {
	case strings.ContainsAny(line, curlyQuotes):
		return "a curly quote does not close a string; write a straight " + quote
	case strings.Contains(line, `\"`):
		return backslashes
	}
	return "the string is never closed; add a " + quote
}

// unexpected explains why what comes next is not what is wanted.
func (o *outliner) unexpected(wanted string) *fault {
	line := o.upTo("\n")
	r, _ := utf8.DecodeRuneInString(line)
	remedy := ""
	switch {
	case line == "":
		return o.errorf("expected %s before the end of the line", wanted)
	case isInvisible(r):
		return o.errorf("%s", mendInvisible(r))
	case strings.ContainsRune(curlyQuotes, r):
		remedy = `; write straight quotes, "`
	case strings.ContainsRune(dashes, r):
		remedy = "; write a plain minus, -"
	case r == ':':
		remedy = "; write key = value"
	case r == '%' || r == ';' || r == '/':
		remedy = "; a comment starts with #"
	case r > unicode.MaxASCII && unicode.IsLetter(r):
		remedy = "; spell a key in ASCII letters, or put it in quotes"
	}
	return o.errorf("expected %s but found %.40q%s", wanted, line, remedy)
}
