package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	bolt "go.etcd.io/bbolt"
)

// Amount is a number of entries, and the bytes of their values.
type Amount struct {
	Count int   `json:"count"`
	Bytes int64 `json:"bytes"`
}

func (a Amount) plus(bytes int) Amount { return Amount{a.Count + 1, a.Bytes + int64(bytes)} }

// Usage says what takes the room in a store.
type Usage struct {
	// File is the size of the file.
	File int64 `json:"file_bytes"`
	// Buckets has the entries of each bucket.
	Buckets map[string]Amount `json:"buckets"`
	// Kinds has the artifacts of each type. A shared chunk counts for the first that has it.
	Kinds map[string]Amount `json:"kinds"`
	// Plugins has the results of each plugin, with the bytes of their outputs.
	// A shared artifact counts for the first result that has it.
	Plugins map[string]Amount `json:"plugins"`
	// Dropped counts the artifacts that loops have dropped.
	Dropped int `json:"dropped"`
}

// inspect runs a reading transaction after all writes so far.
func (s *Store) inspect(read func(*bolt.Tx) error) error {
	if err := s.Flush(); err != nil {
		return err
	}
	err := s.file.view(read)
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("%s: %w", s.file.path, ErrNoStore)
	}
	return err
}

// decode reports whether a value is sound, and if so fills a document from it.
func (e entry) decode(value []byte, document any) bool {
	_, err := e.unwrap(value)
	return err == nil && json.Unmarshal(e.head(value), document) == nil
}

// Usage measures the store. If there is no file, it is empty.
func (s *Store) Usage() (*Usage, error) {
	u := &Usage{Buckets: map[string]Amount{}, Kinds: map[string]Amount{}, Plugins: map[string]Amount{}}
	err := s.inspect(func(tx *bolt.Tx) error {
		info, err := os.Stat(s.file.path)
		if err != nil {
			return err
		}
		u.File = info.Size()
		uncounted := map[entry]int{}
		for _, t := range tables {
			for e, value := range t.all(tx) {
				u.Buckets[string(t)], uncounted[e] = u.Buckets[string(t)].plus(len(value)), len(value)
			}
		}
		take := func(t table, d Digest) int {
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
				u.Kinds[x.Type] = u.Kinds[x.Type].plus(uncounted[e])
			}
		}
		for e, value := range results.all(tx) {
			if r := new(Result); e.decode(value, r) {
				size := len(value)
				for _, d := range r.Outputs {
					size += take(artifacts, d)
				}
				u.Plugins[r.plugin()] = u.Plugins[r.plugin()].plus(size)
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, ErrNoStore) {
		return nil, err
	}
	return u, nil
}

// plugin returns the name of the plugin that made r, which starts its identity.
func (r *Result) plugin() string {
	if len(r.Recipe.Plugin) == 0 {
		return ""
	}
	return r.Recipe.Plugin[0].Value
}
