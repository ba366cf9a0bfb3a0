// Package suggest finds the name that a mistyped word most likely stands for.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Closest returns the known name nearest to word, and false if none is near
// enough to be a slip. Case is ignored, and swapping two neighbouring letters
// counts as one edit. A third of the letters may be wrong, three at most.
// Ties go to the name that sorts first, so the order of known does not matter.
func Closest(word string, known []string) (string, bool) {
	lower := strings.ToLower(word)
	length := utf8.RuneCountInString(lower)
	best, least, found := "", 0, false
	for _, name := range known {
		other := strings.ToLower(name)
		otherLength := utf8.RuneCountInString(other)
		allowed := min((max(length, otherLength)+1)/3, 3)
		if max(length-otherLength, otherLength-length) > allowed {
			continue
		}
		d := distance(lower, other)
		if d <= allowed && (!found || d < least || d == least && name < best) {
			best, least, found = name, d, true
		}
	}
	return best, found
}

// Hint returns `; did you mean "name"?`, to end an error message with, or ""
// if no known name is near to word.
func Hint(word string, known []string) string {
	name, ok := Closest(word, known)
	if !ok {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", name)
}

// distance is the edit distance, with one swap of neighbours allowed as an edit.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	r := []rune(a)
	for i := 1; i < len(r) && d > 1; i++ {
		r[i-1], r[i] = r[i], r[i-1]
		d = min(d, 1+levenshtein.ComputeDistance(string(r), b))
		r[i-1], r[i] = r[i], r[i-1]
	}
	return d
}
