package series

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/subdiff/internal/protocol"
)

// A Sample is a row of a series, as a measurement to be matched.
type Sample struct {
	T, Value float64
	// Beside is the number in a further column.
	Beside float64
	Line   int
}

// Samples returns the rows of a series in the order of their times, and its [Measured.Account].
// Beside names a further column to read, or is empty. A time may repeat any number of times,
// unless the series merges its readings. Times that are plain numbers may come in any order.
func Samples(name string, source protocol.Series, beside string) (samples []Sample, account string, _ error) {
	text, err := readText(source)
	if err != nil {
		return nil, "", err
	}
	r, err := readRows(name, source, text, beside)
	if err != nil {
		return nil, "", err
	}
	if source.Start != "" {
		err = checkOrder(r.Sheet, r.choice, r.times)
	}
	if err == nil && source.Merge == "" {
		err = checkWholeTimes(r.Sheet, r.choice, r.times)
	}
	if err != nil {
		return nil, "", err
	}
	for i, t := range r.times {
		samples = append(samples, Sample{T: t, Value: r.values[i], Line: r.Line(i)})
	}
	if r.beside >= 0 {
		column, err := r.Select(r.beside)
		if err != nil {
			return nil, "", err
		}
		for i, row := range column.Rows {
			samples[i].Beside = row[0]
		}
		r.account += fmt.Sprintf(", with column %s", listColumns(r.Sheet, []int{r.beside}))
	}
	slices.SortStableFunc(samples, func(a, b Sample) int { return cmp.Compare(a.T, b.T) })
	if source.Merge == "" {
		return samples, r.account, nil
	}
	for i, s := range samples {
		r.times[i], r.values[i] = s.T, s.Value
	}
	merge(r.times, r.values, source.Merge)
	for i := range samples {
		samples[i].Value = r.values[i]
	}
	return slices.CompactFunc(samples, func(a, b Sample) bool { return a.T == b.T }), r.account, nil
}
