package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Task is one execution of a stage.
type Task struct {
	Stage *workflow.Stage
	Store cache.Store
	// Recipe gives the inputs, and the key of the checkpoints.
	Recipe cache.Recipe
	// Resume, if set, is where an earlier attempt got to. Run uses it up.
	Resume          *cache.Checkpoint
	CheckpointEvery time.Duration
	Threads         int
	// Progress, if set, is called with the plugin's reports.
	Progress func(done, total int64)
	// Checkpointed, if set, is called when a checkpoint is on disk. An error ends the stage.
	Checkpointed func() error
}

// Failure says that a stage has come to an end without an acceptable result.
// Unlike a crash or an interruption, it would do so again.
type Failure struct{ protocol.Failure }

func (f *Failure) Error() string { return f.Message }

// InputError says that the store cannot supply the input on a port.
type InputError struct {
	Port string
	Err  error
}

func (e *InputError) Error() string { return fmt.Sprintf("input %q: %v", e.Port, e.Err) }
func (e *InputError) Unwrap() error { return e.Err }

func failuref(format string, args ...any) error {
	return &Failure{protocol.Failure{Message: fmt.Sprintf(format, args...)}}
}

// Run executes a task. The outputs of its result are checked and in the store;
// the result itself is the caller's to store. Cancelling ctx kills the process.
func (h *Host) Run(ctx context.Context, t Task) (*cache.Result, error) {
	request, err := h.request(ctx, t.Stage)
	if err != nil {
		return nil, err
	}
	x, err := newExchange(t, &request)
	if err != nil {
		return nil, err
	}
	g := h.program(t.Stage.External)
	p, err := h.take(ctx, g)
	if err != nil {
		return nil, err
	}
	p.voice.who.Store("stage " + t.Stage.Name)
	result, err := x.run(ctx, p.stage, &request)
	if err == nil && g.external != nil {
		id, _ := g.identity() // take has reported the error
		result.Warnings = append(result.Warnings, id.warnings(x.loaded, g.external.Dir)...)
	}
	if failure := (*Failure)(nil); err == nil || errors.As(err, &failure) && failure.BadInput {
		h.release(g, p)
		return result, err
	}
	// After any other error the process's state is in doubt.
	return nil, p.abandon(ctx, err)
}

// run holds the conversation of a Run call.
func (x *exchange) run(ctx context.Context, client protocol.StageClient, request *protocol.Request) (*cache.Result, error) {
	text, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	x.began = time.Now()
	frames, err := client.Run(hiddenDeadline{ctx})
	if err != nil {
		return nil, err
	}
	for reply := (&protocol.Frame{Kind: protocol.Frame_START, Data: text}); ; {
		// When Send meets the end of the stream, Recv gives the reason.
		if reply != nil {
			if err := frames.Send(reply); err != nil && !errors.Is(err, io.EOF) {
				return nil, err
			}
		}
		frame, err := frames.Recv()
		switch {
		case errors.Is(err, io.EOF):
			return nil, failuref("the plugin ended its stream without a result")
		case err != nil:
			return nil, err
		case frame.GetKind() == protocol.Frame_RESULT:
			return x.accept(frame.GetData())
		}
		if reply, err = x.handle(frame); err != nil {
			return nil, err
		}
	}
}

// accept checks a stage's result against its plugin's declarations.
func (x *exchange) accept(text []byte) (*cache.Result, error) {
	var answer protocol.Result
	if err := json.Unmarshal(text, &answer); err != nil {
		return nil, failuref("the plugin's result is malformed: %v", err)
	}
	if answer.Failure != nil {
		return nil, &Failure{*answer.Failure}
	}
	for _, name := range slices.Sorted(maps.Keys(answer.Metrics)) {
		if !slices.ContainsFunc(x.Stage.Plugin.Metrics, func(m sdk.Metric) bool { return m.Name == name }) {
			return nil, failuref("the plugin reports the metric %q, which it does not declare", name)
		}
	}
	x.loaded = answer.Loaded
	inputs := map[string]artifact.Manifest{}
	for port := range x.Recipe.Inputs {
		inputs[port] = x.inputs[port].Manifest
	}
	outputs := map[string]cache.Digest{}
	for _, port := range x.Stage.Plugin.Outputs {
		digest := x.outputs[port.Name].Sealed
		if digest == "" {
			return nil, failuref("the plugin has not sealed its output %q", port.Name)
		}
		r, err := x.Store.Artifact(digest)
		if err == nil {
			err = artifact.Verify(r, inputs)
		}
		if err != nil {
			return nil, x.reject(port.Name, err)
		}
		outputs[port.Name] = digest
	}
	return &cache.Result{Outputs: outputs, Metrics: answer.Metrics, Warnings: answer.Warnings, Stalled: answer.Stalled,
		Recipe: x.Recipe, Seconds: x.seconds(), Finished: time.Now().UTC()}, nil
}
