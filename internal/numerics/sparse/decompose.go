package sparse

import (
	"cmp"
	"slices"

	"example.com/subdiff/internal/numerics/cores"
)

// leastSharedWork is the number of entries in fronts from which a factorisation repays several cores.
const leastSharedWork = 200_000

// workspace is where one goroutine eliminates supernodes.
type workspace[T number] struct {
	front[T]
	// stack has the updates that wait for their parents.
	stack []T
}

// branch is a subtree, whose supernodes run from first to root. It needs nothing from the rest of the tree.
type branch[T number] struct {
	first, root int
	work        float64
	// update is what it leaves for its parent, and failed the unknown whose pivot is not admitted, or −1.
	update []T
	failed int
}

// decompose factors c·M + d·K. It returns the unknown whose pivot is not admitted, or −1.
//
// Branches are eliminated side by side, and then the trunk. Every front adds up
// its children's updates in one order, so the cut changes no bit of the factor.
func (f *factor[T]) decompose(c, d T) int {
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
		b.failed = f.eliminateRange(w, b.first, b.root+1, c, d)
		b.update = append(b.update[:0], w.stack...)
	})
	w, next := f.workspace(0, workers), 0
	for _, b := range f.branches {
		if failed := f.eliminateRange(w, next, b.first, c, d); failed >= 0 {
			return failed
		}
		if b.failed >= 0 {
			return b.failed
		}
		w.stack, next = append(w.stack, b.update...), b.root+1
	}
	return f.eliminateRange(w, next, len(f.supernodes), c, d)
}

// workspace returns a worker's space, with an empty stack and so many cores for each front.
func (f *factor[T]) workspace(worker, threads int) *workspace[T] {
	if f.spaces[worker] == nil {
		f.spaces[worker] = &workspace[T]{front: front[T]{arithmetic: f.arithmetic}}
	}
	w := f.spaces[worker]
	w.stack, w.threads = w.stack[:0], threads
	return w
}

// cut returns, in order, the largest subtrees that are small enough to share evenly among the workers.
func (f *factor[T]) cut(workers int) (branches []branch[T]) {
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

// eliminateRange eliminates the supernodes from first up to end.
func (f *factor[T]) eliminateRange(w *workspace[T], first, end int, c, d T) int {
	for k := first; k < end; k++ {
		s := &f.supernodes[k]
		w.reset(s.size())
		for _, e := range s.given {
			w.values[int(e.row)*w.size+int(e.column)] = f.combine(c, d, e.mass, e.stiffness)
		}
		// In postorder the children's updates are the top of the stack.
		top := len(w.stack)
		for _, child := range slices.Backward(s.children) {
			places := f.supernodes[child].inParent
			top -= triangle(len(places))
			w.add(w.stack[top:], places)
		}
		if failed := w.eliminate(s.width); failed >= 0 {
			return int(f.order[s.first+failed])
		}
		w.pack(f.values[s.offset:], 0, s.width)
		w.stack = slices.Grow(w.stack[:top], triangle(len(s.below)))[:top+triangle(len(s.below))]
		w.pack(w.stack[top:], s.width, w.size)
	}
	return -1
}
