package export

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"example.com/subdiff/plugins/sdk/artifact"
)

// maxTimes is the most times that a user may name.
const maxTimes = 1_000_000

// instants are the times at which a result is written, each t = origin + offset.
type instants struct {
	t, origin, offset []float64
	// nodes is set if they are the nodes of the result's mesh.
	nodes bool
}

// chooseInstants returns the times that the text lists, or the nodes if it is empty.
func chooseInstants(m artifact.Mesh, text string) (instants, error) {
	if text == "" {
		return nodesOf(m), nil
	}
	t, err := parseTimes(text, m.Time(m.Steps()))
	return instants{t: t, origin: make([]float64, len(t)), offset: t}, err
}

func nodesOf(m artifact.Mesh) instants {
	t := make([]float64, m.Steps()+1)
	for n := range t {
		t[n] = m.Time(n)
	}
	return instants{t, m.Origin, m.Offset, true}
}

var timeHeader = []string{"t", "origin", "offset"}

func (in instants) columns() [][]float64 { return [][]float64{in.t, in.origin, in.offset} }

func (in instants) arrays() (arrays []array) {
	for k, column := range in.columns() {
		arrays = append(arrays, floatArray(timeHeader[k], column))
	}
	return arrays
}

// parseTimes reads times in [0, end] and ranges start:step:stop, with commas between them.
func parseTimes(text string, end float64) (times []float64, err error) {
	for item := range strings.SplitSeq(text, ",") {
		var numbers []float64
		for word := range strings.SplitSeq(item, ":") {
			word = strings.TrimSpace(word)
			x, err := strconv.ParseFloat(word, 64)
			if word == "T" {
				x = end
			} else if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
				return nil, refuse("--times: %q is not a time; write numbers, T or ranges start:step:stop, as in 0.01,0.1:0.1:T", word)
			}
			numbers = append(numbers, x)
		}
		switch len(numbers) {
		case 1:
		case 3:
			if numbers, err = expand(item, numbers[0], numbers[1], numbers[2], maxTimes-len(times)); err != nil {
				return nil, err
			}
		default:
			return nil, refuse("--times: %q is not a range; write start:step:stop, as in 0:0.1:1", item)
		}
		for _, t := range numbers {
			// The last node is a rounded sum, and may fall just short of the user's T.
			if t < 0 || t > end*(1+1e-14) {
				return nil, refuse("--times: %v lies outside [0, %v]; write T for the time at which the result ends, as in 0:0.1:T", t, end)
			}
			times = append(times, math.Abs(t))
		}
	}
	return times, nil
}

// expand lists start + k·step up to stop. It sums decimals exactly, so that
// 0:0.1:1 has 0.3 and not 0.30000000000000004. A step such as 0.3333333333333333
// or 0.16666666666666666 is itself rounded, so a time that close to stop is stop.
func expand(item string, start, step, stop float64, room int) ([]float64, error) {
	if step == 0 || stop != start && (stop < start) != (step < 0) {
		return nil, refuse("--times: in %q the step %v does not lead from %v to %v", item, step, start, stop)
	}
	decimal := func(x float64) *big.Rat {
		r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
		return r
	}
	at, by, span := decimal(start), decimal(step), decimal(stop)
	steps, _ := span.Quo(span.Sub(span, at), by).Float64()
	reaches := math.Abs(steps-math.Round(steps)) <= 1e-14*steps
	if reaches {
		steps = math.Round(steps)
	}
	if steps >= float64(room) {
		return nil, refuse("--times: %q goes past the limit of %d times", item, maxTimes)
	}
	times := make([]float64, int(steps)+1)
	for k := range times {
		times[k], _ = at.Float64()
		at.Add(at, by)
	}
	if reaches {
		times[len(times)-1] = stop
	}
	return times, nil
}
