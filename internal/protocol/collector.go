package protocol

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// smallHeap is the most live memory with which collections stay delayed.
const smallHeap = 4 << 20

// DelayCollection puts off this process's garbage collections from a heap of
// 4 MB to one of about 16 MB, until one finds much in use, and unless GOGC is
// set. A short run then needs none, and a sweep of small cases few.
var DelayCollection = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		restoreWhenLarge(debug.SetGCPercent(400))
	}
})

func restoreWhenLarge(usual int) {
	// An object with a pointer shares its memory with no other, so the next collection frees it.
	runtime.AddCleanup(new(*int), func(usual int) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		if metrics.Read(live); live[0].Value.Uint64() <= smallHeap {
			restoreWhenLarge(usual)
		} else {
			debug.SetGCPercent(usual)
		}
	}, usual)
}
