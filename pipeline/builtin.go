package pipeline

import (
	"fmt"
	"os"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/plugins"
	"example.com/subdiff/plugins/sdk"
)

// A process that a session has started for the built-in plugins gets no further than this.
func init() {
	if len(os.Args) == 2 && os.Args[1] == host.ServeCommand && os.Getenv(protocol.Handshake.MagicCookieKey) == protocol.Handshake.MagicCookieValue {
		sdk.Serve(plugins.Builtins()...)
		os.Exit(0)
	}
}

// builtinCommand returns the command line that serves the built-in plugins.
func builtinCommand() ([]string, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("finding the program that serves the built-in plugins: %w", err)
	}
	return []string{self, host.ServeCommand}, nil
}

func newHost() (*host.Host, error) {
	command, err := builtinCommand()
	return host.New(command...), err
}
