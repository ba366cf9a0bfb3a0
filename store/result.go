package store

import (
	"example.com/subdiff/internal/bridge/cache"
)

// Result returns the result with a key.
func (s *database) Result(key cache.Digest) (*cache.Result, error) {
	r := new(cache.Result)
	if err := s.load(entry{results, string(key)}, r); err != nil {
		return nil, err
	}
	return r, nil
}

// PutResult stores a result, whose outputs are sealed, under the key of its
// recipe, and drops the checkpoint with that key.
func (s *database) PutResult(r *cache.Result) error {
	key := r.Recipe.Key()
	if err := s.Claim(key); err != nil {
		return err
	}
	if err := s.save(entry{results, string(key)}, r); err != nil {
		return err
	}
	return s.DropCheckpoint(key)
}
