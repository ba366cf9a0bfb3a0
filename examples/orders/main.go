// Command orders solves the bundled study kink for three orders, and prints u(T).
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	"example.com/subdiff/pipeline"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	session := must(pipeline.Open(".subdiff/store.db"))
	defer func() { _ = session.Close() }()
	for _, beta := range []float64{0.3, 0.6, 0.9} {
		study := pipeline.Study{Name: "kink", Set: []string{fmt.Sprint("problem.beta=", beta)}}
		result := must(session.Run(ctx, study, pipeline.Options{})).Cases[0]
		u := must(result.Solution("solve"))
		fmt.Printf("beta = %g: u(T) = %.9f, error at most %.1e\n", beta, must(u.At(u.End))[0], result.Metrics["estimate.max"])
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
