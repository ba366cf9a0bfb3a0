package store

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	// gather is how long a write waits for others to share its commit.
	gather = 50 * time.Millisecond
	// queueLimit is the size of a batch at which writers wait. A batch is
	// committed early at half of it.
	queueLimit = 8 << 20
)

// batch is the writes of one commit. A nil value deletes.
type batch map[entry][]byte

// queue commits writes in the background. Batches are atomic and in order, so
// a value is on disk no later than any written after it.
type queue struct {
	file *file

	mu      sync.Mutex
	changed sync.Cond
	// open takes new writes while flying is being committed.
	open, flying batch
	bytes        int
	// taken and committed count writes; those up to due must not wait for company.
	taken, committed, due int
	timer                 *time.Timer
	err                   error
}

func newQueue(f *file) *queue {
	q := &queue{file: f, open: batch{}}
	q.changed.L = &q.mu
	return q
}

// put queues a value, which must not change afterwards.
func (q *queue) put(e entry, value []byte) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.bytes >= queueLimit && q.err == nil {
		q.changed.Wait()
	}
	if q.err != nil {
		return q.err
	}
	if len(q.open) == 0 {
		q.timer = time.AfterFunc(gather, func() {
			q.mu.Lock()
			defer q.mu.Unlock()
			q.hasten()
		})
	}
	q.open[e] = value
	q.taken++
	if q.bytes += len(value); q.bytes >= queueLimit/2 {
		q.hasten()
	}
	return nil
}

// peek returns the latest value of an entry that may not be on disk yet.
func (q *queue) peek(e entry) (value []byte, queued bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if value, queued = q.open[e]; !queued {
		value, queued = q.flying[e]
	}
	return value, queued
}

func (q *queue) flush() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.hasten()
	for goal := q.taken; q.committed < goal && q.err == nil; {
		q.changed.Wait()
	}
	return q.err
}

func (q *queue) failure() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.err
}

// hasten makes every write so far due. The caller holds mu.
func (q *queue) hasten() {
	q.due = q.taken
	q.launch()
}

// launch starts a commit if one is due and none is running. The caller holds mu.
func (q *queue) launch() {
	if q.flying != nil || q.committed >= q.due || q.err != nil {
		return
	}
	q.timer.Stop()
	q.flying, q.open, q.bytes = q.open, batch{}, 0
	q.changed.Broadcast()
	go q.commit(q.flying, q.taken)
}

func (q *queue) commit(b batch, upTo int) {
	// bbolt inserts into a node by shifting, which costs least in key order.
	entries := slices.SortedFunc(maps.Keys(b), func(x, y entry) int { return cmp.Compare(x.key, y.key) })
	err := q.file.update(func(tx *bolt.Tx) error {
		for _, e := range entries {
			if err := e.set(tx, b[e]); err != nil {
				return err
			}
		}
		return nil
	})
	q.mu.Lock()
	defer q.mu.Unlock()
	q.flying, q.committed, q.err = nil, upTo, err
	q.changed.Broadcast()
	q.launch()
}
