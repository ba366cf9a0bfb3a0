package cli

import (
	"encoding/json"
	"io"
	"maps"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// documentVersion changes when a field of the document goes, or changes its meaning.
const documentVersion = 1

// document is what run --json prints.
type document struct {
	Version  int `json:"version"`
	Executed int `json:"executed"`
	Cached   int `json:"cached"`
	// Message says why the run as a whole failed.
	Message  string   `json:"message,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Notes say what the metrics leave out.
	Notes []string       `json:"notes,omitempty"`
	Cases []caseDocument `json:"cases"`
}

type caseDocument struct {
	Params   map[string]any `json:"params"`
	Status   record.Status  `json:"status"`
	Message  string         `json:"message"`
	Warnings []string       `json:"warnings"`
	iterationDocument
	Iterations []iterationDocument `json:"iterations"`
}

type iterationDocument struct {
	Metrics map[string]float64 `json:"metrics"`
	// Kinds has "bound" or "estimate" for each metric that can be either.
	Kinds map[string]string `json:"kinds,omitempty"`
}

func documentOf(r *record.Report, it record.Iteration) iterationDocument {
	return iterationDocument{it.Metrics(), summary.Kinds(it, r.Declared)}
}

func writeJSON(w io.Writer, r *record.Report, failure error) error {
	return encode(w, runDocument(r, failure))
}

// runDocument returns the document of a report, which is nil if the run failed
// before it began. An empty list or table is never null.
func runDocument(r *record.Report, failure error) document {
	if r == nil {
		r = &record.Report{}
	}
	doc := document{Version: documentVersion, Executed: r.Executed, Cached: r.Cached, Warnings: r.Warnings, Cases: []caseDocument{}}
	if failure != nil {
		doc.Message = failure.Error()
	}
	doc.Notes = summary.Notes(r)
	for _, c := range r.Cases {
		entry := caseDocument{
			Params: map[string]any{}, Status: c.Status, Message: c.Message, Warnings: append([]string{}, c.Warnings...),
			iterationDocument: documentOf(r, c.Last()), Iterations: []iterationDocument{},
		}
		maps.Copy(entry.Params, c.Params)
		for _, it := range c.Iterations {
			entry.Iterations = append(entry.Iterations, documentOf(r, it))
		}
		doc.Cases = append(doc.Cases, entry)
	}
	return doc
}

func encode(w io.Writer, doc any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(doc)
}
