// Package history keeps the past of a derivative with memory, which a [Kernel] describes.
//
// A [Memory] is told the increments of each step in turn, and recalls what the
// earlier steps contribute at chosen points of the current one. In mode form
// that costs O(modes) a step; the dense form costs O(n) and is the reference.
package history

// Memory is the history of one trajectory. Call Recall and then Record for
// n = 0, 1, 2, ….
type Memory interface {
	// Recall sets dst, probes × dofs, to what the steps before n contribute.
	Recall(n int, dst []float64) error
	// Record takes the increments of step n, degree × dofs.
	Record(n int, increments []float64)
	Resumable
}

// Prober is a memory that can also be read away from its fixed probes.
type Prober interface {
	Memory
	// RecallAt is Recall for the one probe θ. It comes between Recall and Record.
	RecallAt(n int, theta float64, dst []float64) error
}

// shape gives the sizes of a memory's arguments.
type shape struct {
	steps, degree, probes, dofs int
}
