package store

import (
	"errors"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
)

func TestOthersSeeWhatIsExposedAndDropsWaitForAFlush(t *testing.T) {
	path := scratch(t)
	s, other := open(t, path), open(t, path)
	var last cache.Digest
	for i := range 10 {
		if last != "" {
			must(t, s.Drop(last))
		}
		last = put(t, s, ramp(i, 10))
		must(t, s.Expose())
		must(t, other.Check(last))
	}
	must(t, s.Drop(last))
	must(t, s.Expose())
	must(t, s.Flush())
	if err := other.Check(last); !errors.Is(err, cache.ErrDropped) {
		t.Errorf("after a flush the dropped artifact gives %v", err)
	}
}
