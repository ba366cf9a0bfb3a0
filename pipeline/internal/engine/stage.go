package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// errAbsent is what a lookup finds where a run would compute.
var errAbsent = errors.New("the store has no result yet")

// node is a stage with its inputs in one iteration.
type node struct {
	record.Place
	stage  *workflow.Stage
	inputs map[string]output
	recipe cache.Recipe
	key    cache.Digest
	// One of result and err is set when done is closed, unless an input is lacking.
	result   *cache.Result
	err      error
	computed bool
	done     chan struct{}
	// dropped is set once the case has given up the outputs.
	dropped bool
}

// output is a port of a node. It leads to the artifact, and to the means of making it again.
type output struct {
	node *node
	port string
}

func (o output) digest() cache.Digest { return o.node.result.Outputs[o.port] }

// flight is the fate of one key in a run. Whoever holds mu loads or computes
// the result, for all the stages that have the key.
type flight struct {
	mu       sync.Mutex
	result   *cache.Result
	err      error
	computed bool
}

// resolve gives a node, whose inputs have results, its own.
func (r *run) resolve(ctx context.Context, n *node) {
	n.recipe = cache.Recipe{Settings: n.stage.Fingerprint, Inputs: map[string]cache.Digest{}}
	if n.recipe.Plugin, n.err = r.Host.Identity(n.stage); n.err != nil {
		return
	}
	for port, from := range n.inputs {
		n.recipe.Inputs[port] = from.digest()
	}
	n.key = n.recipe.Key()
	if n.result, n.computed, n.err = r.obtain(ctx, n, slices.Contains(r.Force, n.Stage)); n.err == nil {
		n.err = r.hold(n)
		r.uses.Add(1)
		r.emit(StageFinished{Place: n.Place, Result: n.entry()})
	} else if errors.Is(n.err, errAbsent) {
		r.noteAbsent(n)
	}
}

// entry returns a node's line in the report.
func (n *node) entry() record.Stage {
	return record.Stage{Name: n.Stage, Plugin: n.stage.PluginName(), Identity: shortIdentity(n.recipe.Plugin), Key: n.key, Metrics: n.result.Metrics,
		Inputs: n.recipe.Inputs, Outputs: n.result.Outputs, Seconds: n.result.Seconds, Cached: !n.computed}
}

// obtain returns a node's result, and whether this call computed it. If fresh
// is set, only a result computed in this run will do. An input that the store
// has lost is made again, once.
func (r *run) obtain(ctx context.Context, n *node, fresh bool) (*cache.Result, bool, error) {
	for remade := map[string]bool{}; ; {
		result, computed, err := r.share(ctx, n, fresh)
		var input *host.InputError
		if !errors.As(err, &input) || !cache.Lost(input.Err) || remade[input.Port] || n.inputs[input.Port].node == nil {
			return result, computed, err
		}
		remade[input.Port] = true
		if err := r.remake(ctx, n.inputs[input.Port], input.Err); err != nil {
			return nil, false, err
		}
	}
}

func (r *run) remake(ctx context.Context, o output, loss error) error {
	n := o.node
	if errors.Is(loss, cache.ErrDropped) {
		r.reopen(o)
	} else {
		r.warn(fmt.Sprintf("%s: the output %q is computed again: %v", n.Stage, o.port, loss))
	}
	result, computed, err := r.obtain(ctx, n, true)
	if err != nil {
		// This is a new error: the ports that err may name are not the caller's.
		return errors.New("computing an input again: " + locate(n.stage, err).Error())
	}
	if computed {
		entry := n.entry()
		entry.Cached = false
		r.emit(StageFinished{Place: n.Place, Result: entry})
	}
	if result.Outputs[o.port] != o.digest() {
		return fmt.Errorf("stage %q gives another output than it did before, so its plugin is not deterministic; run again to use the new one", n.Stage)
	}
	return nil
}

// share is obtain without the remaking of inputs.
func (r *run) share(ctx context.Context, n *node, fresh bool) (*cache.Result, bool, error) {
	found, _ := r.flights.LoadOrStore(n.key, &flight{})
	f := found.(*flight)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.result == nil && f.err == nil && !fresh {
		var err error
		if f.result, err = r.Store.Result(n.key); errors.Is(err, cache.ErrDamaged) {
			r.warn(fmt.Sprintf("%s: the result is ignored: %v", n.Stage, err))
		} else if err != nil && !cache.Lost(err) {
			return nil, false, err
		} else if err == nil && r.credit(n.key) {
			return f.result, true, nil
		}
	}
	switch {
	case f.result != nil && (f.computed || !fresh):
		return f.result, false, nil
	case f.err != nil:
		return nil, false, f.err
	case r.lookOnly:
		return nil, false, errAbsent
	}
	result, err := r.compute(ctx, n)
	if err != nil {
		if !cache.Lost(err) {
			f.err = err
		}
		return nil, false, err
	}
	f.result, f.computed = result, true
	r.executed.Add(1)
	return result, true, nil
}

// compute has the host execute a node, from its checkpoint if it has one, and stores the result.
func (r *run) compute(ctx context.Context, n *node) (*cache.Result, error) {
	if err := r.slots.acquire(ctx, n.Case); err != nil {
		return nil, err
	}
	defer r.slots.release()
	resume, err := r.Store.Checkpoint(n.key)
	if errors.Is(err, cache.ErrDamaged) {
		r.warn(fmt.Sprintf("%s: the checkpoint is ignored: %v", n.Stage, err))
	} else if err != nil && !cache.Lost(err) {
		return nil, err
	}
	whole := ctx
	if limit := cmp.Or(n.stage.Timeout, r.Timeout); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, fmt.Errorf("the stage has not finished within its time-out of %v", limit))
		defer cancel()
	}
	r.attempts.begin(n, resume)
	r.emit(StageStarted{Place: n.Place, Resumed: resume != nil})
	result, err := r.Host.Run(ctx, host.Task{
		Stage: n.stage, Store: r.Store, Recipe: n.recipe, Resume: resume, CheckpointEvery: r.CheckpointEvery, Threads: r.threads(),
		Progress: func(done, total int64) {
			r.attempts.advance(n.Place, done, total)
			r.emit(StageProgress{Place: n.Place, Done: done, Total: total})
		},
	})
	// The record of an interrupted run keeps the stages that were cut short.
	if err == nil || whole.Err() == nil {
		r.attempts.end(n.Place)
	}
	if failure := (*host.Failure)(nil); errors.As(err, &failure) {
		// The checkpoint may hold the fault. If dropping it fails, so does the run's last flush.
		_ = r.Store.DropCheckpoint(n.key)
	} else if err == nil {
		err = r.Store.PutResult(result)
	}
	if err != nil {
		r.emit(StageFailed{Place: n.Place, Err: err})
		return nil, err
	}
	return result, nil
}

// threads shares the cores among the running stages, counting one for every
// case under way, since such a case is at most between two stages.
func (r *run) threads() int {
	rivals := max(1, r.slots.busy(), min(r.Jobs, int(r.unfinished.Load())))
	return max(1, runtime.GOMAXPROCS(0)/rivals)
}

// locate puts before an error the place of the setting that it blames, or else of the stage.
func locate(s *workflow.Stage, err error) error {
	key := ""
	if failure := (*host.Failure)(nil); errors.As(err, &failure) {
		key = failure.Key
	}
	where, advice := s.Blame(key, err.Error(), false)
	if strings.HasPrefix(err.Error(), key+" = ") {
		// The message names the setting itself.
		where = strings.TrimSuffix(where, ": "+key)
	}
	return fmt.Errorf("%s: %w%s", where, err, advice)
}
