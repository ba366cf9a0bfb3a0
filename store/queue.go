package store

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/store/internal/boltfile"
	"example.com/subdiff/store/internal/claims"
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
	file   *boltfile.File
	claims *claims.Log

	mu      sync.Mutex
	changed sync.Cond
	// open takes new writes while flying is being committed.
	open, flying batch
	bytes        int
	// dropped has the artifacts that go after the writes of open, and ended the claims that end then.
	dropped, ended []cache.Digest
	// spent has the memory that is free once open is on disk.
	spent [][]byte
	// taken, begun and committed count writes; those up to due must not wait for company.
	taken, begun, committed, due int
	// dropsDue is set if the next commit is to carry out the drops.
	dropsDue bool
	// timer is set from the first write of open.
	timer *time.Timer
	err   error
}

func newQueue(f *boltfile.File, c *claims.Log) *queue {
	q := &queue{file: f, claims: c, open: batch{}}
	q.changed.L = &q.mu
	return q
}

// put queues a value, which must not change afterwards.
func (q *queue) put(e entry, value []byte) error {
	return q.take(len(value), func() { q.open[e] = value })
}

// drop queues the deletion of artifacts, and the end of claims.
func (q *queue) drop(digests, ended []cache.Digest) error {
	return q.take(0, func() { q.dropped, q.ended = append(q.dropped, digests...), append(q.ended, ended...) })
}

// take waits for room, and has add put a write of a size into the open batch.
func (q *queue) take(size int, add func()) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.bytes >= queueLimit && q.err == nil {
		q.changed.Wait()
	}
	if q.err != nil {
		return q.err
	}
	if q.timer == nil {
		q.timer = time.AfterFunc(gather, func() {
			q.mu.Lock()
			defer q.mu.Unlock()
			q.hasten()
		})
	}
	if q.taken == 0 {
		q.file.Prepare()
	}
	add()
	q.taken++
	if q.bytes += size; q.bytes >= queueLimit/2 {
		q.hasten()
	}
	return nil
}

// recycle has the memory of a value that was put recycled after the next commit to begin.
func (q *queue) recycle(value []byte) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.spent = append(q.spent, value)
}

// peek appends to dst the latest value of an entry that may not be on disk yet.
// A deletion gives nil.
func (q *queue) peek(e entry, dst []byte) (value []byte, queued bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if value, queued = q.open[e]; !queued {
		value, queued = q.flying[e]
	}
	if value == nil {
		return nil, queued
	}
	return append(dst, value...), true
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

func (q *queue) expose() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	goal := q.taken
	q.due = goal
	for q.launch(); q.begun < goal && q.err == nil; {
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
	q.due, q.dropsDue = q.taken, q.committed < q.taken
	q.launch()
}

// launch starts a commit if one is due and none is running. The caller holds mu.
func (q *queue) launch() {
	if q.flying != nil || q.committed >= q.due || q.err != nil {
		return
	}
	if q.timer != nil {
		q.timer.Stop()
	}
	q.flying, q.open, q.bytes = q.open, batch{}, 0
	q.changed.Broadcast()
	if q.dropsDue || len(q.dropped) == 0 {
		go q.commit(q.flying, q.dropped, q.ended, q.spent, q.taken)
		q.dropped, q.ended = nil, nil
	} else {
		go q.commit(q.flying, nil, nil, q.spent, q.taken)
		q.taken++ // the drops count as the first write of the next batch
	}
	q.spent, q.timer, q.dropsDue = nil, nil, false
}

func (q *queue) commit(b batch, dropped, ended []cache.Digest, spent [][]byte, upTo int) {
	// bbolt inserts into a node by shifting, which costs least in key order.
	entries := slices.SortedFunc(maps.Keys(b), func(x, y entry) int { return cmp.Compare(x.key, y.key) })
	if len(dropped) > 0 {
		q.claims.Deleting.Lock()
		defer q.claims.Deleting.Unlock()
	}
	err := q.file.Update(func(tx *bolt.Tx) error {
		q.mu.Lock()
		q.begun = upTo
		q.changed.Broadcast()
		q.mu.Unlock()
		for _, e := range entries {
			if err := e.set(tx, b[e]); err != nil {
				return err
			}
		}
		if len(dropped) == 0 {
			return nil
		}
		return applyDrops(tx, q.claims, dropped, ended)
	})
	q.mu.Lock()
	defer q.mu.Unlock()
	q.flying, q.committed, q.err = nil, upTo, err
	for _, value := range spent {
		protocol.Recycle(value)
	}
	q.changed.Broadcast()
	q.launch()
}
