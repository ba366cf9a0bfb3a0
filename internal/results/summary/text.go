package summary

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Line makes a user's text safe for a terminal, and keeps it on one line:
// characters that would move the cursor or reorder text become escapes such as \x1b.
func Line(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Lines is like [Line], but keeps line ends and tabs.
func Lines(text string) string {
	var b strings.Builder
	for {
		i := strings.IndexAny(text, "\n\t")
		if i < 0 {
			return b.String() + Line(text)
		}
		b.WriteString(Line(text[:i]) + text[i:i+1])
		text = text[i+1:]
	}
}

// Value writes a parameter's value in full, and nothing for an absent one.
func Value(v any) string {
	switch v := v.(type) {
	case nil:
		return ""
	case float64:
		if whole(v) {
			return strconv.FormatFloat(v, 'f', 0, 64)
		}
	case []any:
		return list(v)
	case []map[string]any:
		return list(v)
	case map[string]any:
		return "{ " + Label(v, slices.Sorted(maps.Keys(v))) + " }"
	}
	return fmt.Sprint(v)
}

func list[T any](values []T) string {
	items := make([]string, len(values))
	for i, item := range values {
		items[i] = Value(item)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// Label writes the named parameters on one line, as "beta = 0.8, N = 10".
func Label(params map[string]any, names []string) string {
	var parts []string
	for _, name := range names {
		if v, ok := params[name]; ok {
			parts = append(parts, name+" = "+Value(v))
		}
	}
	return Line(strings.Join(parts, ", "))
}

// Count writes a number with its noun, as "1 case" or "2 cases".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func whole(x float64) bool { return x == math.Trunc(x) && math.Abs(x) < 1e15 }

// fixed writes an order or an effectivity.
func fixed(x float64) string {
	switch {
	case math.Abs(x) >= 1e4:
		return strconv.FormatFloat(x, 'e', 1, 64)
	case x == 0:
		return "0.000" // not -0.000
	}
	return strconv.FormatFloat(x, 'f', 3, 64)
}
