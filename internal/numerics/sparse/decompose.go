package sparse

import (
	"cmp"
	"slices"

	"example.com/subdiff/internal/numerics/cores"
)

// leastSharedWork is the number of entries in fronts from which a factorisation repays several cores.
const leastSharedWork = 200_000

// elimination shares the supernodes of a factorisation among the cores.
type elimination[T number] struct {
	*structure
	arithmetic[T]
	// spaces and branches are kept from one factorisation for the next.
	spaces   []*workspace[T]
	branches []branch[T]
}

// workspace is where one goroutine eliminates supernodes.
type workspace[T number] struct {
	front[T]
	// stack has the updates that wait for their parents.
	stack []T
	// places is scratch for [LU.assemble].
	places []int
}

// branch is a subtree, whose supernodes run from first to root. It needs nothing from the rest of the tree.
type branch[T number] struct {
	first, root int
	work        float64
	// update is what it leaves for its parent, and failed the unknown whose pivot is not admitted, or −1.
	update []T
	failed int
}

// traverse has all supernodes eliminated, in ranges from first up to end. Like
// eliminateRange, it returns the unknown whose pivot is not admitted, or −1.
//
// Branches are eliminated side by side, and then the trunk. Every front adds up
// its children's updates in one order, so the cut changes no bit of the factor.
func (f *elimination[T]) traverse(eliminateRange func(w *workspace[T], first, end int) int) int {
	workers := cores.Count()
	if f.moves < leastSharedWork {
		workers = 1
	}
	if len(f.spaces) != workers {
		f.spaces, f.branches = make([]*workspace[T], workers), f.cut(workers)
	}
	largest := make([]*branch[T], len(f.branches))
	for i := range largest {
		largest[i] = &f.branches[i]
	}
	slices.SortFunc(largest, func(a, b *branch[T]) int { return cmp.Compare(b.work, a.work) })
	cores.Each(workers, len(largest), func(worker, i int) {
		w, b := f.workspace(worker, 1), largest[i]
		b.failed = eliminateRange(w, b.first, b.root+1)
		b.update = append(b.update[:0], w.stack...)
	})
	w, next := f.workspace(0, workers), 0
	for _, b := range f.branches {
		if failed := eliminateRange(w, next, b.first); failed >= 0 {
			return failed
		}
		if b.failed >= 0 {
			return b.failed
		}
		w.stack, next = append(w.stack, b.update...), b.root+1
	}
	return eliminateRange(w, next, len(f.supernodes))
}

// workspace returns a worker's space, with an empty stack and so many cores for each front.
func (f *elimination[T]) workspace(worker, threads int) *workspace[T] {
	if f.spaces[worker] == nil {
		f.spaces[worker] = &workspace[T]{front: front[T]{arithmetic: f.arithmetic}}
	}
	w := f.spaces[worker]
	w.stack, w.threads = w.stack[:0], threads
	return w
}

// cut returns, in order, the largest subtrees that are small enough to share evenly among the workers.
func (f *elimination[T]) cut(workers int) (branches []branch[T]) {
	if workers == 1 {
		return nil
	}
	subtrees := make([]branch[T], len(f.supernodes))
	for k := range f.supernodes {
		s := &f.supernodes[k]
		b := branch[T]{first: k, root: k, work: float64(triangle(s.size()))}
		for _, child := range s.children {
			b.first, b.work = min(b.first, subtrees[child].first), b.work+subtrees[child].work
		}
		subtrees[k] = b
	}
	for k := len(subtrees) - 1; k >= 0; k-- {
		if b := subtrees[k]; b.work <= f.moves/float64(3*workers) {
			branches, k = append(branches, b), b.first
		}
	}
	slices.Reverse(branches)
	return branches
}
