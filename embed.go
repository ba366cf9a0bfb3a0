// Package subdiff holds the sources that `pipeline new` writes beside a new
// plugin. It is at the root because a package can embed only what lies below it.
// It serves that command alone, and may change with any release.
// Plugins are written with [example.com/subdiff/plugins/sdk].
package subdiff

import "embed"

// SDK has the Go SDK with its module's files, and the Python SDK, under their paths in the repository.
//
//go:embed go.mod go.sum LICENSE internal/protocol/*.go plugins/sdk/*.go plugins/sdk/artifact/*.go
//go:embed internal/numerics/csr/*.go internal/numerics/lagrange/*.go internal/numerics/timemesh/*.go
//go:embed plugins/sdk/python/subdiff_sdk.py
var SDK embed.FS
