package store

import (
	"context"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
)

// Keys lists the keys of all results and checkpoints.
func (s *database) Keys() (keys []cache.Digest, err error) {
	if err := s.Flush(); err != nil {
		return nil, err
	}
	err = s.file.View(func(tx *bolt.Tx) error {
		for _, t := range []table{results, checkpoints} {
			for e := range t.all(tx) {
				keys = append(keys, cache.Digest(e.key))
			}
		}
		return nil
	})
	if errors.Is(err, cache.ErrNotFound) {
		return nil, nil
	}
	slices.Sort(keys)
	return slices.Compact(keys), err
}

// Merge copies from another store the results and checkpoints with these keys,
// and the artifacts that they refer to, checking every sum on the way. A result
// that s has already stays, unless replace names it; so does a checkpoint that
// saves as much work. All is on disk when it returns, and it may be repeated.
func (s *database) Merge(ctx context.Context, from cache.Store, keys, replace []cache.Digest) (cache.Merged, error) {
	m := &merger{to: s, from: from.(*database), whole: map[cache.Digest]bool{}}
	for _, key := range keys {
		for _, merge := range []func() error{
			func() error { return m.result(ctx, key, slices.Contains(replace, key)) },
			func() error { return m.checkpoint(ctx, key) },
		} {
			if err := merge(); cache.Lost(err) {
				m.Faults = append(m.Faults, fmt.Errorf("stage result %.12s: %w", key, err))
			} else if err != nil {
				return m.Merged, err
			}
		}
	}
	return m.Merged, s.Flush()
}

// merger writes each entry after those that it refers to, so a kill leaves no loose reference.
type merger struct {
	cache.Merged
	to, from *database
	// whole has the artifacts that are dealt with.
	whole map[cache.Digest]bool
}

func (m *merger) result(ctx context.Context, key cache.Digest, replace bool) error {
	r, err := m.from.Result(key)
	switch {
	case errors.Is(err, cache.ErrNotFound):
		return nil
	case err != nil:
		return err
	case r.Recipe.Key() != key:
		return fmt.Errorf("its recipe is %w", cache.ErrDamaged)
	}
	for _, d := range r.Outputs {
		if err := m.artifact(ctx, d); err != nil {
			return err
		}
	}
	if _, err := m.to.Result(key); !cache.Lost(err) && !replace {
		return err
	}
	m.Results = append(m.Results, key)
	return m.to.PutResult(r)
}

func (m *merger) checkpoint(ctx context.Context, key cache.Digest) error {
	e := entry{checkpoints, string(key)}
	body, err := m.read(e)
	if errors.Is(err, cache.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	c, err := decodeCheckpoint(body)
	if err != nil {
		return err
	}
	// A result makes a checkpoint needless, unless the other store is computing that result again.
	if _, err := m.to.Result(key); err == nil {
		if _, err := m.from.Result(key); err != nil {
			return nil //nolint:nilerr // The error only says that the other store lacks the result.
		}
	}
	if saved, err := m.to.CheckpointSeconds(key); err == nil && saved >= c.Seconds {
		return nil
	}
	for _, d := range c.Outputs {
		for _, a := range d.Arrays {
			if err := m.chunks(ctx, a.Chunks); err != nil {
				return err
			}
		}
		if d.Sealed != "" {
			if err := m.artifact(ctx, d.Sealed); err != nil {
				return err
			}
		}
	}
	m.Checkpoints = append(m.Checkpoints, key)
	return m.to.queue.put(e, e.wrap(body))
}

// artifact copies an artifact and its exemption from dropping. A tombstone never takes the place of an artifact.
func (m *merger) artifact(ctx context.Context, d cache.Digest) error {
	if m.whole[d] {
		return nil
	}
	if err := m.to.Claim(d); err != nil {
		return err
	}
	e := entry{artifacts, string(d)}
	x, err := m.from.index(d)
	if errors.Is(err, cache.ErrDropped) {
		return m.supply(e)
	} else if err != nil {
		return err
	}
	text, err := m.read(e)
	if err != nil {
		return err
	}
	if cache.Sum(text) != d {
		return fmt.Errorf("artifact %.12s is %w", d, cache.ErrDamaged)
	}
	if err := m.chunks(ctx, x.digests()); err != nil {
		return err
	}
	if err := m.to.queue.put(e, e.wrap(text)); err != nil {
		return err
	}
	m.whole[d] = true
	if err := m.supply(entry{kept, string(d)}); !cache.Lost(err) {
		return err
	}
	return nil
}

// chunks copies the chunks of which the receiver has no sound copy.
func (m *merger) chunks(ctx context.Context, digests []cache.Digest) error {
	if err := m.to.Claim(digests...); err != nil {
		return err
	}
	for _, d := range digests {
		if err := ctx.Err(); err != nil {
			return err
		}
		data, err := m.to.chunk(d, nil)
		if cache.Lost(err) {
			if data, err = m.from.chunk(d, data); err == nil {
				err = m.to.queue.put(entry{chunks, string(d)}, data)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// supply copies an entry if the receiver has none.
func (m *merger) supply(e entry) error {
	if _, err := m.to.get(e, nil); !errors.Is(err, cache.ErrNotFound) {
		return err
	}
	body, err := m.read(e)
	if err != nil {
		return err
	}
	return m.to.queue.put(e, e.wrap(body))
}

// read returns the verified body of an entry of the other store.
func (m *merger) read(e entry) ([]byte, error) {
	value, err := m.from.get(e, nil)
	if err != nil {
		return nil, err
	}
	return e.unwrap(value)
}
