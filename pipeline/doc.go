// Package pipeline runs studies from a Go program, as the command of that name does.
//
// [Open] a [Session] on a store, [Session.Run] a [Study] in it as often as you
// like, and close it. A run computes only the stages whose results the store
// lacks, so running a study again is also how an interrupted run resumes. Its
// cases, metrics and solutions are the types of [example.com/subdiff/store].
//
// # Processes
//
// Every stage runs in a plugin process. For the built-in plugins the session starts
// the calling program again, with the argument serve-plugins. This package answers
// that while it is initialised, so the program's main never runs there. Packages
// that are initialised earlier do, and must then print nothing to standard output.
//
// The processes serve one run after another. They end when the session is closed,
// or else when the program ends, even if it is killed.
//
// # Compatibility
//
// Later releases keep what is exported here, and add to it. Structs may gain
// fields, so build them with field names, and there may be further kinds of [Event].
package pipeline
