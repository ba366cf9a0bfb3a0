package kernel

import "slices"

// Resized returns scratch space of length n, in v's storage if that is large
// enough. Its contents are arbitrary.
func Resized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }
