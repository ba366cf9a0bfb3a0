package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
)

// tally counts one more entry under a name.
func tally(amounts map[string]cache.Amount, name string, bytes int) {
	amounts[name] = cache.Amount{Count: amounts[name].Count + 1, Bytes: amounts[name].Bytes + int64(bytes)}
}

// inspect runs a reading transaction after all writes so far.
func (s *database) inspect(read func(*bolt.Tx) error) error {
	if err := s.Flush(); err != nil {
		return err
	}
	err := s.file.View(read)
	if errors.Is(err, cache.ErrNotFound) {
		return fmt.Errorf("%s: %w", s.file.Path, cache.ErrNoStore)
	}
	return err
}

// decode reports whether a value is sound, and if so fills a document from it.
func (e entry) decode(value []byte, document any) bool {
	_, err := e.unwrap(value)
	return err == nil && json.Unmarshal(e.head(value), document) == nil
}

// Usage measures the store. If there is no file, it is empty.
func (s *database) Usage() (*cache.Usage, error) {
	u := &cache.Usage{Buckets: map[string]cache.Amount{}, Kinds: map[string]cache.Amount{}, Plugins: map[string]cache.Amount{}}
	err := s.inspect(func(tx *bolt.Tx) error {
		info, err := os.Stat(s.file.Path)
		if err != nil {
			return err
		}
		u.File = info.Size()
		uncounted := map[entry]int{}
		for _, t := range tables {
			for e, value := range t.all(tx) {
				tally(u.Buckets, string(t), len(value))
				uncounted[e] = len(value)
			}
		}
		take := func(t table, d cache.Digest) int {
			defer delete(uncounted, entry{t, string(d)})
			return uncounted[entry{t, string(d)}]
		}
		for e, value := range artifacts.all(tx) {
			var x index
			if e.decode(value, &x) && x.Dropped {
				u.Dropped++
			} else if x.Type != "" {
				for _, d := range x.digests() {
					uncounted[e] += take(chunks, d)
				}
				tally(u.Kinds, x.Type, uncounted[e])
			}
		}
		for e, value := range results.all(tx) {
			if r := new(cache.Result); e.decode(value, r) {
				size := len(value)
				for _, d := range r.Outputs {
					size += take(artifacts, d)
				}
				tally(u.Plugins, pluginOf(r), size)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, cache.ErrNoStore) {
		return nil, err
	}
	return u, nil
}

// pluginOf returns the name of the plugin that made r, which starts its identity.
func pluginOf(r *cache.Result) string {
	if len(r.Recipe.Plugin) == 0 {
		return ""
	}
	return r.Recipe.Plugin[0].Value
}
