// Package store reads the results of past runs: their cases, metrics and
// solutions. Package [example.com/subdiff/pipeline] and the command of that name
// write them.
//
// A store is one bbolt file. Several processes on a machine may use it at once,
// since each locks it only for moments. docs/store.md gives its format.
//
// # Compatibility
//
// Later releases keep what is exported here, and add to it. Structs may gain
// fields, and there may be further values of [Status].
package store
