package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
)

// A target is the range in which a ratio should be. The zero value is no target.
type target struct {
	least, most float64
	percent     bool
	// unit is set for a difference that takes the place of the ratio.
	unit string
}

func (t target) format(ratio float64) string {
	if t.percent {
		return fmt.Sprintf("%.0f%%", 100*ratio)
	}
	return figure(ratio) + cmp.Or(t.unit, "×")
}

// row prints a line of the table.
func row(work, measured string, ratio float64, t target) {
	goal, met := "none", ""
	verdict := map[bool]string{true: "yes", false: "**no**"}
	if t.least > 0 {
		goal, met = "at least "+t.format(t.least), verdict[ratio >= t.least]
	} else if t.most > 0 {
		goal, met = "at most "+t.format(t.most), verdict[ratio <= t.most]
	}
	fmt.Printf("| %s | %s | %s | %s | %s |\n", work, measured, t.format(ratio), goal, met)
}

// figure rounds to three digits, and uses no exponent.
func figure(x float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", x), 64) // it parses what it has printed
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// against shows two times.
func against(first, second float64) string {
	return figure(first) + " s against " + figure(second) + " s"
}

// agree fails unless two answers are within a relative tolerance.
func agree(ours, theirs, tolerance float64) error {
	if !(math.Abs(ours/theirs-1) <= tolerance) {
		return fmt.Errorf("the answer is %.15g, and %.15g by the baseline", ours, theirs)
	}
	return nil
}
