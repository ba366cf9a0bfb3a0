package estimator

import (
	"slices"

	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/internal/numerics/response"
	"example.com/subdiff/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// residualKeys are the keys of the problem that the residual and e(0) depend on.
var residualKeys = []sdk.Option{sdk.Beta, sdk.Initial, sdk.Source, sdk.Boundary, sdk.Loads}

func (tr *trajectory) residualProblem() (p residual.Problem, err error) {
	p = residual.Problem{Beta: tr.job.Problem.Float("beta"), Space: tr.space, Solution: tr.Solution}
	p.Tolerance = setting.HistoryTolerance(tr.job.Options)
	p.Source, err = tr.space.StraightLoad(tr.job.Problem, "f")
	return p, err
}

// midpointResiduals returns ‖R‖ at the middle of each step.
func (tr *trajectory) midpointResiduals() ([]float64, error) {
	p, err := tr.residualProblem()
	if err != nil {
		return nil, err
	}
	r := residual.New(p, []float64{0.5})
	tr.parts = append(tr.parts, r)
	norms, v := tr.keep("residuals", tr.Mesh.Steps()), tr.space.Vector()
	return norms, tr.walk(func(n int) error {
		defer r.End()
		err := r.Probe(n, tr.increments, v)
		norms[n] = kernel.Norm(v)
		return err
	})
}

// response returns the kernel that carries a residual into the error.
func (tr *trajectory) response() *response.Kernel {
	return response.NewKernel(tr.job.Problem.Float("beta"), tr.space.LambdaMin, tr.Mesh.Time(tr.Mesh.Steps()))
}

// sampleResidual visits the segments of every step.
func (tr *trajectory) sampleResidual(k *response.Kernel, visit func(n int, s *residual.Sampler, seg *residual.Segment) error) error {
	p, err := tr.residualProblem()
	if err != nil {
		return err
	}
	s, unresolved := residual.NewSampler(p, k.Step), tr.keep("unresolved", tr.Mesh.Steps())
	tr.parts = append(tr.parts, s)
	if err := tr.walk(func(n int) error {
		defer s.End()
		return s.Step(n, tr.increments, func(seg *residual.Segment) error {
			if seg.Unresolved {
				unresolved[n] = 1
			}
			return visit(n, s, seg)
		})
	}); err != nil {
		return err
	}
	if n := slices.Index(unresolved, 1); n >= 0 {
		tr.job.Warnf("f varies too quickly to be sampled on the step from t = %g, so the result is not reliable from there on; use shorter steps", tr.Mesh.Time(n))
	}
	return nil
}
