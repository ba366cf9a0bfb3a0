package artifact

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"unsafe"
)

// Reader gives access to an artifact's arrays, in any order and any number of times.
type Reader struct {
	Manifest
	// Open returns the bytes of the named array from offset to its end.
	Open func(array string, offset int64) io.Reader
	// skim has matrices and points checked, but not kept.
	skim bool
}

// expect checks the artifact's type and decodes its header.
func (r *Reader) expect(kind string, header any) error {
	if r == nil {
		return fmt.Errorf("no %s is wired to this port", kind)
	}
	if err := r.Validate(); err != nil {
		return err
	}
	if r.Type != kind {
		return fmt.Errorf("got a %s where a %s is needed", r.Type, kind)
	}
	if names := Unknowns(r); names != nil {
		return fmt.Errorf("got the %s of a system (%s) where that of a single unknown is needed", kind, strings.Join(names, ", "))
	}
	if err := json.Unmarshal(r.Header, header); err != nil {
		return fmt.Errorf("%s: header: %w", kind, err)
	}
	return nil
}

// Has reports whether the artifact has the named array.
func (r *Reader) Has(array string) bool {
	_, ok := r.Arrays[array]
	return ok
}

// Cursor reads an array piece by piece.
type Cursor[E Element] struct {
	name string
	from io.Reader
}

// Scan returns a cursor at entry first of the named array. If a shape is given
// the array must have it; -1 matches any length.
func Scan[E Element](r *Reader, array string, first int, shape ...int) (*Cursor[E], error) {
	a, ok := r.Arrays[array]
	offset := int64(first) * int64(unsafe.Sizeof(E(0)))
	switch {
	case !ok:
		return nil, fmt.Errorf("%s: array %q is missing", r.Type, array)
	case a.Dtype != dtypeOf[E]():
		return nil, fmt.Errorf("%s: array %q has dtype %s, want %s", r.Type, array, a.Dtype, dtypeOf[E]())
	case shape != nil && !slices.EqualFunc(a.Shape, shape, func(got, want int) bool { return got == want || want == -1 }):
		return nil, fmt.Errorf("%s: array %q has shape %v, want %v", r.Type, array, a.Shape, shape)
	case offset < 0 || offset > a.Bytes():
		return nil, fmt.Errorf("%s: array %q has no entry %d", r.Type, array, first)
	}
	return &Cursor[E]{name: r.Type + "." + array, from: r.Open(array, offset)}, nil
}

// Next fills dst with the next entries.
func (c *Cursor[E]) Next(dst []E) error {
	b := bytesOf(dst)
	if _, err := io.ReadFull(c.from, b); err != nil {
		return fmt.Errorf("reading %s: %w", c.name, err)
	}
	swapOrder[E](b)
	return nil
}

// Load reads a whole array, with the shape check of [Scan].
func Load[E Element](r *Reader, array string, shape ...int) ([]E, error) {
	c, err := Scan[E](r, array, 0, shape...)
	if err != nil {
		return nil, err
	}
	// Memory grows as data arrives, so that a false shape cannot exhaust it.
	total := int(r.Arrays[array].Bytes() / int64(unsafe.Sizeof(E(0))))
	v := []E{}
	for len(v) < total {
		done := len(v)
		grown := make([]E, min(total, max(8*done, 1<<23)))
		copy(grown, v)
		v = grown
		if err := c.Next(v[done:]); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// loadBulk is [Load] for a vector of which only the length is ever checked. It is empty if r is skimmed.
func loadBulk(r *Reader, array string, length int) ([]float64, error) {
	if !r.skim {
		return Load[float64](r, array, length)
	}
	_, err := Scan[float64](r, array, 0, length)
	return []float64{}, err
}
