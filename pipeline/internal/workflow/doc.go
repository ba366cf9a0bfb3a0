// Package workflow turns a workflow file into a checked [Plan]. It knows no
// numerics: what a setting may hold comes from the plugins' declarations.
//
// [Parse] reads the TOML into a tree whose nodes remember their lines, merges
// it with what it uses, applies --set arguments and lists the cases. [Study.Plan]
// then fills in each case's parameters, normalises every setting and wires the
// ports. Every fault in the user's input is an [*Error].
//
// The format is described in docs/workflows.md.
package workflow

// The limits on a workflow. Input past one is refused before any work.
const (
	maxDepth      = 16      // tables and lists inside each other
	maxKeyLength  = 200     // bytes in a name
	maxTextLength = 1 << 16 // bytes in a string after substitution
	maxFiles      = 16      // in a chain of use
	maxStages     = 1000
	maxCases      = 20_000
	maxPlanned    = 250_000    // stages times cases
	maxValues     = 20_000_000 // values filled in, over all cases
	maxFaults     = 20         // faults reported at once
)
