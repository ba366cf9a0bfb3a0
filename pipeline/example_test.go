package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"example.com/subdiff/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// scratchSession returns a session on a new store, and what removes both.
func scratchSession() (*pipeline.Session, func()) {
	dir := must(os.MkdirTemp("", "example"))
	session := must(pipeline.Open(filepath.Join(dir, "store.db")))
	return session, func() { _, _ = session.Close(), os.RemoveAll(dir) }
}

// The solution of the bundled study kink is 1 + t^β + (t − 0.28)₊^β.
func Example() {
	session, done := scratchSession()
	defer done()
	for _, beta := range []float64{0.3, 0.6, 0.9} {
		study := pipeline.Study{Name: "kink", Set: []string{fmt.Sprint("problem.beta=", beta)}}
		result := must(session.Run(context.Background(), study, pipeline.Options{})).Cases[0]
		u := must(result.Solution("solve"))
		fmt.Printf("%g %s %.6f\n", beta, result.Status, must(u.At(u.End)))
	}
	// Output:
	// 0.3 converged [2.906149]
	// 0.6 converged [2.821107]
	// 0.9 converged [2.744045]
}

const meshes = `
[problem]
beta = 0.5
T = 1

[sweep]
N = [10, 20]

[stages.mesh]
plugin = "mesh.graded"
steps = "${N}"
`

func ExampleEvent() {
	session, done := scratchSession()
	defer done()
	options := pipeline.Options{Jobs: 1, Events: func(e pipeline.Event) {
		if e.Kind == pipeline.StageFinished || e.Kind == pipeline.StageCached {
			fmt.Println(e.Case, e.Stage, e.Kind)
		}
	}}
	must(session.Run(context.Background(), pipeline.Study{Text: meshes}, options))
	must(session.Run(context.Background(), pipeline.Study{Text: meshes, Set: []string{"sweep.N=[20, 40]"}}, options))
	// Output:
	// 0 mesh stage_finished
	// 1 mesh stage_finished
	// 0 mesh stage_cached
	// 1 mesh stage_finished
}

func ExampleCaseError() {
	session, done := scratchSession()
	defer done()
	run, err := session.Run(context.Background(), pipeline.Study{Name: "kink", Set: []string{"loop.max_iterations=1"}}, pipeline.Options{})
	if missed, ok := errors.AsType[*pipeline.CaseError](err); ok {
		fmt.Println(missed.Status, "with", run.Cases[missed.Case].Metrics["solve.steps"], "steps")
	}
	// Output: max_iterations with 10 steps
}
