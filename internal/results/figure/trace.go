package figure

import "slices"

// strips is the number of strips in which a [Trace] tells points apart.
const strips = 600

// Trace gathers a curve of any length in bounded memory. Of the points in each
// narrow strip it keeps the first, the lowest, the highest and the last, which
// draw the same picture as all of them: no spike is lost.
type Trace struct {
	// End is the largest x. Points come with x increasing from 0.
	End float64

	x, y         []float64
	count, strip int
	kept         [4]traced
}

type traced struct {
	index int
	x, y  float64
}

// Add appends a point.
func (t *Trace) Add(x, y float64) {
	p, strip := traced{t.count, x, y}, int(x/t.End*strips)
	if t.count == 0 || strip > t.strip {
		t.x, t.y = t.Points()
		t.strip, t.kept = strip, [4]traced{p, p, p, p}
	}
	if y < t.kept[1].y {
		t.kept[1] = p
	}
	if y > t.kept[2].y {
		t.kept[2] = p
	}
	t.kept[3] = p
	t.count++
}

// Points returns the points that are kept.
func (t *Trace) Points() (x, y []float64) {
	if t.count == 0 {
		return nil, nil
	}
	x, y = t.x, t.y
	kept := t.kept
	slices.SortFunc(kept[:], func(a, b traced) int { return a.index - b.index })
	for _, p := range slices.Compact(kept[:]) {
		x, y = append(x, p.x), append(y, p.y)
	}
	return x, y
}
