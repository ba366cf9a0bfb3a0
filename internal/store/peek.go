package store

import "encoding/json"

// CheckpointSeconds returns the work, in seconds, that the checkpoint of the
// result with a key saves. Unlike [Store.Checkpoint] it reads none of the output.
func (s *Store) CheckpointSeconds(key Digest) (float64, error) {
	e := entry{checkpoints, string(key)}
	value, err := s.get(e, nil)
	if err != nil {
		return 0, err
	}
	if _, err := e.unwrap(value); err != nil {
		return 0, err
	}
	var c checkpointHead
	err = json.Unmarshal(e.head(value), &c)
	return c.Seconds, err
}
