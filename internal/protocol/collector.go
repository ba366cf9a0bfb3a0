package protocol

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// DelayCollection puts off this process's first garbage collection from a heap
// of 4 MB to one of 16 MB, unless GOGC is set. A short run then needs none.
var DelayCollection = sync.OnceFunc(func() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(400)
	// An object with a pointer shares its memory with no other, so the first collection frees it.
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
})
