package cache

import (
	"time"
)

// Amount is a number of entries, and the bytes of their values.
type Amount struct {
	Count int   `json:"count"`
	Bytes int64 `json:"bytes"`
}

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

// Collection says what [Store.Collect] removes besides garbage. What a living
// process claims, its run included, is spared.
type Collection struct {
	// Runs are forgotten, with the results that only they use.
	Runs []string
	// Before, if set, also removes earlier results that no run uses.
	Before time.Time
	// Checkpoints removes the checkpoints of interrupted stages.
	Checkpoints bool
	// DryRun only counts.
	DryRun bool
}

// Merged says what [Store.Merge] has done.
type Merged struct {
	// Results and Checkpoints have the keys of those that it has written.
	Results, Checkpoints []Digest
	// Faults tells of those that it has left out because they are damaged.
	Faults []error
}
