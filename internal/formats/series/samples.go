package series

import (
	"cmp"
	"errors"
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

type sampled struct {
	samples []Sample
	account string
}

var recentSamples memo[sampled]

// Samples returns the rows of a series in the order of their times, which the caller must not change, and its [Measured.Account].
// Beside names a further column to read, or is empty. Pool takes the rows of several records as one. A time may repeat
// any number of times, unless the series merges its readings. Times that are plain numbers may come in any order.
func Samples(name string, source protocol.Series, beside string, pool bool) (_ []Sample, account string, _ error) {
	s, err := recentSamples.read(fmt.Sprintf("%s %q %t", name, beside, pool), source, func(text string) (s sampled, err error) {
		s.samples, s.account, err = parseSamples(name, source, text, beside, pool)
		return s, err
	})
	return s.samples, s.account, err
}

func parseSamples(name string, source protocol.Series, text, beside string, pool bool) (samples []Sample, account string, _ error) {
	r, err := readRows(name, source, text, beside)
	if pool && errors.As(err, new(RecordsError)) {
		err = nil
	} else if err == nil && source.Start != "" {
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
