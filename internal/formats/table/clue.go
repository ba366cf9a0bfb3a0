package table

import (
	"slices"
	"strings"
	"unicode"

	"example.com/subdiff/internal/lazy"
)

// A clue is how clearly a cell of a header says that its column has the times.
// Clues never decide what is a header, and one that is missed leads to a question.
type clue int

const (
	noClue clue = iota
	unitOfTime
	wordOfTime
	nameOfTime
)

var (
	timeWord = lazy.Regexp(`^(t|(date)?time(s|stamp)?|elapsed|duration|date|(milli)?seconds?|minutes?|hours?|days?|weeks?|months?|years?|zeit|datum|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間)$`)
	timeUnit = lazy.Regexp(`^([mµμun]?s|secs?|mins?|h|hrs?|d|yrs?)$`)
	// clockPart leaves out s and min, which are as often a drawdown and a minimum.
	clockPart = lazy.Regexp(`(?i)^(mn|minutes?|(m|milli|micro)?sec(ond)?s?|ms|millis)$`)
	// ratio matches the end of a name such as "litres per day".
	ratio = lazy.Regexp(`(?i)([\s_]per[\s_]|/).*`)
)

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
}

// isTimeWord leaves out T, which is as often a temperature.
func isTimeWord(word string) bool {
	return word != "T" && timeWord().MatchString(strings.ToLower(word))
}

func clueIn(cell string) clue {
	name := withoutUnit(cell)
	unit := strings.Trim(strings.TrimPrefix(strings.TrimSpace(cell), name), "()[] ")
	switch parts := words(name); {
	case name == "t" || strings.EqualFold(name, "time"):
		return nameOfTime
	case slices.ContainsFunc(words(ratio().ReplaceAllString(name, "")), func(w string) bool { return w != "t" && isTimeWord(w) }),
		// The t of "t/s" and "t_min" is a time, but not that of "t/ha".
		len(parts) == 2 && parts[0] == "t" && clueIn(parts[1]) != noClue:
		return wordOfTime
	case timeUnit().MatchString(name) && unit == "", timeUnit().MatchString(unit), unit != "t" && isTimeWord(unit):
		return unitOfTime
	}
	return noClue
}

func bestClue(cells []string) (best clue) {
	for _, cell := range cells {
		best = max(best, clueIn(cell))
	}
	return best
}

// clues returns the clue in each cell of a line.
func (h Header) clues(i int) []clue {
	cells := h.lines[i].cells
	clues := make([]clue, len(cells))
	under := i > 0 && !h.lines[i-1].apart && (!h.lines[i-1].doubtful || bestClue(h.lines[i-1].cells) >= wordOfTime)
	for k, cell := range cells {
		// Only in a row of units are h and s surely no head and drawdown, and t may be tonnes.
		switch clues[k] = clueIn(cell); {
		case !under && timeUnit().MatchString(cell), under && cell == "t" && !h.lines[i-1].doubtful && bestClue(h.lines[i-1].cells) == nameOfTime:
			clues[k] = noClue
		case under && clues[k] == wordOfTime && len(words(cell)) == 1 && bestClue(h.lines[i-1].cells) >= wordOfTime:
			clues[k] = unitOfTime
		}
	}
	// Beside a unit of time, t may be tonnes in a row of units, or a temperature, as in "t (°C)".
	for k, cell := range cells {
		unit := strings.TrimPrefix(cell, "t")
		if withoutUnit(cell) != "t" || clueIn(unit) != noClue {
			continue
		}
		for j, other := range cells {
			if j != k && clues[j] != noClue && (unit != "" && clueIn(strings.TrimPrefix(other, withoutUnit(other))) != noClue || unit == "" && under) {
				clues[k] = min(clues[k], clues[j])
			}
		}
	}
	return clues
}

// TimeColumns returns the columns named t or time. T counts if no other name speaks of time.
func (t *Table) TimeColumns() (columns []int) {
	for k, name := range t.Names {
		if withoutUnit(name) == "t" {
			columns = append(columns, k)
		}
	}
	if columns == nil {
		columns = t.Columns("time")
	}
	if columns == nil && bestClue(t.Names) < wordOfTime {
		return t.Columns("t")
	}
	return columns
}

// Evidence is how firmly a header points to a column of times.
type Evidence int

// The degrees of evidence.
const (
	// Doubtful evidence may come from a title, or points to several columns.
	Doubtful Evidence = iota
	// Hinted is a word or a unit of time, as in "Elapsed (min)".
	Hinted
	// Named is the name t or time.
	Named
)

// Times returns those of the given columns that the header points to as times.
func (h Header) Times(among []int) (columns []int, evidence Evidence) {
	votes, voters, widest := map[int]int{}, 0, slices.Max(append([]int{0}, among...))
	clearest, firm := map[int]clue{}, false
	for i, l := range h.lines {
		clues, best := append(h.clues(i), make([]clue, widest+1)...), noClue
		for _, k := range among {
			best = max(best, clues[k])
		}
		if best == noClue || h.isTitle(i) {
			continue
		}
		voters++
		for _, k := range among {
			if clues[k] == best {
				votes[k]++
				// A letter such as h may be a name under a title, as well as a unit under a name.
				firm = firm || !l.doubtful && !h.contested(l.number) && (best > unitOfTime || len(l.cells[k]) > 1)
				clearest[k] = max(clearest[k], best)
			}
		}
	}
	columns = slices.DeleteFunc(slices.Clone(among), func(k int) bool { return votes[k] == 0 })
	if agreed := slices.DeleteFunc(slices.Clone(columns), func(k int) bool { return votes[k] < voters }); len(agreed) > 0 {
		columns = agreed
	}
	switch {
	case len(columns) != 1 || !firm:
		return columns, Doubtful
	case clearest[columns[0]] == nameOfTime:
		return columns, Named
	}
	return columns, Hinted
}

// contested reports whether text below a line fits no columns, but may be the true header.
func (h Header) contested(number int) bool {
	return slices.ContainsFunc(h.unplaced, func(l headerLine) bool {
		return l.number > number && !l.comment && slices.ContainsFunc(words(l.text), func(w string) bool { return clueIn(w) == nameOfTime && w != "t" })
	})
}

// Speaks reports whether the name of a column has a word for time.
func (h Header) Speaks(k int) bool { return clueIn(h.Name(k)) >= wordOfTime }

// Subdivides reports whether the name of a column is that of a part of a time of day, such as "ms".
func (h Header) Subdivides(k int) bool {
	return slices.ContainsFunc(h.lines, func(l headerLine) bool { return k < len(l.cells) && clockPart().MatchString(l.cells[k]) })
}

// Silent reports whether nothing above the rows speaks against times in the first column:
// there is no header, and the text that may be one starts with a word for time.
func (h Header) Silent() bool {
	if h.lines != nil || h.swapped {
		return false
	}
	silent, opened := true, false
	for i, l := range h.unplaced {
		if l.apart && i < len(h.unplaced)-1 {
			silent, opened = true, false
			continue
		}
		// A unit in brackets belongs to the word before it.
		all := words(bracketed().ReplaceAllString(caption().ReplaceAllString(l.text, ""), ""))
		switch first := slices.IndexFunc(all, isTimeWord); {
		case first == 0 && silent:
			opened = true
		case first > 0, !opened && !l.apart && len(all) > 1 && !slices.ContainsFunc(strings.FieldsFunc(l.text, isFiller), isNumber):
			silent = false
		}
	}
	return silent
}
