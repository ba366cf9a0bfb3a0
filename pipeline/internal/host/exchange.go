package host

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// maxStateBytes limits a checkpoint's state, which is held in memory and stored as one value.
const maxStateBytes = 1 << 30

// exchange is the host's side of a running stage.
type exchange struct {
	Task
	inputs   map[string]*artifact.Reader
	cursors  map[[2]string]*cursor
	outputs  map[string]*cache.Draft
	formulas formulas
	// state has the arrays of the coming checkpoint, and stateBytes their size.
	state      map[string][]byte
	stateBytes int
	began      time.Time
	// loaded has the files of code that the plugin's result names.
	loaded []string
}

// cursor is where the last READ of an array ended, so that small reads in
// order fetch each chunk once.
type cursor struct {
	io.Reader
	offset int64
}

// newExchange opens a task's inputs and completes its request.
func newExchange(t Task, request *protocol.Request) (*exchange, error) {
	x := &exchange{Task: t, inputs: map[string]*artifact.Reader{}, cursors: map[[2]string]*cursor{},
		outputs: map[string]*cache.Draft{}, state: map[string][]byte{}}
	request.Digests = map[string]string{}
	for port, digest := range t.Recipe.Inputs {
		r, err := t.Store.Artifact(digest)
		if err != nil {
			return nil, &InputError{port, err}
		}
		if t.Stage.External != nil {
			// A user's plugin need not know of reduced solutions.
			r = artifact.Lifted(r)
		}
		x.inputs[port], request.Digests[port] = r, string(digest)
	}
	for _, port := range t.Stage.Plugin.Outputs {
		x.outputs[port.Name] = &cache.Draft{}
	}
	if c := t.Resume; c != nil {
		x.inputs[protocol.StatePort] = &artifact.Reader{Manifest: c.State, Open: func(array string, offset int64) io.Reader {
			return bytes.NewReader(c.Arrays[array][offset:])
		}}
		request.Written = map[string]map[string]int64{}
		for port, draft := range c.Outputs {
			x.outputs[port], request.Written[port] = draft, draft.Written()
		}
	}
	request.Inputs = map[string]artifact.Manifest{}
	for port, r := range x.inputs {
		request.Inputs[port] = r.Manifest
	}
	request.CheckpointEvery, request.Threads = t.CheckpointEvery.Seconds(), t.Threads
	return x, nil
}

func (x *exchange) seconds() float64 {
	seconds := time.Since(x.began).Seconds()
	if x.Resume != nil {
		seconds += x.Resume.Seconds
	}
	return seconds
}

// handle acts on a frame from the plugin, and returns the reply if it has one.
func (x *exchange) handle(f *protocol.Frame) (*protocol.Frame, error) {
	switch f.GetKind() {
	case protocol.Frame_READ:
		return x.read(f)
	case protocol.Frame_EVALUATE:
		return x.formulas.evaluate(&x.Stage.Request, f)
	case protocol.Frame_EVALUATE_STATE:
		return x.formulas.evaluateState(&x.Stage.Request, f)
	case protocol.Frame_WRITE:
		return nil, x.reject(f.GetPort(), x.write(f))
	case protocol.Frame_SEAL:
		return nil, x.reject(f.GetPort(), x.seal(f))
	case protocol.Frame_PROGRESS:
		if x.Progress != nil {
			x.Progress(f.GetOffset(), f.GetLength())
		}
		return nil, nil
	}
	return nil, failuref("the plugin sent a frame of kind %v", f.GetKind())
}

// reject blames the plugin for an error about an output, unless the store has failed.
func (x *exchange) reject(port string, err error) error {
	if _, lost := errors.AsType[*InputError](err); err == nil || lost {
		return err
	}
	if err := x.Store.Err(); err != nil {
		return err
	}
	return failuref("output %q: %v", port, err)
}

func (x *exchange) read(f *protocol.Frame) (*protocol.Frame, error) {
	port, array, offset, length := f.GetPort(), f.GetArray(), f.GetOffset(), f.GetLength()
	r := x.inputs[port]
	if r == nil || !r.Has(array) {
		return nil, failuref("the plugin reads the array %q of input %q, which does not exist", array, port)
	}
	if size := r.Arrays[array].Bytes(); offset < 0 || length < 0 || length > protocol.MaxData || offset > size-length {
		return nil, failuref("the plugin reads %d bytes from offset %d of the array %q of input %q, which has %d; a frame holds at most %d",
			length, offset, array, port, size, protocol.MaxData)
	}
	c := x.cursors[[2]string{port, array}]
	if c == nil || c.offset != offset {
		c = &cursor{r.Open(array, offset), offset}
		x.cursors[[2]string{port, array}] = c
	}
	data := protocol.NewPiece(int(length))
	if _, err := io.ReadFull(c, data); err != nil {
		return nil, &InputError{port, err}
	}
	c.offset += length
	return &protocol.Frame{Kind: protocol.Frame_DATA, Data: data}, nil
}

func (x *exchange) write(f *protocol.Frame) error {
	if f.GetPort() == protocol.StatePort {
		return x.writeState(f.GetArray(), f.GetOffset(), f.GetData())
	}
	port, err := x.port(f.GetPort())
	if err != nil {
		return err
	}
	return x.Store.Adopt(x.outputs[port.Name], f.GetArray(), f.GetOffset(), f.GetData())
}

func (x *exchange) seal(f *protocol.Frame) error {
	var m protocol.Seal
	if err := json.Unmarshal(f.GetData(), &m); err != nil {
		return fmt.Errorf("the manifest is malformed: %w", err)
	}
	if f.GetPort() == protocol.StatePort {
		return x.checkpoint(m.Manifest)
	}
	port, err := x.port(f.GetPort())
	if err != nil {
		return err
	}
	if m.Type != port.Type {
		return fmt.Errorf("it is sealed as %q, but declared as %q", m.Type, port.Type)
	}
	for array, from := range m.Shared {
		if err := x.Store.Share(x.outputs[port.Name], array, x.Recipe.Inputs[from]); err != nil {
			return &InputError{from, err}
		}
	}
	return x.Store.Seal(x.outputs[port.Name], m.Manifest)
}

func (x *exchange) port(name string) (sdk.Port, error) {
	ports := x.Stage.Plugin.Outputs
	if i := slices.IndexFunc(ports, func(p sdk.Port) bool { return p.Name == name }); i >= 0 {
		return ports[i], nil
	}
	return sdk.Port{}, fmt.Errorf("the plugin does not declare it")
}

func (x *exchange) writeState(array string, offset int64, data []byte) error {
	held := x.state[array]
	if offset != 0 && offset != int64(len(held)) {
		return fmt.Errorf("array %q has %d bytes, so it cannot be written at offset %d", array, len(held), offset)
	}
	if x.stateBytes += int(offset) + len(data) - len(held); x.stateBytes > maxStateBytes {
		return fmt.Errorf("a checkpoint's state is limited to %d bytes", maxStateBytes)
	}
	x.state[array] = append(held[:offset], data...)
	return nil
}

// checkpoint durably saves the state that m describes, and the outputs so far.
func (x *exchange) checkpoint(m artifact.Manifest) error {
	if err := m.Validate(); err != nil {
		return err
	}
	for name, a := range m.Arrays {
		if size := int64(len(x.state[name])); size != a.Bytes() {
			return fmt.Errorf("array %q has %d bytes, but its shape %v needs %d", name, size, a.Shape, a.Bytes())
		}
	}
	c := &cache.Checkpoint{State: m, Arrays: x.state, Outputs: x.outputs, Seconds: x.seconds()}
	x.state, x.stateBytes = map[string][]byte{}, 0
	if err := x.Store.PutCheckpoint(x.Recipe.Key(), c); err != nil || x.Checkpointed == nil {
		return err
	}
	return x.Checkpointed()
}
