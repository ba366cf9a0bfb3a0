package engine

import (
	"context"
	"slices"
	"sync"
)

// slots is a semaphore that serves the lowest rank first.
type slots struct {
	size int

	mu    sync.Mutex
	taken int
	// queue is in order of rank, and then of arrival.
	queue []*waiter
}

type waiter struct {
	rank   int
	served chan struct{}
}

func (s *slots) acquire(ctx context.Context, rank int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.mu.Lock()
	if s.taken < s.size {
		s.taken++
		s.mu.Unlock()
		return nil
	}
	w := &waiter{rank, make(chan struct{})}
	at := len(s.queue)
	for at > 0 && s.queue[at-1].rank > rank {
		at--
	}
	s.queue = slices.Insert(s.queue, at, w)
	s.mu.Unlock()
	// Cancelling ends every holder promptly, so a waiter need not leave the queue.
	<-w.served
	if err := ctx.Err(); err != nil {
		s.release()
		return err
	}
	return nil
}

func (s *slots) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		s.taken--
		return
	}
	close(s.queue[0].served)
	s.queue = s.queue[1:]
}

func (s *slots) busy() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.taken
}
