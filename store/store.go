package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
)

// Store reads a store file. It is safe for concurrent use, also while runs write to the file.
type Store struct{ db *database }

// Open opens the store at path. If there is no file, the error is [fs.ErrNotExist].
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
	var all []*Run
	for _, head := range heads {
		// Another process may have collected the run since it was listed.
		if run, err := s.Run(head.ID); err == nil {
			all = append(all, run)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return all, nil
}

// Run returns the run with an ID. If there is none, the error is [fs.ErrNotExist].
func (s *Store) Run(id string) (*Run, error) {
	report, err := record.Read(s.db, id)
	if errors.Is(err, cache.ErrNotFound) {
		return nil, &absentError{fmt.Sprintf("the store has no run %q; Store.Runs lists those that it has", id)}
	} else if err != nil {
		return nil, err
	}
	return publisher{}.Publish(report, s.db), nil
}

// absentError is an [fs.ErrNotExist] in other words.
type absentError struct{ message string }

func (e *absentError) Error() string { return e.message }
func (e *absentError) Unwrap() error { return fs.ErrNotExist }

// stageError names the stage whose output cannot be read, and the remedy for a loss.
func stageError(stage string, err error) error {
	if cache.Lost(err) {
		return &absentError{fmt.Sprintf("stage %q: %v; run the study again to compute it", stage, err)}
	}
	return fmt.Errorf("stage %q: %w", stage, err)
}
