package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk"
)

// grace is how long a process has to leave before it is killed, and again
// before the host stops waiting for whatever holds its standard error open.
const grace = 500 * time.Millisecond

// process is a running plugin program.
type process struct {
	cmd    *exec.Cmd
	client *plugin.Client
	stage  protocol.StageClient
	stderr tail
	// kill ends the process and its descendants at once.
	kill context.CancelFunc
	// lifeline is the pipe whose closing tells the process that the host is gone.
	lifeline *os.File
	// exit is how the process ended, once stop has seen it end without being killed.
	exit *os.ProcessState
}

// start runs a command in dir, and returns the plugins that it offers.
func start(ctx context.Context, command []string, dir string) (*process, []sdk.Plugin, error) {
	path, err := executable(command, dir)
	if err != nil {
		return nil, nil, err
	}
	sockets, err := socketFolder()
	if err != nil {
		return nil, nil, fmt.Errorf("making a folder for the plugin's socket: %w", err)
	}
	// The one connection outlives the socket's name, so that even a host that is
	// killed later leaves nothing behind.
	defer func() { _ = os.RemoveAll(sockets) }()

	life, kill := context.WithCancel(context.Background())
	p := &process{cmd: exec.CommandContext(life, path, command[1:]...), kill: kill}
	p.cmd.Dir = dir
	p.cmd.Env = append(p.cmd.Environ(), plugin.EnvUnixSocketDir+"="+sockets)
	if p.lifeline, err = tether(p.cmd); err != nil {
		kill()
		return nil, nil, err
	}
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  protocol.Handshake,
		Plugins:          protocol.Plugins(nil),
		Cmd:              p.cmd,
		SkipHostEnv:      true,
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		StartTimeout:     2 * answerTimeout,
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		Stderr:           &p.stderr,
		SyncStdout:       &p.stderr,
		SyncStderr:       &p.stderr,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64 * protocol.MaxData)),
			grpc.WithStaticStreamWindowSize(protocol.Window),
			grpc.WithStaticConnWindowSize(protocol.Window),
			grpc.WithIdleTimeout(0),
			grpc.WithNoProxy(),
		},
	})
	ctx, cancel := context.WithTimeoutCause(ctx, answerTimeout, errors.New("the plugin has not started within a minute"))
	defer cancel()
	spare := context.AfterFunc(ctx, kill)
	plugins, err := p.connect(ctx)
	for _, inherited := range p.cmd.ExtraFiles {
		_ = inherited.Close()
	}
	if !spare() || err != nil {
		return nil, nil, p.abandon(ctx, err)
	}
	return p, plugins, nil
}

// socketFolder makes a private folder whose path leaves room for a socket's
// name within the 104 bytes that every system allows.
func socketFolder() (string, error) {
	if len(os.TempDir()) <= 50 {
		if dir, err := os.MkdirTemp("", "subdiff"); err == nil {
			return dir, nil
		}
	}
	return os.MkdirTemp(shortTempDir, "subdiff")
}

func (p *process) connect(ctx context.Context) ([]sdk.Plugin, error) {
	connection, err := p.client.Client()
	if err != nil {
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
	case strings.Contains(first, "API version"):
		return fmt.Errorf("the plugin does not speak protocol version %d; update its SDK (%s)", protocol.Version, first)
	}
	return fmt.Errorf("the plugin cannot be started: %s", first)
}

// stop asks the process to leave, and kills it and its descendants if it does not.
func (p *process) stop() {
	gone := make(chan struct{})
	go func() {
		defer close(gone)
		p.client.Kill()
	}()
	deadline := time.AfterFunc(grace, p.kill)
	select {
	case <-gone:
		p.exit = p.cmd.ProcessState
	case <-time.After(2 * grace):
	}
	if killed := !deadline.Stop(); killed && p.exit != nil && !p.exit.Exited() {
		p.exit = nil
	}
	p.kill()
	if p.lifeline != nil {
		_ = p.lifeline.Close()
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
	if s, ok := status.FromError(err); ok && s.Code() == codes.Unavailable {
		err = errors.New("the plugin died")
	} else if ok {
		err = fmt.Errorf("the plugin failed: %s", s.Message())
	}
	// The host's own kill says nothing about the plugin.
	if ctx.Err() == nil && p.exit != nil && !p.exit.Success() && (p.stage != nil || p.exit.Exited()) {
		err = fmt.Errorf("%w (%v)", err, p.exit)
	}
	if words := p.stderr.String(); words != "" {
		err = fmt.Errorf("%w\nthe end of its standard error:\n%s", err, words)
	}
	return err
}
