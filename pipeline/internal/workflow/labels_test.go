package workflow

import (
	"strings"
	"testing"
)

func TestLabels(t *testing.T) {
	text := adaptive + "\n[labels]\nsolve = 'r = ${r}'\n'estimate.max' = '$a_1$'\nestimate.final = 'at T'\n"
	labelled := mustPlan(t, text)
	equal(t, labelled.Labels, map[string]string{"solve": "r = 0.28", "estimate.max": "$a_1$", "estimate.final": "at T"})
	for i, s := range mustPlan(t, adaptive).Cases[0].Stages {
		equal(t, labelled.Cases[0].Stages[i].Fingerprint, s.Fingerprint)
	}
	equal(t, mustPlan(t, text, "labels.estimate.max=a", "labels.estimate.final=b", "labels.mesh=c").Labels,
		map[string]string{"solve": "r = 0.28", "estimate.max": "a", "estimate.final": "b", "mesh": "c"})
}

func TestBadLabels(t *testing.T) {
	for entry, want := range map[string]string{
		"slove = 'a'":          `labels: unknown stage or metric "slove"; did you mean "solve"?`,
		"'estimate.mxa' = 'a'": `did you mean "estimate.max"?`,
		"estimate.mxa = 'a'":   `did you mean "estimate.max"?`,
		"solve = 3":            "labels.solve: must be a string with some text, not 3",
		"solve = ' '":          "must be a string with some text",
		"estimate.max.a = 'a'": "must be a string with some text",
	} {
		if _, err := planIn(".", &fakeCatalog{}, adaptive+"\n[labels]\n"+entry); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}
