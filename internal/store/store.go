// Package store keeps artifacts, results, checkpoints and run records.
package store

import (
	"errors"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Digest is a SHA-256 sum in hexadecimal.
type Digest string

// Store is a store file.
type Store struct{}

// Open checks the store at path. A missing file, and its folder, are created by the first write.
func Open(string) (*Store, error) { return &Store{}, nil }

// Close commits what is pending and lets go of the file.
func (*Store) Close() error { return nil }

// Artifact opens the artifact with a digest.
func (*Store) Artifact(Digest) (*artifact.Reader, error) { return nil, errors.ErrUnsupported }
