package estimator

import (
	"math"

	"example.com/subdiff/internal/history"
	"example.com/subdiff/internal/setting"
	"example.com/subdiff/internal/space"
	"example.com/subdiff/plugins/sdk"
)

// residualKeys are the keys of the problem that the residual and e(0) depend on.
var residualKeys = []sdk.Option{sdk.Beta, sdk.Initial, sdk.Source}

// midpointResiduals returns ‖R‖ at the middle of each step, for R = f − D^β Û − A Û.
// It takes R from this definition and nothing from the scheme, so it also
// notices faulty weights and inexact solves.
func midpointResiduals(tr *trajectory) ([]float64, error) {
	s, beta, middle := tr.space, tr.job.Problem.Float("beta"), []float64{0.5}
	f, err := s.Load(tr.job.Problem, "f")
	if err != nil {
		return nil, err
	}
	caputo := history.Caputo{Beta: beta, Mesh: tr.Mesh, Piece: tr.piece, Probes: middle, Dofs: s.Dofs()}
	if setting.Dense(tr.job.Options) {
		tr.memory = caputo.Dense()
	} else {
		tr.memory = caputo.Fast(tr.job.Options.Float("tolerance"))
	}
	local := tr.piece.Derivatives(beta, middle)
	norms, r, v := tr.keep("residuals", tr.Mesh.Steps()), s.Vector(), s.Vector()
	return norms, tr.walk(func(n int) error {
		if err := f.At(r, space.TimeIn(tr.Mesh, n, 0.5)); err != nil {
			return err
		}
		if err := tr.memory.Recall(n, v); err != nil {
			return err
		}
		tr.addIncrements(v, math.Pow(tr.Mesh.Step(n), -beta), local)
		s.SubtractProduct(r, s.Mass, v)
		tr.value(v, 0.5)
		s.SubtractProduct(r, s.Stiffness, v)
		norms[n] = s.LoadNorm(r)
		return nil
	})
}
