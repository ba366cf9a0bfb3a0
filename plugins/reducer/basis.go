package reducer

import (
	"errors"
	"fmt"

	"example.com/subdiff/internal/convert"
	"example.com/subdiff/internal/numerics/krylov"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/internal/reduced"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Basis builds the reduced model. It reads nothing of the problem, so it serves every derivative and all factors in time.
var Basis = sdk.Plugin{
	Name: "reducer.basis", Version: "5",
	Help:    "A rational Krylov space in which stepper.adaptive and estimator.time solve a large linear problem with few unknowns.",
	Inputs:  sdk.Ports(reduced.TypeFactors, artifact.TypeOperator),
	Outputs: sdk.Ports(reduced.TypeBasis),
	Metrics: []sdk.Metric{{Name: "vectors", Help: "the number of vectors, or 0 if the problem is not reduced"}},
	Run:     runBasis,
}

func runBasis(job *sdk.Job) error {
	out := job.Output("basis")
	job.Report("vectors", 0)
	d, err := reduced.ReadFactors(job.Input("factors"))
	if err != nil {
		return err
	} else if d == nil {
		return reduced.WriteNone(out, reduced.TypeBasis)
	}
	op, err := artifact.ReadOperator(job.Input(artifact.TypeOperator))
	if err != nil {
		return err
	} else if op.Dofs() != len(d.Initial) {
		return fmt.Errorf("the factors have %d dofs and the operator %d; wire both stages to one operator", len(d.Initial), op.Dofs())
	}
	s, err := space.New(convert.FromArtifact(op))
	if err != nil {
		return err
	}
	b, err := krylov.Build(s, *d, job.Progress)
	if errors.Is(err, krylov.ErrUnfit) {
		return reduced.WriteNone(out, reduced.TypeBasis)
	} else if err != nil {
		return err
	}
	job.Report("vectors", float64(len(b.Rates)))
	return reduced.WriteBasis(out, b, s.Operator, protocol.DigestOf(job.Problem, artifact.TypeOperator), d.Initial)
}
