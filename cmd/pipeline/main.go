// Command pipeline runs studies of time-fractional diffusion. See docs/cli.md.
package main

import (
	"os"

	"example.com/subdiff/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
