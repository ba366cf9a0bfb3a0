// Package protocol holds what host and plugin share on the wire: the go-plugin
// handshake, the gRPC service of plugins/sdk/stage.proto, and the JSON
// documents that the service carries.
package protocol

//go:generate protoc -I ../../plugins/sdk --go_out=. --go_opt=paths=source_relative --go-grpc_out=. --go-grpc_opt=paths=source_relative stage.proto

import (
	"context"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

const (
	// Version is the protocol version announced in the handshake.
	Version = 1
	// MaxData is the most array bytes that a frame carries.
	MaxData = 1 << 20
	// StatePort carries checkpoints: an output while the stage runs, an input
	// when it resumes.
	StatePort = "@state"
	// LifelineVariable names the environment variable with the number of an
	// inherited pipe. The pipe closes when the host dies, and the plugin exits.
	LifelineVariable = "SUBDIFF_LIFELINE_FD"
	// Service is the name under which go-plugin dispenses a StageClient.
	Service = "stage"
	// Window is the HTTP/2 flow-control window that keeps several frames in flight.
	Window = 4 * MaxData
	// SocketBuffer is the most bytes that one system call reads or writes.
	SocketBuffer = 128 << 10
)

// Handshake tells a plugin started by the host from one started by hand.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "SUBDIFF_PLUGIN",
	MagicCookieValue: "stage",
}

// Plugins returns the go-plugin set that serves server. The host passes nil.
func Plugins(server StageServer) plugin.PluginSet {
	return plugin.PluginSet{Service: &grpcPlugin{server: server}}
}

type grpcPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	server StageServer
}

func (p *grpcPlugin) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	RegisterStageServer(s, p.server)
	return nil
}

func (p *grpcPlugin) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, c *grpc.ClientConn) (any, error) {
	return NewStageClient(c), nil
}
