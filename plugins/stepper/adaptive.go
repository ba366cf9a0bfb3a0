package stepper

import (
	"errors"
	"fmt"
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/numerics/collocate"
	"example.com/subdiff/internal/numerics/model"
	"example.com/subdiff/internal/numerics/timemesh"
	"example.com/subdiff/plugins/internal/equation"
	"example.com/subdiff/plugins/internal/goal"
	"example.com/subdiff/plugins/internal/reduced"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Adaptive is [Collocation] that chooses its own steps, in one pass.
var Adaptive = sdk.Plugin{
	Name: "stepper.adaptive", Version: "4",
	Help:    "Collocation that chooses its own steps to suit a goal. It finds jumps, ends at problem.stop and reports a blow-up.",
	Inputs:  append(sdk.Ports(goal.Type, artifact.TypeOperator), equation.KernelPort, equation.BasisPort, recalledPort),
	Outputs: sdk.Ports(artifact.TypeSolution),
	Options: []sdk.Option{
		{Name: "degree", Type: sdk.Int, Range: "[1, 8]", Help: "polynomial degree in time; by default one that suits the tolerance"},
		{Name: "max_steps", Type: sdk.Int, Default: 1_000_000, Range: "[1, 2e7]", Help: "the most steps to take"},
		setting.History, setting.FineTolerance,
	},
	Problem: append(slices.Clone(equation.Keys), sdk.FinalTime, sdk.Breakpoints, sdk.Stop),
	Metrics: append(slices.Clone(metrics),
		sdk.Metric{Name: "end", Help: "the time at which the solution ends: T, or the first at which problem.stop holds"},
		sdk.Metric{Name: "degree", Help: "the degree in time"},
		sdk.Metric{Name: "vectors", Help: "the number of unknowns that the problem was reduced to, or 0"},
		sdk.Metric{Name: "rejected", Help: "number of steps that were tried in vain"}),
	Check: func(s sdk.Settings) error {
		if _, err := breakpoints(s.Problem); err != nil {
			return err
		}
		return equation.Check(s.Problem)
	},
	Run: runAdaptive,
}

var recalledPort = sdk.Port{Name: "recalled", Type: artifact.TypeSolution, Optional: true, Recall: true}

// recalled returns the solution whose steps are to be repeated, or nil. Of a system it is any one unknown.
func recalled(job *sdk.Job) (*artifact.Solution, error) {
	r := job.Input(recalledPort.Name)
	if r == nil {
		return nil, nil
	}
	r, err := artifact.Part(r, append(artifact.Unknowns(r), "")[0])
	if err != nil {
		return nil, err
	}
	s, err := artifact.ReadCoordinates(r)
	return &s, err
}

func breakpoints(problem sdk.Values) ([]float64, error) {
	times, end := formula.Union(problem.Floats("breakpoints"), nil), problem.Float("T")
	if n := len(times); n > 0 && times[n-1] > end*(1+1e-14) {
		return nil, problem.Errorf("breakpoints", "the breakpoint %v lies outside [0, T] = [0, %v]; remove it or change T", times[n-1], end)
	}
	return times, nil
}

// chooseSpace returns the equation in the span of the basis, and that reduction, if its error leaves the steps room. Otherwise it returns the whole equation.
// It chooses as an earlier solution did, if there is one.
func chooseSpace(job *sdk.Job, earlier *artifact.Solution) (model.Equation, *equation.Reduced, error) {
	end := job.Problem.Float("T")
	r, err := equation.ReadReduced(job, end)
	if err != nil {
		return nil, nil, err
	}
	if r != nil {
		g, err := goal.Read(job.Input(goal.Type), 1)
		if err != nil {
			return nil, nil, err
		}
		norm := r.Size
		if g.Norms != nil {
			norm = g.Norms[0]
		}
		// Once shorter steps have failed to help, the reduction may be the cause.
		reduce := r.Error <= reduced.Share*g.OfSteps().Allowed(norm) && g.Setbacks == 0
		if earlier != nil {
			reduce = earlier.Rank > 0
		}
		if reduce {
			return r.Equation, r, nil
		}
	}
	eq, err := equation.Read(job, end)
	return eq, nil, err
}

func readCourse(job *sdk.Job, eq model.Equation) (c collocate.Course, err error) {
	end := job.Problem.Float("T")
	g, err := goal.Read(job.Input(goal.Type), len(eq))
	if err != nil {
		return c, err
	}
	c = collocate.Course{Goal: g.OfSteps(), Landmarks: eq.Landmarks(end), Tolerance: setting.HistoryTolerance(job.Options)}
	if c.Degree = c.Goal.Degree(eq); job.Options.Has("degree") {
		c.Degree = job.Options.Int("degree")
	}
	declared, err := breakpoints(job.Problem)
	if err != nil {
		return c, err
	}
	c.Nodes = collocate.NodesOf(formula.Union(c.Landmarks.Switches, declared), end)
	c.Stop, err = equation.ReadStop(job.Problem, eq[0].Space.Dimension)
	return c, err
}

func runAdaptive(job *sdk.Job) error {
	earlier, err := recalled(job)
	if err != nil {
		return err
	}
	eq, r, err := chooseSpace(job, earlier)
	if err != nil {
		return err
	}
	course, err := readCourse(job, eq)
	if err != nil {
		return err
	}
	if earlier != nil {
		course.Degree = earlier.Degree()
	}
	a, err := collocate.NewAdaptive(eq, course)
	if err == nil && earlier != nil {
		err = a.Repeat(timemesh.Mesh(earlier.Mesh))
	}
	if err != nil {
		return err
	}
	most := job.Options.Int("max_steps")
	err = march(job, method{eq: eq, reduced: r, mesh: a.Mesh, until: job.Problem.Float("T"), points: a.Points, step: &a.Step, state: a.State(), take: func(n int) (bool, error) {
		if n == most {
			return false, fmt.Errorf("%d steps have only reached t = %.9g; loosen the tolerance, smooth a jump of f in the unknowns, or raise max_steps", n, a.Mesh.Time(n))
		}
		last, err := a.Next()
		if err == nil {
			a.Accept(n)
		}
		return last, err
	}})
	if errors.Is(err, collocate.ErrStopsAtOnce) {
		return job.Problem.Errorf(sdk.Stop.Name, "%w", err)
	}
	if t := a.Doubt(); t > 0 {
		job.Warnf("an oscillation grows from about t = %.3g, and the long steps before may have damped a seed of it, which no estimate would show; "+
			"if the data hold such a seed, set tol below the size that it has by then", t)
	}
	job.Report("end", a.Mesh.Time(a.Mesh.Steps()))
	job.Report("degree", float64(course.Degree))
	if job.Report("vectors", 0); r != nil {
		job.Report("vectors", float64(len(eq[0].Initial)))
	}
	job.Report("rejected", a.Rejected)
	return err
}
