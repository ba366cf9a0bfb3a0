// Package host runs plugins.
package host

import "example.com/subdiff/internal/workflow"

// ServeCommand is the hidden subcommand under which the executable serves the built-in plugins.
const ServeCommand = "serve-plugins"

// Host is a pool of plugin processes, and a [workflow.Catalog].
type Host struct{ workflow.Catalog }

// New returns a host whose built-in plugins are served by the given command
// line, normally os.Executable() and [ServeCommand].
func New(...string) *Host { return &Host{} }

// Close ends every process.
func (*Host) Close() {}
