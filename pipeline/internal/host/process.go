package host

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
)

// grace is how long a process has to leave before it is killed, and again
// before the host stops waiting for whatever holds its standard error open.
const grace = 500 * time.Millisecond

// foreignVariables switch on features of go-plugin that this host does not use. They
// are inherited when another go-plugin host, such as Terraform or Nomad, has started this one.
var foreignVariables = []string{"PLUGIN_CLIENT_CERT", "PLUGIN_MULTIPLEX_GRPC", plugin.EnvUnixSocketGroup}

// process is a running plugin program.
type process struct {
	*child
	client *plugin.Client
	stage  protocol.StageClient
	stderr tail
	voice  *voice
}

// start runs a command in dir, and returns the plugins that it offers.
func start(ctx context.Context, command []string, dir string, v *voice) (*process, []sdk.Plugin, error) {
	if _, err := startTimeout(); err != nil {
		return nil, nil, err
	}
	path, err := executable(command, dir)
	if err != nil {
		return nil, nil, err
	}
	p := &process{child: &child{cmd: exec.Command(path, command[1:]...), ended: make(chan struct{}), doomed: make(chan struct{})}}
	p.cmd.Dir, p.voice, p.output.later = dir, v, v.tee(&p.output.rest)
	p.cmd.Env = slices.DeleteFunc(p.cmd.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(foreignVariables, name)
	})
	// The folder is made after the group that removes it if the host is killed.
	sockets := socketFolder()
	if p.group, err = newGroup(p.cmd, sockets); err != nil {
		return nil, nil, err
	}
	if err := os.Mkdir(sockets, 0o700); err != nil {
		p.group.kill()
		return nil, nil, fmt.Errorf("making a folder for the plugin's socket: %w; set TMPDIR to a writable folder with a short path of letters and digits", err)
	}
	// The one connection outlives the socket's name.
	defer func() { _ = os.RemoveAll(sockets) }()

	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig: protocol.Handshake,
		Plugins:         protocol.Plugins(nil),
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, _ string) (runner.Runner, error) {
			p.cmd.Env = append(append(p.cmd.Env, spec.Env...), plugin.EnvUnixSocketDir+"="+sockets)
			return p.child, nil
		},
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: sockets},
		SkipHostEnv:      true,
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		StartTimeout:     math.MaxInt64,
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		Stderr:           v.tee(&p.stderr),
		SyncStdout:       v.tee(&p.stderr),
		SyncStderr:       v.tee(&p.stderr),
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64*protocol.MaxData), grpc.ForceCodecV2(protocol.Codec)),
			grpc.WithReadBufferSize(protocol.SocketBuffer),
			grpc.WithWriteBufferSize(protocol.SocketBuffer),
			grpc.WithStaticStreamWindowSize(protocol.Window),
			grpc.WithStaticConnWindowSize(protocol.Window),
			grpc.WithIdleTimeout(0),
			grpc.WithNoProxy(),
		},
	})
	ctx, cancel := withStartTimeout(ctx, "started and described itself")
	defer cancel()
	spare := context.AfterFunc(ctx, p.kill)
	plugins, err := p.connect(ctx)
	if p.cmd.Process == nil {
		p.group.kill()
	}
	if !spare() || err != nil {
		return nil, nil, p.abandon(ctx, err)
	}
	return p, plugins, nil
}

// socketFolder returns a new path that leaves room for a socket's name within
// the 104 bytes that every system allows. It must also pass through the handshake,
// a line that is split at "|", and through gRPC for Python, which takes it for a URI.
func socketFolder() string {
	parent := os.TempDir()
	if info, err := os.Stat(parent); err != nil || !info.IsDir() || !filepath.IsAbs(parent) || len(parent) > 50 ||
		strings.ContainsAny(parent, "|%?#\r\n") || !utf8.ValidString(parent) {
		parent = shortTempDir
	}
	return filepath.Join(parent, "subdiff"+rand.Text()[:12])
}

func (p *process) connect(ctx context.Context) ([]sdk.Plugin, error) {
	connection, err := p.client.Client()
	if p.output.wantsTLS.Load() {
		return nil, errors.New("the plugin's handshake offers a certificate; listen without TLS, and do not set PLUGIN_CLIENT_CERT")
	} else if err != nil {
		return nil, handshakeError(err)
	}
	service, err := connection.Dispense(protocol.Service)
	if err != nil {
		return nil, err
	}
	p.stage = service.(protocol.StageClient)
	answer, err := p.stage.Describe(ctx, &protocol.Document{})
	if err != nil {
		return nil, err
	}
	var plugins []sdk.Plugin
	if err := json.Unmarshal(answer.GetJson(), &plugins); err != nil {
		return nil, fmt.Errorf("the plugin's answer to Describe is malformed: %w", err)
	}
	if len(plugins) == 0 {
		return nil, errors.New("the program offers no plugin")
	}
	return plugins, nil
}

// handshakeError puts go-plugin's complaints, which have no types, in a plugin author's terms.
func handshakeError(err error) error {
	first, _, _ := strings.Cut(err.Error(), "\n")
	line, unrecognised := strings.CutPrefix(first, "Unrecognized remote plugin message: ")
	switch {
	case unrecognised && line != "":
		return fmt.Errorf("the plugin printed %.200q before its handshake; print to standard error instead", line)
	case unrecognised && !strings.Contains(err.Error(), "Failed to read any lines"):
		return errors.New("the plugin printed an empty line before its handshake; print to standard error instead")
	case unrecognised || strings.Contains(first, "exited before"):
		return errors.New("the plugin ended before its handshake")
	case strings.Contains(first, "exec format error"):
		return errors.New("the plugin's file is no program for this machine; start a script with a #! line, or put its interpreter first in the command")
	case strings.Contains(first, "API version"):
		return fmt.Errorf("the plugin does not speak protocol version %d; update its SDK (%s)", protocol.Version, first)
	}
	return fmt.Errorf("the plugin cannot be started: %s", first)
}

// stop asks the process to leave, and kills it and its descendants if it does not.
func (p *process) stop() { p.stopWithin(grace) }

func (p *process) stopWithin(limit time.Duration) {
	gone := make(chan struct{})
	go func() {
		defer close(gone)
		p.client.Kill()
	}()
	defer time.AfterFunc(limit, p.kill).Stop()
	select {
	case <-gone:
	case <-time.After(limit + grace):
	}
}

// abandon stops a process in which a call under ctx has gone wrong, and returns
// the cause with the process's last words.
func (p *process) abandon(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		p.kill()
		err = context.Cause(ctx)
	}
	p.stop()
	if p.frozen.Load() {
		err = fmt.Errorf("the plugin was stopped by a signal, and not continued within %v", stoppedLimit())
	} else if s, ok := status.FromError(err); ok && s.Code() == codes.Unavailable {
		err = errors.New("the plugin died")
	} else if ok {
		err = fmt.Errorf("the plugin failed: %s", s.Message())
	}
	if exit := p.exit(); exit != nil && !exit.Success() {
		err = fmt.Errorf("%w (%v)", err, exit)
		if fromOutside(exit) {
			err = fmt.Errorf("%w; someone ended it, or memory ran out; run the same command again to resume", err)
		}
	}
	if words := p.output.rest.String(); words != "" {
		err = fmt.Errorf("%w\nthe end of its standard output:\n%s", err, words)
	}
	if words := p.stderr.String(); words != "" {
		err = fmt.Errorf("%w\nthe end of its standard error:\n%s", err, words)
	}
	return err
}
