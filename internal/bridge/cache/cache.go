// Package cache declares the store as the engine and the commands see it: results
// by the key of their recipe, artifacts by digest, checkpoints and run records.
// Package store implements it, and documents each method.
package cache

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"example.com/subdiff/plugins/sdk/artifact"
)

// Open checks the store at path. A missing file, and its folder, are created by
// the first write. Any other file than a sound store is refused and left as it is.
// Package store sets Open, so a program that calls it must link that package.
var Open func(path string) (Store, error)

// Version is the format version of the files that this release reads and writes.
const Version = 1

var (
	// ErrNotFound says that the store has no such entry.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged says that an entry does not match its sum.
	ErrDamaged = errors.New("damaged in the store")
	// ErrBrokenFile says that a file has been read, and that its contents are no sound store.
	ErrBrokenFile = errors.New("the file is no sound store")
	// ErrDropped says that an artifact was deleted by [Store.Drop]. It is an ErrNotFound.
	ErrDropped = fmt.Errorf("dropped with its iteration, so %w", ErrNotFound)
	// ErrNoStore says that there is no file to work on.
	ErrNoStore = errors.New("there is no store here yet")
)

// Lost reports whether err is about an entry that is missing or damaged, and
// that writing it again would mend.
func Lost(err error) bool { return errors.Is(err, ErrNotFound) || errors.Is(err, ErrDamaged) }

// Store is a store file. It is safe for concurrent use.
type Store interface {
	// Results and checkpoints.
	Result(key Digest) (*Result, error)
	PutResult(*Result) error
	Checkpoint(key Digest) (*Checkpoint, error)
	CheckpointSeconds(key Digest) (float64, error)
	PutCheckpoint(key Digest, c *Checkpoint) error
	DropCheckpoint(key Digest) error
	Keys() ([]Digest, error)

	// Artifacts.
	Artifact(Digest) (*artifact.Reader, error)
	Check(Digest) error
	Adopt(d *Draft, array string, offset int64, data []byte) error
	Share(d *Draft, array string, from Digest) error
	Seal(*Draft, artifact.Manifest) error
	Claim(keys ...Digest) error
	Keep(run string, d Digest) error
	Drop(...Digest) error

	// Run records, as JSON documents. Package record knows their fields.
	PutRun(id string, head any) error
	PutRunPart(id, name string, part any) error
	Run(id string, head any) error
	Runs() (map[string]json.RawMessage, error)
	RunParts(id string) (map[string]json.RawMessage, error)

	// Upkeep.
	Usage() (*Usage, error)
	Verify(context.Context) (entries int, faults []string, err error)
	Collect(Collection) (map[string]Amount, error)
	Compact() (before, after int64, err error)
	Merge(ctx context.Context, from Store, keys, replace []Digest) (Merged, error)

	// The file.
	Flush() error
	Expose() error
	Err() error
	ShortenTimeout()
	Close() error
}
