package estimator

import (
	"errors"
	"sort"

	"gonum.org/v1/gonum/floats"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/history"
	"example.com/subdiff/internal/numerics/kernel"
	"example.com/subdiff/internal/numerics/residual"
	"example.com/subdiff/internal/numerics/response"
	"example.com/subdiff/internal/numerics/space"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// problem describes the solution to package residual, but for what differs between unknowns.
func (tr *trajectory) problem() residual.Problem {
	return residual.Problem{Mesh: &tr.mesh, Points: tr.points, Tolerance: setting.HistoryTolerance(tr.job.Options)}
}

// gaps returns what finds each unknown's error in its boundary values, or nil if it has
// none. A solution that records no boundary values cannot be exported with any.
func (tr *trajectory) gaps(p residual.Problem) []*residual.Gaps {
	all := make([]*residual.Gaps, len(tr.eq))
	for i, u := range tr.eq {
		if p.Space = u.Space; tr.solutions[i].BoundaryNodes > 0 && tr.solutions[i].BoundaryNodes == u.Space.Boundary.Nodes {
			all[i] = residual.NewGaps(p, u.Source)
		}
		if all[i] != nil {
			tr.state = append(tr.state, history.Under("boundary "+u.Name, all[i]))
		}
	}
	return all
}

// linear is a trajectory of D^β u + A u = f.
type linear struct {
	*trajectory
	beta float64
}

// readLinear is for the paper's estimators.
func readLinear(job *sdk.Job) (linear, error) {
	tr, err := readTrajectory(job)
	if err != nil {
		return linear{}, err
	}
	if tr.eq[0].Space.Unsymmetric {
		return linear{}, job.Options.Errorf("", "%w", errUnsymmetric)
	}
	return linear{tr, tr.eq.Beta()}, nil
}

var errUnsymmetric = errors.New("the paper's estimates need a symmetric A, and this one has advection or an unsymmetric K; use estimator.sharp")

// initialError returns ‖P_h u0 − U_0‖.
func (l linear) initialError() float64 {
	u := l.eq[0]
	return u.Space.Norm(floats.SubTo(u.Space.Vector(), u.Initial, l.solutions[0].Initial))
}

func (l linear) residualProblem() residual.Problem {
	p, u := l.problem(), l.eq[0]
	p.Kernel, p.Space, p.Source, p.Initial = u.Memory, u.Space, u.Space.TransformedLoad(u.Source), l.solutions[0].Initial
	return p
}

// midpointResiduals returns ‖R‖ at the middle of each step. A step in which f can come
// and go unseen, between two switches or features, gets the mean of ‖R‖ if that is larger.
func (l linear) midpointResiduals() ([]float64, error) {
	if l.imposedInside() {
		return nil, l.job.Options.Errorf("", "the midpoint rule would miss the error, since this scheme makes the residual small inside each step; "+
			`use estimator.sharp, or estimator.l2 with quadrature = "accurate"`)
	}
	r, landmarks := residual.New(l.residualProblem(), []float64{0.5}), l.eq.Landmarks(l.end())
	l.state = append(l.state, history.Under("midpoints", r))
	crowded := func(n int) bool {
		count := func(times []float64) int {
			return sort.SearchFloat64s(times, l.mesh.Time(n+1)) - sort.Search(len(times), func(i int) bool { return times[i] > l.mesh.Time(n) })
		}
		return landmarks.Hidden || count(landmarks.Switches) > 1 || count(landmarks.Features) > 1
	}
	var s *residual.Sampler
	for n := 0; n < l.mesh.Steps() && s == nil; n++ {
		if crowded(n) {
			s, _ = l.sampler(landmarks, nil)
		}
	}
	norms, v := l.keep("residuals", l.mesh.Steps()), l.eq[0].Space.Vector()
	return norms, l.walk(func(n int) error {
		defer r.End()
		err, mean := r.Probe(n, l.increments[0], v), 0.0
		if norms[n] = kernel.Norm(v); err != nil || s == nil {
			return err
		}
		err = l.sample(s, n, func(seg *residual.Segment) error {
			mean += seg.Mean() * seg.Length / l.mesh.Step(n)
			return nil
		})
		if crowded(n) {
			norms[n] = max(norms[n], mean)
		}
		return err
	})
}

// sampler returns the residual's sampler, and the kernel that carries a residual into the error.
func (l linear) sampler(landmarks formula.Landmarks, filter *space.Filter) (*residual.Sampler, *response.Kernel) {
	p, k := l.residualProblem(), response.NewKernel(l.beta, l.eq[0].Space.LambdaMin, l.end())
	p.Landmarks, p.Filter = landmarks, filter
	s := residual.NewSampler(p, k.Step)
	l.state = append(l.state, s)
	return s, k
}

// sample visits the segments of step n.
func (l linear) sample(s *residual.Sampler, n int, visit func(*residual.Segment) error) error {
	defer s.End()
	return s.Step(n, l.increments[0], l.boundary[0], visit)
}
