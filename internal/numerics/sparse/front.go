package sparse

import (
	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/kernel"
)

type number = kernel.Number

// arithmetic has the dense operations on one type of number.
type arithmetic[T number] interface {
	// validPivot reports whether d may be a pivot.
	validPivot(d T) bool
	// combine returns c·mass + d·stiffness.
	combine(c, d T, mass, stiffness float64) T
	// dot does not conjugate.
	dot(x, y []T) T
	addScaled(dst []T, alpha T, x []T)
	// mulAdd adds A·B to C, for A packed m×k, and B and C with rows ld apart.
	// It may overwrite scratch, which has room for m·(n + k) numbers.
	mulAdd(m, n, k int, a, b, c []T, ld int, scratch []T)
}

// front is a dense symmetric matrix in the upper triangle of a square stored by
// rows. Elimination turns its first rows into columns of L, with D on the
// diagonal, and the others into the update for the parent's front.
type front[T number] struct {
	arithmetic[T]
	size   int
	values []T
	// scratch has, for each of the threads, room for a block of multipliers and for mulAdd.
	scratch []T
	threads int
}

// tallestBlock is the most rows that are updated in one product.
const tallestBlock = 48

// leastSharedProducts is the number of multiply-adds from which an update repays several cores.
const leastSharedProducts = 2_000_000

// row returns row i from the diagonal on.
func (f *front[T]) row(i int) []T { return f.values[i*f.size+i : (i+1)*f.size] }

func (f *front[T]) resize(size int) {
	f.size = size
	f.values = kernel.Resized(f.values, size*size)
	f.scratch = kernel.Resized(f.scratch, f.threads*2*tallestBlock*size)
}

// reset starts a front of zeros. It clears the triangle, and as much under the diagonal as products reach.
func (f *front[T]) reset(size int) {
	f.resize(size)
	if f.size <= tallestBlock {
		clear(f.values[:f.size*f.size])
		return
	}
	for i := range f.size {
		clear(f.values[i*f.size:][max(0, i-tallestBlock):f.size])
	}
}

// add adds a child's update, a packed triangle, at the given rows and columns.
func (f *front[T]) add(update []T, places []int32) {
	for i, place := range places {
		row, columns := f.values[int(place)*f.size:][:f.size], places[i:]
		for j, value := range update[:len(columns)] {
			row[columns[j]] += value
		}
		update = update[len(columns):]
	}
}

// pack stores the rows from lo up to hi one after another.
func (f *front[T]) pack(dst []T, lo, hi int) {
	for i := lo; i < hi; i++ {
		dst = dst[copy(dst, f.row(i)):]
	}
}

// eliminate takes the first width rows as pivots. It returns the first that is not admitted, or −1.
func (f *front[T]) eliminate(width int) int {
	if failed := f.factorRows(0, width); failed >= 0 {
		return failed
	}
	// Tall blocks reuse the pivots' rows better, but waste work under the diagonal.
	block := min(tallestBlock, 8+f.size/64*4)
	if rest := f.size - width; f.threads > 1 && width*triangle(rest) > leastSharedProducts {
		cores.Each(f.threads, (rest+block-1)/block, func(worker, piece int) {
			i := width + piece*block
			f.update(worker, i, min(i+block, f.size), 0, width)
		})
		return -1
	}
	for i := width; i < f.size; i += block {
		f.update(0, i, min(i+block, f.size), 0, width)
	}
	return -1
}

// negligible is the share of its pivot below which an entry of a factor is dropped. Entries
// decay exponentially where M dominates, and their products would turn subnormal, which is slow.
const negligible = 1e-120

// divide divides the rest of a row by its first entry. Adding and subtracting tiny drops what is negligible.
func (f *front[T]) divide(row []T) {
	tiny, inverse := f.combine(1, 0, negligible, 0), 1/row[0]
	for j := 1; j < len(row); j++ {
		row[j] = row[j]*inverse + tiny - tiny
	}
}

// factorRows finishes the rows from lo up to hi, which all earlier pivots have updated.
func (f *front[T]) factorRows(lo, hi int) int {
	if hi-lo == 1 {
		row := f.row(lo)
		if !f.validPivot(row[0]) {
			return lo
		}
		f.divide(row)
		return -1
	}
	block := blockOf(hi - lo)
	for i := lo; i < hi; i += block {
		end := min(i+block, hi)
		f.update(0, i, end, lo, i)
		if failed := f.factorRows(i, end); failed >= 0 {
			return failed
		}
	}
	return -1
}

// blockOf returns how many of some pivot rows are finished at a time.
func blockOf(rows int) int {
	switch {
	case rows > tallestBlock:
		return tallestBlock
	case rows > 4:
		return 4
	}
	return 1
}

// update subtracts Σ_p l_p d_p l_pᵀ, for the pivots from first up to end, from the rows from lo up to hi.
func (f *front[T]) update(worker, lo, hi, first, end int) {
	k, multipliers := end-first, f.scratch[worker*2*tallestBlock*f.size:]
	if k == 0 {
		return
	}
	for p := range k {
		row := f.values[(first+p)*f.size:]
		d := -row[first+p]
		for i, l := range row[lo:hi] {
			multipliers[i*k+p] = d * l
		}
	}
	f.mulAdd(hi-lo, f.size-lo, k, multipliers, f.values[first*f.size+lo:], f.values[lo*f.size+lo:], f.size, multipliers[tallestBlock*f.size:])
}
