package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// provenance is what runs ID --json prints.
type provenance struct {
	Version int `json:"version"`
	runHead
	Text       string                        `json:"text"`
	Identities map[string][]cache.Ingredient `json:"identities"`
	Cases      []record.Case                 `json:"cases"`

	swept []string
}

func newProvenance(r *record.Report) provenance {
	return provenance{documentVersion, headOf(r), r.Text, r.Identities, r.Cases, r.Swept}
}

func (p provenance) write(out io.Writer) error {
	err := columns(out, func(w io.Writer) {
		p.runHead.write(w)
		for i, c := range p.Cases {
			fmt.Fprintf(w, "\n%s\n", caseLine(i, len(p.Cases), c.Params, p.swept, c.Status))
			if c.Message != "" {
				fmt.Fprintln(w, summary.Line(c.Message))
			}
			writeTimings(w, c)
		}
		fmt.Fprintln(w, "\nplugin identities")
		for _, id := range slices.Sorted(maps.Keys(p.Identities)) {
			column := id
			for _, part := range p.Identities[id] {
				fmt.Fprintf(w, "  %s\t%s\t%s\n", column, summary.Line(part.Label), summary.Line(strings.TrimPrefix(part.Value, part.Label+" ")))
				column = ""
			}
		}
	})
	if err == nil {
		text := strings.TrimRight(strings.ReplaceAll(p.Text, "\r\n", "\n"), "\n")
		_, err = fmt.Fprintf(out, "\nworkflow text\n%s\n", summary.Lines(text))
	}
	return err
}

// writeTimings gives each stage's distinct results in a case, and the time that
// they took, be it in this run or in the one that computed them.
func writeTimings(w io.Writer, c record.Case) {
	var stages []string
	results := map[string][]record.Stage{}
	for _, it := range c.Iterations {
		for _, s := range it.Stages {
			if results[s.Name] == nil {
				stages = append(stages, s.Name)
			}
			if known := results[s.Name]; known == nil || known[len(known)-1].Key != s.Key {
				results[s.Name] = append(known, s)
			}
		}
	}
	if len(stages) > 0 {
		fmt.Fprintln(w, "  stage\tplugin\tidentity\texecuted\tcached\tseconds")
	}
	for _, name := range stages {
		all, cached, seconds := results[name], 0, 0.0
		for _, s := range all {
			if seconds += s.Seconds; s.Cached {
				cached++
			}
		}
		fmt.Fprintf(w, "  %s\t%s\t%s\t%d\t%d\t%.3f\n", name, summary.Line(all[0].Plugin), all[0].Identity, len(all)-cached, cached, seconds)
	}
}

func caseLine(i, cases int, params map[string]any, swept []string, status record.Status) string {
	if cases == 1 {
		return "case 1: " + string(status)
	}
	return summary.CaseName(i, cases, params, swept) + ": " + string(status)
}
