package cli

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/field"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// keptCurves is how many curves stay open, each at the time that it was last asked for.
const keptCurves = 4

// mostValues fill a reply.
const mostValues = 1 << 19

// storedCurve says where a solution or a signal is in the store.
type storedCurve struct {
	Type   string       `json:"type"`
	Digest cache.Digest `json:"digest"`
	// Inputs are those of its stage, among which is the operator.
	Inputs map[string]cache.Digest `json:"inputs"`
}

type curveRequest struct {
	Curve   storedCurve
	Unknown string
}

type openCurve struct {
	request curveRequest
	*field.Curve
}

// curvesOf returns the latest solutions and signals of a case, as STAGE, or as STAGE.PORT if a stage has several.
func curvesOf(r *record.Report, c record.Case) map[string]storedCurve {
	curves := map[string]storedCurve{}
	for _, outline := range r.Stages {
		last := c.Latest(outline.Name)
		if last == 0 {
			continue
		}
		stage := c.Iterations[last-1].Stage(outline.Name)
		ports := slices.DeleteFunc(slices.Clone(outline.Outputs), func(p sdk.Port) bool {
			return stage.Outputs[p.Name] == "" || p.Type != artifact.TypeSolution && p.Type != artifact.TypeSignal
		})
		for _, port := range ports {
			name := outline.Name
			if len(ports) > 1 {
				name += "." + port.Name
			}
			curves[name] = storedCurve{port.Type, stage.Outputs[port.Name], stage.Inputs}
		}
	}
	return curves
}

func (s *server) curve(q *request) (*field.Curve, error) {
	if i := slices.IndexFunc(s.curves, func(c openCurve) bool { return reflect.DeepEqual(c.request, q.curveRequest) }); i >= 0 {
		return s.curves[i].Curve, nil
	}
	db, err := s.store(q.Store)
	if err != nil {
		return nil, err
	}
	a, err := db.Artifact(q.Curve.Digest)
	if err != nil {
		return nil, err
	}
	if names := artifact.Unknowns(a); q.Unknown != "" {
		if err := field.CheckUnknown(names, q.Unknown); err != nil {
			return nil, badInput("%v", err)
		}
	} else if names != nil {
		return nil, badInput("this is a system of %s; choose one, as with unknown=%q", strings.Join(names, ", "), names[0])
	}
	curve, err := field.OpenCurve(a, q.Unknown, func() (*artifact.Reader, error) { return record.Stage{Inputs: q.Curve.Inputs}.Operator(db) })
	if err != nil {
		return nil, err
	}
	s.curves = slices.Insert(s.curves[:min(len(s.curves), keptCurves-1)], 0, openCurve{q.curveRequest, curve})
	return curve, nil
}

// describeCurve replies with a curve's times, x, y and triangles. The value has their lengths.
func (s *server) describeCurve(_ context.Context, q *request, a *reply) error {
	c, err := s.curve(q)
	if err != nil {
		return err
	}
	var times, corners []float64
	for n := range c.Mesh.Steps() + 1 {
		times = append(times, c.Mesh.Time(n))
	}
	for _, node := range c.Triangles() {
		corners = append(corners, float64(node))
	}
	a.Value = []int{len(times), len(c.X), len(c.Y), len(corners)}
	a.data = protocol.EncodeFloats(slices.Concat(times, c.X, c.Y, corners))
	return nil
}

// evaluateCurve replies with a curve's values at the times in the request's data, or at as many
// of the first as fill a reply. The value is the shape of those at one time.
func (s *server) evaluateCurve(ctx context.Context, q *request, a *reply) error {
	c, err := s.curve(q)
	if err != nil {
		return err
	}
	times := protocol.DecodeFloats(q.data)
	for _, t := range times {
		if err := field.CheckTime(t, c.End); err != nil {
			return badInput("%v", err)
		}
	}
	var values, all []float64
	if len(times) == 0 {
		values, err = c.At(0)
	}
	for ; len(times) > 0 && len(all) < mostValues && err == nil; times = times[1:] {
		values, err = c.At(times[0])
		all, err = append(all, values...), cmp.Or(err, ctx.Err())
	}
	if err != nil {
		s.curves = nil // this one may have stopped within a step
		return err
	}
	if a.Value, a.data = []int{}, protocol.EncodeFloats(all); c.X != nil || len(values) > 1 {
		a.Value = []int{len(values)}
	}
	return nil
}
