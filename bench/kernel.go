package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/testmatrix"
)

// calls is the number of products of which each side counts its fastest.
const calls = 200

var oneThread = []string{"OPENBLAS_NUM_THREADS=1"}

// blas is the setting under which the baselines run.
type blas struct {
	env []string
	// core is the kernel that OpenBLAS says it runs.
	core, versions string
}

// dgemm times C += A B on one thread, for A of m × k and B of k × n.
func (b *bench) dgemm(env []string, m, k, n int) (float64, blas, error) {
	var answer struct {
		Seconds  float64
		Versions string
	}
	run, err := b.baseline(slices.Concat(env, oneThread, []string{"OPENBLAS_VERBOSE=2"}), &answer, "dgemm.py", m, k, n, calls)
	_, core, _ := strings.Cut(run.stderr, "Core: ")
	core, _, _ = strings.Cut(core, "\n")
	if err == nil && core == "" {
		err = errors.New("the BLAS of SciPy is not OpenBLAS with kernels chosen at run time; install libopenblas0")
	}
	return answer.Seconds, blas{env, core, answer.Versions}, err
}

// chooseBLAS finds the fastest kernel that gives right products. OpenBLAS falls
// back to a slow one on a processor newer than itself, so its own choice is only one candidate.
func (b *bench) chooseBLAS() error {
	candidates := [][]string{nil}
	flags := strings.Fields(field("/proc/cpuinfo", "flags"))
	for _, c := range [][2]string{{"avx2", "Haswell"}, {"avx2", "Zen"}, {"avx512vl", "SkylakeX"}, {"avx512_bf16", "Cooperlake"}} {
		if slices.Contains(flags, c[0]) {
			candidates = append(candidates, []string{"OPENBLAS_CORETYPE=" + c[1]})
		}
	}
	var faults error
	least := math.Inf(1)
	for _, env := range candidates {
		seconds, setting, err := b.dgemm(env, 16, 128, 4096)
		if faults = errors.Join(faults, err); err == nil && seconds < least {
			least, b.blas = seconds, setting
		}
	}
	if b.blas.core == "" {
		return faults
	}
	return nil
}

// kernel compares the product with dgemm on the shapes in which a block of steps reads and updates the history.
func (b *bench) kernel() error {
	const modes, dofs = 128, 4096
	for _, shape := range []struct {
		work string
		m, k int
	}{{"reading 16 rows", 16, modes}, {"updating by 16 rows", modes, 16}, {"reading 1 row", 1, modes}} {
		m, k := shape.m, shape.k
		left, right, sum := testmatrix.Vector(m*k, 1), testmatrix.Vector(k*dofs, 2), make([]float64, m*dofs)
		ours, theirs := math.Inf(1), math.Inf(1)
		for range b.repeats {
			for range calls {
				start := time.Now()
				kernel.MulAdd(m, dofs, k, left, k, right, dofs, sum, dofs)
				ours = min(ours, time.Since(start).Seconds())
			}
			seconds, _, err := b.dgemm(b.blas.env, m, k, dofs)
			if err != nil {
				return err
			}
			theirs = min(theirs, seconds)
		}
		work := 2e-9 * float64(m*k*dofs)
		row("History kernel, 128 modes × 4,096 dofs, "+shape.work+", against dgemm",
			fmt.Sprintf("%s against %s GFLOP/s", figure(work/ours), figure(work/theirs)), theirs/ours, target{least: 0.7, percent: true})
	}
	return nil
}
