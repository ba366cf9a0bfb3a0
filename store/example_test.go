package store_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"example.com/subdiff/pipeline"
	"example.com/subdiff/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// This lists what an earlier program has left in a store, and reads a solution.
func Example() {
	dir := must(os.MkdirTemp("", "example"))
	path := filepath.Join(dir, "store.db")
	session := must(pipeline.Open(path))
	must(session.Run(context.Background(), pipeline.Study{Name: "kink", Set: []string{"problem.beta=0.5"}}, pipeline.Options{}))

	s := must(store.Open(path))
	for _, run := range must(s.Runs()) {
		for _, c := range run.Cases {
			u := must(c.Solution("solve"))
			fmt.Printf("%s %v %s: u(0.25) = %.6f\n", run.Workflow, run.Set, c.Status, must(u.At(0.25))[0])
		}
	}
	if err := errors.Join(s.Close(), session.Close(), os.RemoveAll(dir)); err != nil {
		panic(err)
	}
	// Output: kink [problem.beta=0.5] converged: u(0.25) = 1.500000
}
