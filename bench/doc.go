// Package bench holds the benchmarks that time the pipeline command as a user
// runs it. Each reports a ratio of times taken in one run:
//
//	go test -run '^$' -bench . ./bench
package bench
