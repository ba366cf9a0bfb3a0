package store

import (
	"errors"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
)

func TestAnIndexIsRememberedOnlyWhileItIsClaimed(t *testing.T) {
	for name, end := range map[string]func(*database, cache.Digest) error{
		"drop":  func(s *database, d cache.Digest) error { return errors.Join(s.Drop(d), s.Flush()) },
		"close": func(s *database, _ cache.Digest) error { return s.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			s, loads := open(t, scratch(t)), 0
			d := put(t, s, ramp(0, 10))
			twice := func() {
				for range 2 {
					_, _ = s.memory.index(d, func(cache.Digest) (*index, error) { loads++; return new(index), nil })
				}
			}
			if twice(); loads != 1 {
				t.Errorf("a claimed index is loaded %d times", loads)
			}
			must(t, end(s, d))
			if twice(); loads != 3 {
				t.Errorf("there are %d loads after the claim has ended, not 2", loads-1)
			}
		})
	}
}
