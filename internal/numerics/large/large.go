// Package large allocates arrays of many megabytes. Touching one for the first
// time in small pages can take longer than the work that is done on it.
//
// The plugin SDK imports it, so it imports only the standard library.
package large

import "unsafe"

// hugePage is the usual size of a huge page.
const hugePage = 2 << 20

// Make is make([]T, n), in huge pages where the system grants them on request.
func Make[T any](n int) []T {
	v := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(v))
		skip := -uintptr(start) % hugePage
		advise(unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)/hugePage*hugePage])
	}
	return v
}
