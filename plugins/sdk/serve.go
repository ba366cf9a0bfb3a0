package sdk

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/tap"

	"example.com/subdiff/internal/protocol"
)

// stderr is the process's own standard error, which go-plugin replaces while it serves.
var stderr = os.Stderr

// Serve answers the host until it has no more work or dies. Call it from main,
// and print nothing to standard output before it. What a plugin prints later, to
// either stream, goes to standard error, whose end the host shows on a failure.
func Serve(plugins ...Plugin) {
	if os.Getenv(protocol.Handshake.MagicCookieKey) != protocol.Handshake.MagicCookieValue {
		fmt.Fprintln(stderr, "This program is a subdiff plugin. Declare it under [plugins.NAME] in a study, and use `pipeline run`.")
		os.Exit(2)
	}
	protocol.DelayCollection()
	// go-plugin swaps both streams for pipes that it relays over gRPC, where a
	// crash loses the last words. It has done so by the time of the first call.
	unrelay := sync.OnceFunc(func() {
		os.Stdout, os.Stderr = stderr, stderr
		redirectStdout()
	})
	if fd, err := strconv.Atoi(os.Getenv(protocol.LifelineVariable)); err == nil {
		go func() {
			// The read ends, with or without an error, only when the host is gone.
			_, _ = io.Copy(io.Discard, os.NewFile(uintptr(fd), "lifeline"))
			os.Exit(1)
		}()
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: protocol.Handshake,
		Plugins:         protocol.Plugins(&server{plugins: plugins}),
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options,
				grpc.InTapHandle(func(ctx context.Context, _ *tap.Info) (context.Context, error) {
					unrelay()
					return ctx, nil
				}),
				// go-plugin's own streams occupy two workers. The third serves stage after stage, and keeps its grown stack.
				grpc.NumStreamWorkers(3),
				grpc.ForceServerCodecV2(protocol.Codec),
				grpc.ReadBufferSize(protocol.SocketBuffer),
				grpc.WriteBufferSize(protocol.SocketBuffer),
				grpc.MaxRecvMsgSize(64*protocol.MaxData),
				grpc.StaticStreamWindowSize(protocol.Window),
				grpc.StaticConnWindowSize(protocol.Window),
			)...)
		},
	})
}

type server struct {
	protocol.UnimplementedStageServer
	plugins []Plugin
}

func (s *server) Describe(context.Context, *protocol.Document) (*protocol.Document, error) {
	text, err := json.Marshal(s.plugins)
	return &protocol.Document{Json: text}, err
}

func (s *server) Check(_ context.Context, in *protocol.Document) (*protocol.Document, error) {
	p, request, err := s.accept(in.GetJson())
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(p.check(request))
	return &protocol.Document{Json: text}, err
}

func (s *server) Run(frames protocol.Stage_RunServer) error {
	start, err := frames.Recv()
	if err != nil {
		return err
	}
	p, request, err := s.accept(start.GetData())
	if err != nil {
		return err
	}
	text, err := json.Marshal(p.run(frames.Context(), newStream(frames, request), request))
	if err != nil {
		return err
	}
	return frames.Send(&protocol.Frame{Kind: protocol.Frame_RESULT, Data: text})
}

// accept decodes a request and finds its plugin.
func (s *server) accept(text []byte) (Plugin, *protocol.Request, error) {
	request := new(protocol.Request)
	if err := json.Unmarshal(text, request); err != nil {
		return Plugin{}, nil, fmt.Errorf("decoding the request: %w", err)
	}
	for _, p := range s.plugins {
		if p.Name == request.Plugin {
			return p, request, nil
		}
	}
	return Plugin{}, nil, fmt.Errorf("this program has no plugin %q", request.Plugin)
}
