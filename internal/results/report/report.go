// Package report writes a run's results as one HTML page that needs no other
// file, and its figures beside it. Curves, fields and tables are thinned, so the
// size of the page does not grow with that of the problem.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/figure"
	"example.com/subdiff/internal/results/summary"
)

// Source is what a report is made from.
type Source struct {
	Report *record.Report
	Store  cache.Store
	// Command is the shell command that computes the results.
	Command string
}

// The most that a page shows of each kind.
const (
	maxTables      = 40
	maxRows        = 120
	maxConvergence = 12
	maxCases       = 4
	maxFields      = 4
	maxUnknowns    = 12
	maxSignals     = 24
	maxBoundaries  = 24
	maxMessages    = 50
)

//go:embed page.html
var pageTemplate string

// A page has what the template shows.
type page struct {
	Source
	Title, Description string
	Problem, Params    []setting
	Series, Operators  []setting
	Status, Text       string
	Notes              []string
	Messages           []message
	Graph              drawing
	Tables             []table
	Convergence        []*plate
	Cases              []*section
	Facts              []setting
	Timings            []*timing
	// Omitted says what is left out for want of room, and Gaps what could not be read.
	Omitted, Gaps []string
	// Files lists the figures that reports have written to the folder.
	Files string

	ctx     context.Context
	graph   graph
	plates  []*plate
	fields  int
	letters figure.Letters
}

// A section has the figures of one case.
type section struct {
	Heading string
	Plates  []*plate
	prefix  string
}

// A plate is a figure with its caption.
type plate struct {
	// Name is that of the figure's files, without the extension.
	Name, Caption string
	SVG           template.HTML
	// Meshed is the same figure with the time mesh over it.
	Meshed *plate
	// Frames are the images between which a slider chooses.
	Frames []frame
	// Faint is set if the last frame takes so little of the common scale that it starts on its own.
	Faint bool

	// figure goes to the files, and to the page unless there is a shown one.
	figure, shown figure.Figure
}

type frame struct {
	Time string
	// Image is on the scale of all times. Alone is the whole figure, on the scale of this one.
	Image template.URL
	Alone template.HTML
}

// Write writes dir/index.html and the figures. It returns a warning for each
// result that it could not draw.
func Write(ctx context.Context, dir string, s Source) (warnings []string, err error) {
	p, err := compose(ctx, s)
	if err != nil {
		return nil, err
	}
	return p.Gaps, p.save(dir)
}

// Page is [Write] for the page alone, which it returns.
func Page(ctx context.Context, s Source) (html []byte, warnings []string, err error) {
	p, err := compose(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	html, err = p.html()
	return html, p.Gaps, err
}

func compose(ctx context.Context, s Source) (*page, error) {
	r := s.Report
	p := &page{Source: s, ctx: ctx, Title: summary.Line(cmp.Or(r.Title, r.Name)), graph: graphOf(r.Graph), letters: figure.Letters{}}
	p.Graph = p.graph.draw()
	p.describe()
	p.status()
	p.provenance()
	tables := summary.Tables(r, r.Show)
	p.tabulate(tables)
	p.convergence(tables)
	for _, i := range p.chooseCases(tables) {
		p.drawCase(i)
	}
	return p, ctx.Err()
}

// add gives a figure a name that no other has, even where file names ignore case.
func (p *page) add(name, caption string, f figure.Figure) *plate {
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, strings.ToLower(name))
	name = name[:min(len(name), 80)]
	pl := &plate{Name: name, Caption: caption, figure: f}
	for n := 2; slices.ContainsFunc(p.plates, func(other *plate) bool { return other.Name == pl.Name }); n++ {
		pl.Name = fmt.Sprint(name, "-", n)
	}
	p.plates = append(p.plates, pl)
	return pl
}

func (p *page) omit(note string) {
	if !slices.Contains(p.Omitted, note) {
		p.Omitted = append(p.Omitted, note)
	}
}

// chooseCases returns the cases to draw: of a convergence table only the finest.
func (p *page) chooseCases(tables []summary.Table) []int {
	r, chosen := p.Report, map[int]bool{}
	rows := map[string][]int{}
	var others []string
	if last := len(tables) - 1; last >= 0 && tables[last].Layout == summary.Sweep {
		others = slices.DeleteFunc(slices.Clone(r.Swept), func(name string) bool { return name == tables[last].Columns[0].Header })
	}
	for i, c := range r.Cases {
		if chosen[i] = true; !c.Looped {
			label := summary.Label(c.Params, others)
			rows[label] = append(rows[label], i)
		}
	}
	for _, t := range tables {
		if cases := rows[t.Heading]; t.Layout == summary.Sweep && t.Size != "" && len(cases) == len(t.Sizes) {
			finest := slices.Index(t.Sizes, slices.MaxFunc(t.Sizes, cmp.Compare))
			for row, i := range cases {
				if row != finest {
					delete(chosen, i)
				}
			}
		}
	}
	cases := slices.Sorted(maps.Keys(chosen))
	if all := cases; len(all) > maxCases {
		cases = nil
		for k := range maxCases {
			cases = append(cases, all[k*(len(all)-1)/(maxCases-1)])
		}
	}
	if len(cases) < len(r.Cases) {
		p.omit(fmt.Sprintf("Solutions are drawn for %d of the %d cases. To see another, fix its parameters with --set.", len(cases), len(r.Cases)))
	}
	return cases
}

// inline returns a figure as an element of the page. The figure has escaped its labels.
func (p *page) inline(f figure.Figure) (template.HTML, error) {
	element, err := p.letters.Element(f)
	return template.HTML(element), err
}

// Letters returns the outlines that the page's figures share.
func (p *page) Letters() template.HTML { return template.HTML(p.letters.Defs()) }

// html renders the page.
func (p *page) html() (_ []byte, err error) {
	for _, pl := range p.plates {
		if pl.SVG, err = p.inline(cmp.Or(pl.shown, pl.figure)); err != nil {
			return nil, err
		}
	}
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = t.Execute(&b, p)
	return b.Bytes(), err
}
