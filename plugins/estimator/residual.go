package estimator

import (
	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/internal/numerics/response"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// approximation is a trajectory with the equation that it should satisfy.
type approximation struct {
	*trajectory
	equation equation.Equation
}

func readApproximation(job *sdk.Job) (approximation, error) {
	tr, err := readTrajectory(job)
	if err != nil {
		return approximation{}, err
	}
	eq, err := equation.Read(job.Problem, tr.space)
	return approximation{tr, eq}, err
}

// initialError returns ‖P_h u0 − U_0‖.
func (a approximation) initialError() float64 {
	return a.space.Norm(floats.SubTo(a.space.Vector(), a.equation.Initial, a.Initial))
}

func (a approximation) residualProblem() residual.Problem {
	return residual.Problem{
		Beta: a.equation.Beta, Space: a.space, Source: a.space.TransformedLoad(a.equation.Source),
		Mesh: timemesh.Mesh(a.Mesh), Points: a.Points, Initial: a.Initial,
		Tolerance: setting.HistoryTolerance(a.job.Options),
	}
}

// midpointResiduals returns ‖R‖ at the middle of each step.
func (a approximation) midpointResiduals() ([]float64, error) {
	r := residual.New(a.residualProblem(), []float64{0.5})
	a.parts = append(a.parts, r)
	norms, v := a.keep("residuals", a.Mesh.Steps()), a.space.Vector()
	return norms, a.walk(func(n int) error {
		defer r.End()
		err := r.Probe(n, a.increments, v)
		norms[n] = kernel.Norm(v)
		return err
	})
}

// response returns the kernel that carries a residual into the error.
func (a approximation) response() *response.Kernel {
	return response.NewKernel(a.equation.Beta, a.space.LambdaMin, a.Mesh.Time(a.Mesh.Steps()))
}

// sampleResidual visits the segments of every step.
func (a approximation) sampleResidual(s *residual.Sampler, visit func(n int, seg *residual.Segment) error) error {
	a.parts = append(a.parts, s)
	return a.walk(func(n int) error {
		defer s.End()
		return s.Step(n, a.increments, a.boundary, func(seg *residual.Segment) error { return visit(n, seg) })
	})
}
