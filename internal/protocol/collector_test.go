package protocol

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

func TestCollectionsAreDelayedUntilTheHeapIsLarge(t *testing.T) {
	collect := func() uint64 {
		runtime.GC()
		time.Sleep(5 * time.Millisecond)
		percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(percent)
		return percent[0].Value.Uint64()
	}
	// Two collections empty the pools that other tests have filled.
	collect()
	collect()
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	restoreWhenLarge(100)
	for range 3 {
		if percent := collect(); percent != 400 {
			t.Fatalf("GOGC is %d with a small heap", percent)
		}
	}
	large := make([]byte, 2*smallHeap)
	for start := time.Now(); collect() != 100; {
		if time.Since(start) > 10*time.Second {
			t.Fatal("collections stay delayed with a large heap")
		}
	}
	runtime.KeepAlive(large)
}
