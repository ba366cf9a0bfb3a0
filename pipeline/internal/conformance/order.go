package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

const (
	// leastOrder tells convergence from an error that levels off.
	leastOrder = 0.3
	// orderSlack is how far an observed order may be from the asserted one.
	orderSlack = 0.15
	// highSlack is how far a high order may be exceeded. The error reaches roundoff
	// while terms of the next whole order still count, and may cancel the leading one.
	highSlack = 0.85
	mostOrder = 7
	// roundoff is the size below which errors show no order.
	roundoff = 1e-11
)

var refinements = []int{32, 64, 128, 256}

// A trial is a problem D^β u + u = f with a known solution, on a family of meshes.
type trial struct {
	check, exact, f string
	// metric is the error that estimator.exact reports.
	metric string
	graded bool
	// smooth marks the trials on which a scheme shows its full order.
	smooth bool
	// high has the order taken over all the steps, and not from the last refinement.
	high  bool
	steps []int
}

// The smooth solution is flat at 0, so that a first step of lower order does not show.
const (
	cubic, cubicSource = "1 + t^3", "1 + t^3 + 6 * t^(3 - beta) / gamma(4 - beta)"
	relaxation         = "ml(beta, -t^beta)"
)

var trials = []trial{
	{check: "order.smooth.uniform", exact: cubic, f: cubicSource, metric: "max", smooth: true},
	{check: "order.singular.uniform", exact: relaxation, f: "0", metric: "final"},
	{check: "order.smooth.graded", exact: cubic, f: cubicSource, metric: "max", smooth: true, graded: true},
	{check: "order.singular.graded", exact: relaxation, f: "0", metric: "max", graded: true},
}

// wantedOrder evaluates the asserted order, and is 0 without one.
func wantedOrder(text string) (float64, error) {
	if text == "" {
		return 0, nil
	}
	expr, err := formula.Parse(text)
	if err != nil {
		return 0, badSetting("--order", err.Error())
	}
	order, err := expr.Value(map[string]float64{"beta": beta})
	if err != nil || !(order > 0) || math.IsInf(order, 0) {
		return 0, badSetting("--order", "give a positive number, or a formula in beta such as 2-beta")
	}
	return order, nil
}

// output names the subject's first output of a type, and is empty if it has none.
func (s *session) output(kind string) string {
	if i := slices.IndexFunc(s.plugin.Outputs, func(p sdk.Port) bool { return p.Type == kind }); i >= 0 {
		return subjectStage + "." + s.plugin.Outputs[i].Name
	}
	return ""
}

func (s *session) isScheme() bool {
	return takes(s.plugin, artifact.TypeMesh) && s.output(artifact.TypeWeights) != ""
}

func (s *session) isStepper() bool {
	return !s.isScheme() && takes(s.plugin, artifact.TypeMesh) && takes(s.plugin, artifact.TypeOperator) && s.output(artifact.TypeSolution) != ""
}

// canShowOrder refuses an asserted order that the trials cannot measure.
func (s *session) canShowOrder() error {
	switch {
	case s.order > 0 && !s.isScheme() && !s.isStepper():
		return badSetting("--order", "the plugin makes neither weights from a mesh nor a solution from a mesh and an operator, so it has no order")
	case s.order > mostOrder && s.isStepper():
		return badSetting("--order", fmt.Sprintf("above order %d the error reaches roundoff before it shows its order; check a lower degree", mostOrder))
	}
	return nil
}

// fitted returns the trial for the subject. A stepper of high order would solve the cubic exactly.
func (s *session) fitted(t trial) trial {
	if t.steps = refinements; t.smooth && s.isStepper() && s.order > 3 {
		p := math.Ceil(s.order)
		t.exact, t.steps, t.high = fmt.Sprintf("1 + t^%g", p), append([]int{4, 8, 16}, refinements...), true
		t.f = fmt.Sprintf("%s + gamma(%g + 1) * t^(%[2]g - beta) / gamma(%[2]g + 1 - beta)", t.exact, p)
	}
	return t
}

func (s *session) orderStudy(t trial) study {
	stages := map[string]table{"mesh": {"plugin": "mesh.graded", "steps": "${N}"}, "operator": {"plugin": "operator.scalar"}}
	if t.graded {
		stages["mesh"]["grading"] = (2 - beta) / beta
	}
	solution := s.output(artifact.TypeSolution)
	if s.isScheme() {
		solution = "solve"
		stages[solution] = table{"plugin": "stepper.implicit", "inputs": table{"mesh": "mesh", "operator": "operator", "weights": s.output(artifact.TypeWeights)}}
	}
	stages["error"] = table{"plugin": "estimator.exact", "inputs": table{"solution": solution, "operator": "operator"}}
	return s.around(study{Problem: table{"beta": beta, "T": 1, "u0": 1, "exact": t.exact, "f": t.f}, Sweep: table{"N": t.steps}, Stages: stages})
}

func (s *session) checkOrders(ctx context.Context) error {
	// The trials need their own problem, but for the keys that only the subject knows.
	s.Sets = slices.DeleteFunc(slices.Clone(s.Sets), trialKey().MatchString)
	uniformWorks := true
	for _, t := range trials {
		t = s.fitted(t)
		plan, err := s.plan(ctx, s.orderStudy(t))
		if bad, ok := errors.AsType[*workflow.Error](err); ok {
			return settingsError(bad)
		} else if err != nil {
			s.report(t.check, bridge.Fail, "%s", plain(err.Error()))
			continue
		}
		report, err := s.run(ctx, plan)
		if err != nil {
			return err
		}
		f := s.judge(t, report)
		if !t.graded {
			uniformWorks = uniformWorks && f.Verdict == bridge.Pass
		} else if uniformWorks && f.Convergence != nil && !converges(f.Convergence) {
			f.Detail += "\nif the scheme is for uniform meshes only, have it refuse others with an error that says so"
		}
		s.found(f)
	}
	return nil
}

var (
	trialKey = lazy.Regexp(`^problem\.(beta|T|u0|f|exact|breakpoints)\s*=`)
	// aboutSpacing matches the words in which a scheme refuses a graded mesh.
	aboutSpacing = lazy.Regexp(`(?i)uniform|equal|equi-?(distant|spaced)|graded|constant (time )?step`)
)

func (s *session) judge(t trial, report *record.Report) bridge.Finding {
	f, c := bridge.Finding{Check: t.check, Verdict: bridge.Fail}, &bridge.Convergence{Steps: t.steps, Orders: []float64{}}
	for _, run := range report.Cases {
		if run.Status == record.Done {
			addError(c, run.Last().Metrics()["error."+t.metric])
			continue
		}
		f.Detail = plain(run.Message)
		reason, _, _ := strings.Cut(f.Detail, "\n")
		if t.graded && run.Last().Stage(subjectStage) == nil && (run.BadInput || aboutSpacing().MatchString(reason)) {
			f.Verdict, f.Detail = bridge.Skip, "it supports uniform meshes only: "+reason
		}
		return f
	}
	f.Convergence = c
	last := len(c.Errors) - 1
	where := map[string]string{"max": "largest error", "final": "error at T"}[t.metric]
	span := fmt.Sprintf("%s %.2e with %d steps, %.2e with %d", where, c.Errors[0], c.Steps[0], c.Errors[last], c.Steps[last])
	if !converges(c) {
		f.Detail = "it does not converge: " + span
		return f
	}
	if len(c.Orders) == 0 && t.smooth && s.isStepper() {
		f.Detail = fmt.Sprintf("it solves for %s to roundoff, so its order is above %.2f: %s", t.exact, s.order, span)
		return f
	} else if len(c.Orders) == 0 {
		f.Verdict, f.Detail = bridge.Pass, "exact to roundoff: "+span
		return f
	}
	order, most, wanted := c.Orders[len(c.Orders)-1], s.order+orderSlack, fmt.Sprintf("%.2f ± %g", s.order, orderSlack)
	if t.high {
		order, most = math.Log2(c.Errors[0]/c.Errors[len(c.Orders)])/float64(len(c.Orders)), s.order+highSlack
		wanted = fmt.Sprintf("%.2f to %.2f", s.order-orderSlack, most)
	}
	if t.smooth && s.order > 0 && (order < s.order-orderSlack || order > most) {
		f.Detail = fmt.Sprintf("order %.2f at beta = %g, not %s: %s", order, beta, wanted, span)
		return f
	}
	f.Verdict, f.Detail = bridge.Pass, fmt.Sprintf("order %.2f at beta = %g: %s", order, beta, span)
	return f
}

func addError(c *bridge.Convergence, e float64) {
	if n := len(c.Errors); n > 0 && len(c.Orders) == n-1 && min(e, c.Errors[n-1]) > roundoff {
		c.Orders = append(c.Orders, math.Log2(c.Errors[n-1]/e))
	}
	c.Errors = append(c.Errors, e)
}

// converges requires the last two refinements to gain, since one can by chance.
func converges(c *bridge.Convergence) bool {
	if c.Errors[len(c.Errors)-1] <= roundoff {
		return true
	}
	return len(c.Orders) == len(c.Errors)-1 && slices.Min(c.Orders[len(c.Orders)-2:]) >= leastOrder
}
