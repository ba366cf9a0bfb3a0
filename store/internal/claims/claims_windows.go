package claims

import "os"

// lockLog has nothing to do: a file that is open cannot be removed.
func lockLog(*os.File) error { return nil }

// removeAbandoned reports whether a log's writer is gone, and if so removes it.
func removeAbandoned(path string) bool { return os.Remove(path) == nil }
