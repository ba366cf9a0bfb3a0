package store

import (
	"sync"
	"sync/atomic"

	"example.com/subdiff/internal/bridge/cache"
)

// remembered is the number of keys at which a memory starts afresh.
const remembered = 1024

// memory spares a run from decoding an index for every stage that reads it. It
// holds only what this process has claimed, since nobody may delete that.
type memory struct {
	mu      sync.Mutex
	claimed map[cache.Digest]*atomic.Pointer[index]
}

// admit makes places for keys that have just been claimed.
func (m *memory) admit(keys []cache.Digest) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.claimed == nil || len(m.claimed) >= remembered {
		m.claimed = map[cache.Digest]*atomic.Pointer[index]{}
	}
	for _, key := range keys {
		if m.claimed[key] == nil {
			m.claimed[key] = new(atomic.Pointer[index])
		}
	}
}

// forget removes the places of keys whose claims may end.
func (m *memory) forget(keys []cache.Digest) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, key := range keys {
		delete(m.claimed, key)
	}
}

func (m *memory) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.claimed = nil
}

// index returns an artifact's index, from load unless it is known. The caller must not change it.
func (m *memory) index(d cache.Digest, load func(cache.Digest) (*index, error)) (*index, error) {
	m.mu.Lock()
	place := m.claimed[d]
	m.mu.Unlock()
	if place == nil {
		return load(d)
	}
	if x := place.Load(); x != nil {
		return x, nil
	}
	x, err := load(d)
	if err == nil {
		place.Store(x)
	}
	return x, err
}
