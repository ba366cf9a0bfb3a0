package summary

import (
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/record"
)

// Notes says what the report's metrics leave out: the error in space, and what the plugins
// note on the last iteration of each case. A note that holds for several cases comes once.
func Notes(r *record.Report) (notes []string) {
	add := func(note string) {
		if note != "" && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	add(scope(r))
	for _, c := range r.Cases {
		for _, s := range c.Last().Stages {
			for _, m := range r.Declared[s.Plugin] {
				if value := s.Metrics[m.Name]; value > 0 && m.Note != "" {
					add(Line(s.Name + ": " + strings.ReplaceAll(m.Note, "%g", fmt.Sprintf("%.6g", value))))
				}
			}
		}
	}
	return notes
}
