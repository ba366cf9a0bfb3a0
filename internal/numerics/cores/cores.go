// Package cores spreads independent pieces of work over the cores that a stage may use.
//
// A plugin process runs one stage at a time, so the allowance belongs to the
// process. Callers cut their work so that no result depends on it.
package cores

import (
	"sync"
	"sync/atomic"
)

var extra atomic.Int64

// Allow sets the number of cores. It is 1 at first.
func Allow(cores int) { extra.Store(int64(max(cores, 1) - 1)) }

// Count returns the number of cores.
func Count() int { return 1 + int(extra.Load()) }

// Each calls do for the pieces 0 to pieces − 1, on at most the given number of
// goroutines, and waits for them. No two calls at once have the same worker,
// which is below that number. A panic in do reaches the caller.
func Each(workers, pieces int, do func(worker, piece int)) {
	var next atomic.Int64
	work := func(worker int) {
		for piece := int(next.Add(1)) - 1; piece < pieces; piece = int(next.Add(1)) - 1 {
			do(worker, piece)
		}
	}
	var others sync.WaitGroup
	var fault atomic.Pointer[any]
	for worker := 1; worker < min(workers, pieces); worker++ {
		others.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					fault.Store(&cause)
				}
			}()
			work(worker)
		})
	}
	work(0)
	if others.Wait(); fault.Load() != nil {
		panic(*fault.Load())
	}
}
