package export

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"maps"
	"slices"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
)

// metrics is the table of metrics, with a row for each case and iteration.
type metrics struct {
	params, names []string
	records       []metricRow
}

type metricRow struct {
	Case      int                `json:"case"`
	Iteration int                `json:"iteration"`
	Status    record.Status      `json:"status"`
	Params    map[string]any     `json:"params"`
	Metrics   map[string]float64 `json:"metrics"`
}

// Last stands for the last iteration of each case.
const Last = -1

// Metrics returns the table of metrics for the cases with the given indices,
// and for one iteration, counted from 1 or [Last], or all if that is 0.
func Metrics(r *record.Report, cases []int, iteration int) *Result {
	m := &metrics{params: slices.Clone(r.Swept), names: summary.MetricNames(r), records: []metricRow{}}
	known := map[string]any{}
	for _, c := range r.Cases {
		maps.Copy(known, c.Params)
	}
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if !slices.Contains(m.params, name) {
			m.params = append(m.params, name)
		}
	}
	for _, i := range cases {
		c := r.Cases[i]
		for k, it := range c.Iterations {
			if iteration == 0 || iteration == k+1 || iteration == Last && k+1 == len(c.Iterations) {
				m.records = append(m.records, metricRow{i + 1, k + 1, c.Status, c.Params, it.Metrics()})
			}
		}
	}
	result := &Result{kind: "metrics", noun: "the table of metrics", metrics: m, tables: chosenTables(r, cases, iteration)}
	for k, name := range m.header() {
		result.arrays = append(result.arrays, m.column(k, name))
	}
	return result
}

// leading are the columns before the parameters.
var leading = []string{"case", "iteration", "status"}

func (m *metrics) header() []string {
	header := slices.Clone(leading)
	for _, name := range m.params {
		if slices.Contains(leading, name) {
			name = "params." + name
		}
		header = append(header, name)
	}
	return append(header, m.names...)
}

// cell returns a row's value in column k, or nil if it has none.
func (m *metrics) cell(r metricRow, k int) any {
	if k < len(leading) {
		return []any{float64(r.Case), float64(r.Iteration), r.Status}[k]
	}
	if k -= len(leading); k < len(m.params) {
		return r.Params[m.params[k]]
	}
	if x, ok := r.Metrics[m.names[k-len(m.params)]]; ok {
		return x
	}
	return nil
}

// column returns column k as an array, of integers if it counts cases or iterations.
func (m *metrics) column(k int, name string) array {
	var values []any
	var counts []int64
	for _, r := range m.records {
		v := m.cell(r, k)
		if x, ok := v.(float64); ok {
			counts = append(counts, int64(x))
		}
		values = append(values, v)
	}
	if k < len(leading) && len(counts) == len(values) {
		return intArray(name, counts)
	}
	return columnArray(name, values)
}

func (m *metrics) csv(w *bufio.Writer) error {
	out, row := csv.NewWriter(w), m.header()
	for k, name := range row {
		row[k] = csvText(name)
	}
	err := out.Write(row)
	for i := 0; i < len(m.records) && err == nil; i++ {
		for k := range row {
			row[k] = csvCell(m.cell(m.records[i], k))
		}
		err = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

func (m *metrics) json(w *bufio.Writer, title string) error {
	out := json.NewEncoder(w)
	out.SetIndent("", " ")
	return out.Encode(struct {
		Version int         `json:"version"`
		Type    string      `json:"type"`
		Title   string      `json:"title"`
		Rows    []metricRow `json:"rows"`
	}{version, "metrics", title, m.records})
}
