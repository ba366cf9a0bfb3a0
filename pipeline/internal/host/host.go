// Package host runs plugins as go-plugin subprocesses, and is the other end of
// the stage protocol: it feeds a stage from the store, checks what the stage
// writes, and saves its checkpoints.
//
// Built-in plugins have no privilege: they are one more program, known only
// through Describe.
package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// ServeCommand is the hidden subcommand under which the executable serves the built-in plugins.
const ServeCommand = "serve-plugins"

// turn is how long a caller waits for a busy process before it starts another,
// which takes longer than that, and longer than a small stage.
const turn = 5 * time.Millisecond

// startCost is about what starting a process takes. Until a program's callers have
// waited that long in all they wait beyond their turn, so a short run needs one process.
const startCost = 25 * time.Millisecond

// keptRuns is for how many runs that do not need it an external program keeps its processes.
const keptRuns = 4

// Host is a pool of plugin processes. It is safe for concurrent use, and starts
// a process only when those that it has stay busy.
type Host struct {
	builtin []string
	say     func(who, line string)

	mu       sync.Mutex
	programs map[string]*program
	closed   bool
	// passed has the answers of the latest call of Screen. The map is replaced, never changed.
	passed map[question]*protocol.Result
}

var _ workflow.Catalog = (*Host)(nil)

// program is a command line with its processes. Host.mu guards plugins, idle, waited, doubted and unused.
type program struct {
	command []string
	// external is nil for the program of the built-in plugins.
	external *workflow.External
	// identity is that of an external program when the host first needed it.
	identity func() (identity, error)
	plugins  []sdk.Plugin
	idle     []*process
	// waited is the time that callers have spent waiting for a busy process.
	waited time.Duration
	// doubted is set if the files may have changed since they were identified.
	doubted bool
	// unused counts the calls of Recheck since the program was last needed.
	unused int
	// released wakes one caller who waits for a process.
	released chan struct{}
}

// New returns a host whose built-in plugins are served by the given command
// line, normally os.Executable() and [ServeCommand].
func New(builtin ...string) *Host {
	return &Host{builtin: builtin, programs: map[string]*program{}}
}

// Close ends every idle process, and the others when their calls return.
func (h *Host) Close() { _ = h.CloseWithin(grace) }

// CloseWithin is Close with a given time for each process to leave. The error
// tells of one that had to be killed, or that left with a failure.
func (h *Host) CloseWithin(limit time.Duration) error {
	var idle []*process
	h.mu.Lock()
	h.closed = true
	for _, g := range h.programs {
		idle, g.idle = append(idle, g.idle...), nil
	}
	h.mu.Unlock()
	var stopping sync.WaitGroup
	for _, p := range idle {
		stopping.Go(func() { p.stopWithin(limit) })
	}
	stopping.Wait()
	for _, p := range idle {
		if exit := p.exit(); exit == nil {
			return fmt.Errorf("the plugin has not left within %v of Shutdown, and was killed", limit)
		} else if !exit.Success() {
			return fmt.Errorf("the plugin ended badly on Shutdown (%v)", exit)
		}
	}
	return nil
}

// Recheck has the host read an external program's files again when it next needs
// the program, and replace its processes if they have changed. It ends the external
// programs that the last keptRuns runs have not needed. Call it between runs.
func (h *Host) Recheck() {
	var stopping sync.WaitGroup
	defer stopping.Wait()
	h.mu.Lock()
	defer h.mu.Unlock()
	for key, g := range h.programs {
		if g.external == nil {
			continue
		}
		if g.doubted, g.unused = true, g.unused+1; g.unused > keptRuns {
			for _, p := range g.idle {
				stopping.Go(p.stop)
			}
			delete(h.programs, key)
		}
	}
}

func (h *Host) program(external *workflow.External) *program {
	key, command := "", h.builtin
	if external != nil {
		key, command = fmt.Sprintf("%q %q %q", external.Dir, external.Command, external.Sources), external.Command
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if g := h.programs[key]; g != nil && g.doubted {
		if g.doubted = false; g.checkUnchanged() != nil {
			for _, p := range g.idle {
				p.stop()
			}
			delete(h.programs, key)
		}
	}
	if h.programs[key] == nil {
		h.programs[key] = &program{command: command, external: external, released: make(chan struct{}, 1),
			identity: sync.OnceValues(func() (identity, error) { return identify(external) })}
	}
	h.programs[key].unused = 0
	return h.programs[key]
}

// take returns a process for the caller alone, who must release or stop it.
func (h *Host) take(ctx context.Context, g *program) (*process, error) {
	h.mu.Lock()
	limit := time.After(max(turn, startCost-g.waited))
	h.mu.Unlock()
	for {
		h.mu.Lock()
		if len(g.idle) == 0 {
			started := g.plugins != nil
			h.mu.Unlock()
			if started && h.await(g, limit) {
				continue
			}
			return h.launch(ctx, g)
		}
		p := g.idle[len(g.idle)-1]
		g.idle = g.idle[:len(g.idle)-1]
		h.mu.Unlock()
		if !p.client.Exited() {
			p.stderr.reset()
			p.output.rest.reset()
			return p, nil
		}
		p.stop()
	}
}

// await reports whether a process of g is released before the limit.
func (h *Host) await(g *program, limit <-chan time.Time) (released bool) {
	began := time.Now()
	select {
	case <-g.released:
		released = true
	case <-limit:
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	g.waited += time.Since(began)
	return released
}

func (h *Host) launch(ctx context.Context, g *program) (*process, error) {
	dir, v := "", &voice{say: h.say}
	v.who.Store("built-in plugins")
	if g.external != nil {
		dir = g.external.Dir
		v.who.Store("plugin " + g.external.Name)
		id, err := g.identity()
		if err != nil {
			// The declaration names a file that is missing, unreadable or not executable.
			return nil, &workflow.Error{Faults: []workflow.Fault{{Where: g.external.Where, Message: err.Error()}}}
		}
		dropOldByteCode(id.files)
	}
	p, plugins, err := start(ctx, g.command, dir, v)
	if err != nil {
		return nil, err
	}
	if g.external == nil {
		p.group.dismissWatchdog()
	}
	h.mu.Lock()
	first := g.plugins == nil
	if first {
		g.plugins = plugins
	}
	h.mu.Unlock()
	// A later process may have loaded edited code, whose results must not be
	// stored under the keys of the old.
	switch {
	case first:
	case g.external != nil:
		err = g.checkUnchanged()
	case !slices.EqualFunc(plugins, g.plugins, func(a, b sdk.Plugin) bool { return a.Name == b.Name && a.Version == b.Version }):
		err = fmt.Errorf("%s has been replaced by another release since it started; start it again", g.command[0])
	}
	if err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

func (h *Host) release(g *program, p *process) {
	h.mu.Lock()
	closed := h.closed
	if !closed {
		g.idle = append(g.idle, p)
	}
	h.mu.Unlock()
	if closed {
		p.stop()
	}
	select {
	case g.released <- struct{}{}:
	default:
	}
}

// offers returns the plugins of a program.
func (h *Host) offers(ctx context.Context, g *program) ([]sdk.Plugin, error) {
	for {
		h.mu.Lock()
		plugins := g.plugins
		h.mu.Unlock()
		if plugins != nil {
			return plugins, nil
		}
		p, err := h.take(ctx, g)
		if err != nil {
			return nil, err
		}
		h.release(g, p)
	}
}

// Builtins describes the built-in plugins.
func (h *Host) Builtins(ctx context.Context) ([]sdk.Plugin, error) {
	plugins, err := h.offers(ctx, h.program(nil))
	return slices.Clone(plugins), err
}

// Describe describes the only plugin of an external program, or else the one
// named as the declaration.
func (h *Host) Describe(ctx context.Context, external *workflow.External) (sdk.Plugin, error) {
	plugins, err := h.offers(ctx, h.program(external))
	if err != nil {
		return sdk.Plugin{}, err
	}
	var names []string
	for _, p := range plugins {
		if len(plugins) == 1 || p.Name == external.Name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return sdk.Plugin{}, fmt.Errorf("the program offers several plugins and none is named %q; declare it as one of: %s",
		external.Name, strings.Join(names, ", "))
}

// request returns a stage's request, addressed by the name that its program knows.
func (h *Host) request(ctx context.Context, s *workflow.Stage) (protocol.Request, error) {
	request := s.Request
	if s.External == nil {
		return request, nil
	}
	p, err := h.Describe(ctx, s.External)
	request.Plugin = p.Name
	return request, err
}

// Check asks a stage's plugin about its settings. Its answer has a Failure if there is a fault.
func (h *Host) Check(ctx context.Context, s *workflow.Stage) (*protocol.Result, error) {
	request, err := h.request(ctx, s)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	g := h.program(s.External)
	p, err := h.take(ctx, g)
	if err != nil {
		return nil, err
	}
	ctx, cancel := withStartTimeout(ctx, "checked its settings")
	defer cancel()
	answer, err := p.stage.Check(ctx, &protocol.Document{Json: text})
	if err != nil {
		return nil, p.abandon(ctx, err)
	}
	var result protocol.Result
	if err := json.Unmarshal(answer.GetJson(), &result); err != nil {
		return nil, p.abandon(ctx, fmt.Errorf("the plugin's answer to Check is malformed: %w", err))
	}
	if f := result.Failure; f != nil && !f.BadInput && f.Key == "" {
		return nil, p.abandon(ctx, errors.New(f.Message))
	}
	h.release(g, p)
	return &result, nil
}
