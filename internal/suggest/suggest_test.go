package suggest

import (
	"strings"
	"testing"
)

func TestClosestCatchesSlipsAndNothingElse(t *testing.T) {
	known := []string{"steps", "grading", "T", "u0", "sin", "beta", "weights.l1", "weights.cq"}
	for word, want := range map[string]string{
		"step": "steps", "setps": "steps", "STEPS": "steps", "t": "T", "0u": "u0", "sni": "sin",
		"garding": "grading", "weight.L1": "weights.l1", "Beat": "beta",
		"q": "", "": "", "lambda": "", "cos": "", strings.Repeat("s", 1<<20): "",
	} {
		if got, ok := Closest(word, known); got != want || ok != (want != "") {
			t.Errorf("Closest(%.20q) = %q, %v; want %q", word, got, ok, want)
		}
	}
}

func TestTiesDoNotDependOnOrder(t *testing.T) {
	for _, known := range [][]string{{"tan", "tin"}, {"tin", "tan"}} {
		if got, _ := Closest("ton", known); got != "tan" {
			t.Errorf("Closest(ton, %v) = %q, want tan", known, got)
		}
	}
}

func TestHintEndsAMessage(t *testing.T) {
	if got, want := Hint("stpes", []string{"steps"}), `; did you mean "steps"?`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := Hint("other", []string{"steps"}); got != "" {
		t.Errorf("got %q, want no hint", got)
	}
}
