// Package results is the parent of the packages that present a run: summary for
// the terminal's tables, export for other programs, report and figure for the
// HTML page, and diagram for the graph of stages.
//
// They read a run's record and its artifacts. They compute no result, and
// import neither the engine nor a built-in plugin.
package results
