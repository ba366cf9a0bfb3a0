package sdk

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"time"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// host is the other end of a job: the gRPC stream, or memory in a trial.
type host interface {
	open(port, array string, offset int64) io.Reader
	sink(port string) artifact.Sink
	progress(done, total int) error
	// evaluate returns at most protocol.MaxValues values of a formula, by time and then by point.
	evaluate(key string, times []Time, at artifact.Points) ([]float64, error)
	// evaluateState returns a formula's values at the points, and then those of each derivative.
	evaluateState(q stateQuery) ([]float64, error)
}

// progressEvery is the least time between two progress reports.
const progressEvery = 100 * time.Millisecond

// Job is one execution of a stage. Its methods belong to one goroutine.
type Job struct {
	Settings

	ctx      context.Context
	host     host
	request  *protocol.Request
	outputs  map[string]*artifact.Writer
	result   protocol.Result
	restored bool
	// reportDue and saveDue ring on timers, so that a hot loop reads no clock.
	reportDue, saveDue alarm
}

// Context is cancelled when the host gives up on the job.
func (j *Job) Context() context.Context { return j.ctx }

// Threads returns how many cores the job may use. Results must not depend on it.
func (j *Job) Threads() int { return max(1, j.request.Threads) }

// Input returns the artifact on a port, or nil if the port is not wired.
func (j *Job) Input(port string) *artifact.Reader {
	manifest, ok := j.request.Inputs[port]
	if !ok {
		return nil
	}
	return &artifact.Reader{Manifest: manifest, Open: func(array string, offset int64) io.Reader {
		return j.host.open(port, array, offset)
	}}
}

// Output returns the writer for a port.
func (j *Job) Output(port string) *artifact.Writer {
	if j.outputs[port] == nil {
		var held map[string]int64
		if j.restored {
			held = j.request.Written[port]
		}
		j.outputs[port] = artifact.NewWriter(j.host.sink(port), held)
	}
	return j.outputs[port]
}

// Report sets a metric.
func (j *Job) Report(metric string, value float64) { j.result.Metrics[metric] = value }

// Warnf adds a warning to the result.
func (j *Job) Warnf(format string, args ...any) {
	j.result.Warnings = append(j.result.Warnings, fmt.Sprintf(format, args...))
}

// Stallf ends a loop around this stage as stalled, and tells the user why.
// The stage must still write its outputs.
func (j *Job) Stallf(format string, args ...any) { j.result.Stalled = fmt.Sprintf(format, args...) }

// Progress tells the host how far the job is. It is cheap enough to call at
// every time step. When it returns an error the job is cancelled: return it.
func (j *Job) Progress(done, total int) error {
	if !j.reportDue.rung() {
		return nil
	}
	j.reportDue.set(progressEvery)
	if err := j.ctx.Err(); err != nil {
		return err
	}
	return j.host.progress(done, total)
}

// run executes p for a request.
func (p Plugin) run(ctx context.Context, h host, r *protocol.Request) protocol.Result {
	j := &Job{Settings: settingsOf(r), ctx: ctx, host: h, request: r, outputs: map[string]*artifact.Writer{}}
	j.result.Metrics = map[string]float64{}
	j.reportDue.set(progressEvery)
	j.armCheckpoint()
	defer j.reportDue.stop()
	defer j.saveDue.stop()
	if failure := attempt(func() error { return p.Run(j) }); failure != nil {
		return protocol.Result{Failure: failure}
	}
	for name, value := range j.result.Metrics {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return protocol.Result{Failure: &protocol.Failure{Message: fmt.Sprintf("the metric %q is %g", name, value)}}
		}
	}
	return j.result
}

// check executes p.Check for a request.
func (p Plugin) check(r *protocol.Request) protocol.Result {
	if p.Check == nil {
		return protocol.Result{}
	}
	s := settingsOf(r)
	s.answer = &protocol.Result{Sizes: map[string]protocol.Size{}}
	if failure := attempt(func() error { return p.Check(s) }); failure != nil {
		return protocol.Result{Failure: failure}
	}
	return *s.answer
}

// settingError is a failure of the computation that stems from one setting, as
// when a formula turns NaN.
type settingError interface {
	error
	Setting() string
}

// attempt turns the error or panic of a plugin's function into a failure.
func attempt(f func() error) (failure *protocol.Failure) {
	defer func() {
		if cause := recover(); cause != nil {
			// The frames of the SDK and of gRPC would crowd the plugin's out of the host's message.
			_, stack, _ := bytes.Cut(debug.Stack(), []byte("\npanic("))
			stack, _, _ = bytes.Cut(stack, []byte("example.com/subdiff/plugins/sdk.Plugin."))
			fmt.Fprintf(stderr, "panic: %v\npanic(%s", cause, stack)
			failure = &protocol.Failure{Message: fmt.Sprintf("the plugin panicked: %v", cause)}
		}
	}()
	err := f()
	if err == nil {
		return nil
	}
	failure = &protocol.Failure{Message: err.Error()}
	if input := (*inputError)(nil); errors.As(err, &input) {
		failure.Key, failure.BadInput = input.key, true
	} else if value, ok := errors.AsType[settingError](err); ok {
		failure.Key = value.Setting()
	}
	return failure
}
