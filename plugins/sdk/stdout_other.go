//go:build !unix

package sdk

// redirectStdout leaves standard output to the host, which drains it.
func redirectStdout() {}
