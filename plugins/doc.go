// Package plugins lists the built-in plugins. Each kind has a package below
// this one, package sdk is what they are all written with, and internal has what
// they share. Only sdk and its subpackages are a stable API: the others may
// change with any release.
//
// A plugin reads settings and artifacts, and converts them for the packages
// under internal/numerics. It imports neither the engine nor the store.
package plugins
