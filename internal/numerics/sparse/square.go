package sparse

import (
	"math"
	"slices"

	"example.com/subdiff/internal/numerics/cores"
	"example.com/subdiff/internal/numerics/kernel"
)

// threshold is the least share of the largest entry in its row that a pivot must have.
const threshold = 0.1

// square is a front that holds an unsymmetric matrix. Elimination goes by rows, and
// leaves L on and below the diagonal, and above it a U whose diagonal is 1.
type square[T number] struct {
	*front[T]
	*panel[T]
	// units has the weight of each unknown's column in the choice of pivots.
	units []float64
	// complete counts the first rows and columns, to which no other front adds. They can give pivots.
	complete int
	// applied has, for each complete row that was passed over, the number of pivots that had updated it by then.
	applied []int
}

// start begins a front of zeros, on the rows and columns of a panel.
func (q *square[T]) start(p *panel[T], complete int) {
	q.panel, q.complete, p.pivots = p, complete, 0
	q.resize(len(p.rows))
	clear(q.values)
}

func (q *square[T]) row(i int) []T { return q.values[i*q.size:][:q.size] }

// add adds the first of the updates at the given rows and columns, and returns the others.
func (q *square[T]) add(updates []T, places []int) []T {
	for _, i := range places {
		row := q.row(i)
		for j, value := range updates[:len(places)] {
			row[places[j]] += value
		}
		updates = updates[len(places):]
	}
	return updates
}

// pack stores L and U in the panel, and appends the update for the parent to a stack.
func (q *square[T]) pack(stack []T) []T {
	entries := triangle(q.size) - triangle(q.size-q.pivots)
	q.lower, q.upper = kernel.Resized(q.lower, entries), q.upper[:0]
	lower := q.lower
	for j := range q.pivots {
		column := lower[:q.size-j]
		for i := range column {
			column[i] = q.values[(j+i)*q.size+j]
		}
		column[0], lower, q.upper = 1/column[0], lower[len(column):], append(q.upper, q.row(j)[j+1:]...)
	}
	for i := q.pivots; i < q.size; i++ {
		stack = append(stack, q.row(i)[q.pivots:]...)
	}
	return stack
}

// eliminate takes as many pivots as it can. It returns the equation of a row that is 0 or not finite, or −1.
func (q *square[T]) eliminate() int {
	if failed := q.factorRows(0, q.complete); failed >= 0 {
		return failed
	}
	// Later pivots change the rows that were passed over, so these get another turn.
	for before := 0; before < q.pivots; {
		before = q.pivots
		for i := before; i < q.complete; i++ {
			q.update(0, i, i+1, q.applied[i])
			if failed := q.factorRows(i, i+1); failed >= 0 {
				return failed
			}
		}
	}
	rest := q.size - q.complete
	if q.threads > 1 && q.pivots*rest*rest > leastSharedProducts {
		cores.Each(q.threads, (rest+tallestBlock-1)/tallestBlock, q.updateBlock)
		return -1
	}
	for piece := 0; piece*tallestBlock < rest; piece++ {
		q.updateBlock(0, piece)
	}
	return -1
}

// updateBlock applies all pivots to one block of the rows that are not complete.
func (q *square[T]) updateBlock(worker, piece int) {
	i := q.complete + piece*tallestBlock
	q.update(worker, i, min(i+tallestBlock, q.size), 0)
}

// factorRows seeks a pivot in each row from lo up to hi, which all pivots so far have updated.
func (q *square[T]) factorRows(lo, hi int) int {
	if hi-lo == 1 {
		return q.pivot(lo)
	}
	first, block := q.pivots, blockOf(hi-lo)
	for i := lo; i < hi; i += block {
		end := min(i+block, hi)
		q.update(0, i, end, first)
		if failed := q.factorRows(i, end); failed >= 0 {
			return failed
		}
	}
	return -1
}

// pivot takes the next pivot from row i, or passes over the row. It prefers the equation's own
// unknown, which keeps unknowns of different sizes apart, and then the largest complete entry.
func (q *square[T]) pivot(i int) int {
	row, next := q.row(i), q.pivots
	var column int
	var size, largest, sum float64
	for j := next; j < len(row); j++ {
		m := kernel.Magnitude(row[j]) * q.units[q.columns[j]]
		if sum += m; m > largest {
			if largest = m; j < q.complete {
				column, size = j, m
			}
		}
	}
	if !(sum <= math.MaxFloat64 && 1/(threshold*largest) <= math.MaxFloat64) {
		return int(q.rows[i])
	}
	if own := slices.Index(q.columns[next:q.complete], q.rows[i]); own >= 0 && kernel.Magnitude(row[next+own])*q.units[q.rows[i]] >= threshold*largest {
		column = next + own
	} else if size < threshold*largest {
		q.applied = append(q.applied, make([]int, max(0, q.complete-len(q.applied)))...)
		q.applied[i] = next
		return -1
	}
	if i != next {
		other := q.row(next)
		for j := range row {
			row[j], other[j] = other[j], row[j]
		}
		q.rows[i], q.rows[next], q.applied[i] = q.rows[next], q.rows[i], q.applied[next]
	}
	if column != next {
		for k := 0; k < len(q.values); k += q.size {
			q.values[k+column], q.values[k+next] = q.values[k+next], q.values[k+column]
		}
		q.columns[column], q.columns[next] = q.columns[next], q.columns[column]
	}
	q.divide(q.row(next)[next:])
	q.pivots++
	return -1
}

// update applies the pivots from first on to the rows from lo up to hi.
func (q *square[T]) update(worker, lo, hi, first int) {
	q.solveLower(worker, lo, hi, first, q.pivots)
	q.subtract(worker, lo, hi, first, q.pivots, q.size)
}

// solveLower turns the columns from first up to end of some rows into entries of L.
func (q *square[T]) solveLower(worker, lo, hi, first, end int) {
	if end-first > 8 {
		middle := first + (end-first+15)/16*8
		q.solveLower(worker, lo, hi, first, middle)
		q.subtract(worker, lo, hi, first, middle, end)
		q.solveLower(worker, lo, hi, middle, end)
		return
	}
	for p := first; p < end; p++ {
		u := q.values[p*q.size+p : p*q.size+end]
		least := negligible * kernel.Magnitude(u[0])
		for i := lo; i < hi; i++ {
			row := q.values[i*q.size+p:][:len(u)]
			l := row[0]
			if kernel.Magnitude(l) < least {
				row[0] = 0
				continue
			}
			for j := 1; j < len(u); j++ {
				row[j] -= l * u[j]
			}
		}
	}
}

// subtract takes L·U, for the pivots from first up to end, from the columns from end up to limit of some rows.
func (q *square[T]) subtract(worker, lo, hi, first, end, limit int) {
	k, multipliers := end-first, q.scratch[worker*2*tallestBlock*q.size:]
	if k == 0 || end == limit {
		return
	}
	for i := lo; i < hi; i++ {
		negated := multipliers[(i-lo)*k:][:k]
		for p, l := range q.row(i)[first:end] {
			negated[p] = -l
		}
	}
	q.mulAdd(hi-lo, limit-end, k, multipliers, q.values[first*q.size+end:], q.values[lo*q.size+end:], q.size, multipliers[tallestBlock*q.size:])
}
