package store

import (
	"fmt"
	"os"
	"path/filepath"

	"example.com/subdiff/internal/bridge/record"
)

// Store reads a store file. It is safe for concurrent use, also while runs write to the file.
type Store struct{ db *database }

// Open opens the store at path. If there is no file, the error is [io/fs.ErrNotExist].
func Open(path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("opening the store: %w", err)
	}
	db, err := openDatabase(path)
	if err != nil {
		return nil, err
	}
	return &Store{db}, nil
}

// Close lets go of the file.
func (s *Store) Close() error { return s.db.Close() }

// Runs returns the recorded runs, oldest first.
func (s *Store) Runs() ([]*Run, error) {
	heads, err := record.List(s.db)
	if err != nil {
		return nil, err
	}
	all := make([]*Run, len(heads))
	for i, head := range heads {
		if all[i], err = s.Run(head.ID); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Run returns the run with an ID.
func (s *Store) Run(id string) (*Run, error) {
	report, err := record.Read(s.db, id)
	if err != nil {
		return nil, err
	}
	return publisher{}.Publish(report, s.db), nil
}
