package main

import (
	"bytes"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manPage returns one page for all commands, made of their help texts.
func manPage(root *cobra.Command, date time.Time) []byte {
	var page bytes.Buffer
	fmt.Fprintf(&page, ".TH PIPELINE 1 %s \"subdiff %s\"\n.nh\n.ad l\n", date.Format(time.DateOnly), root.Version)
	fmt.Fprintf(&page, ".SH NAME\npipeline \\- %s\n", roff(root.Short))
	page.WriteString(".SH SYNOPSIS\n.B pipeline\n.I command\n[flags]\n.SH DESCRIPTION\n")
	describe(&page, root)
	page.WriteString(".SH COMMANDS\n")
	describeBelow(&page, root)
	page.WriteString(".SH SEE ALSO\nThe manual starts at README.md, in /usr/share/doc/subdiff or in the archive.\n")
	return page.Bytes()
}

func describeBelow(page *bytes.Buffer, parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			fmt.Fprintf(page, ".SS %s\n", roff(cmd.UseLine()))
			describe(page, cmd)
			describeBelow(page, cmd)
		}
	}
}

func describe(page *bytes.Buffer, cmd *cobra.Command) {
	text := cmd.Long
	if text == "" {
		text = cmd.Short + "."
	}
	fmt.Fprintln(page, roff(text))
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		name := strings.TrimSpace("--" + f.Name + " " + value)
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		fmt.Fprintf(page, ".TP\n\\fB%s\\fR\n%s\n", roff(name), roff(usage))
	})
	if cmd.Example != "" {
		fmt.Fprintf(page, ".PP\n.nf\n%s\n.fi\n", roff(cmd.Example))
	}
}

// roff escapes text, so that no line is a request and commands can be copied from the page.
func roff(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if line[0] == '.' {
			out.WriteString(`\&`)
		}
		for _, r := range line {
			switch {
			case r == '\\':
				out.WriteString(`\e`)
			case r == '-':
				out.WriteString(`\-`)
			case r == '\'':
				out.WriteString(`\(aq`)
			case r > unicode.MaxASCII:
				fmt.Fprintf(&out, `\[u%04X]`, r)
			default:
				out.WriteRune(r)
			}
		}
	}
	return out.String()
}
