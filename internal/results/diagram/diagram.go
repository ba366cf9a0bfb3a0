// Package diagram writes the stages and wiring of a case in the languages of
// Graphviz and Mermaid. Whatever a user has written stays text in both.
package diagram

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/results/summary"
)

// Diagram is a case's graph.
type Diagram struct {
	title string
	nodes []node
	edges []edge
}

type node struct{ stage, plugin string }

// edge joins two nodes, by index. It is fed if a loop takes it to the next iteration.
type edge struct {
	from, to int
	label    string
	fed      bool
}

// Of returns the diagram of a case. A fed edge leads to each stage that reads the fed output.
func Of(title string, stages []bridge.Node) Diagram {
	d, index := Diagram{title: title}, map[string]int{}
	for i, s := range stages {
		d.nodes, index[s.Name] = append(d.nodes, node{s.Name, s.Plugin}), i
	}
	for i, s := range stages {
		for _, port := range slices.Sorted(maps.Keys(s.Inputs)) {
			d.edges = append(d.edges, edge{index[s.Inputs[port]], i, port, false})
			if feeding, ok := s.Fed[port]; ok {
				d.edges = append(d.edges, edge{index[feeding], i, "next " + port, true})
			}
		}
	}
	return d
}

// Graphviz reads backslash escapes and HTML entities even in a quoted label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

func dotText(text string) string { return dotEscapes.Replace(summary.Line(text)) }

// DOT returns the diagram in Graphviz's language.
func (d Diagram) DOT() string {
	var b strings.Builder
	b.WriteString("digraph study {\n  node [shape=box, style=rounded];\n")
	if d.title != "" {
		fmt.Fprintf(&b, "  label=\"%s\";\n  labelloc=t;\n", dotText(d.title))
	}
	for _, n := range d.nodes {
		fmt.Fprintf(&b, "  \"%s\" [label=\"%[1]s\\n%s\"];\n", dotText(n.stage), dotText(n.plugin))
	}
	for _, e := range d.edges {
		style := ""
		if e.fed {
			style = ", style=dashed, constraint=false"
		}
		fmt.Fprintf(&b, "  \"%s\" -> \"%s\" [label=\"%s\"%s];\n", dotText(d.nodes[e.from].stage), dotText(d.nodes[e.to].stage), dotText(e.label), style)
	}
	return b.String() + "}\n"
}

// mermaidText writes punctuation, which Mermaid may take for HTML or Markdown, as entity codes.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range summary.Line(text) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == ' ' || r == '.' {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}

// Mermaid returns the diagram as a Mermaid flowchart, without its title. Nodes
// go by number, since a stage may be named as a keyword such as end.
func (d Diagram) Mermaid() string {
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	for i, n := range d.nodes {
		fmt.Fprintf(&b, "  s%d(\"%s<br>%s\")\n", i, mermaidText(n.stage), mermaidText(n.plugin))
	}
	for _, e := range d.edges {
		arrow := "-->"
		if e.fed {
			arrow = "-.->"
		}
		fmt.Fprintf(&b, "  s%d %s|\"%s\"| s%d\n", e.from, arrow, mermaidText(e.label), e.to)
	}
	return b.String()
}
