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
	Status             string
	Messages           []message
	// Sections come in their order, after the messages and before the settings.
	Sections          []*section
	Problem, Params   []setting
	Series, Operators []setting
	Graph             drawing
	Facts             []setting
	Timings           []*timing
	Text              string
	// Omitted says what is left out for want of room, and Gaps what could not be read.
	Omitted, Gaps []string
	// Files lists the figures that reports have written to the folder.
	Files string

	ctx     context.Context
	graph   graph
	letters figure.Letters
	// answer and checks are the sections for the results and the diagnostics.
	answer, checks *section
	plates         []*plate
	fields         int
	// drawn has the indices of the cases in the figures, and varied the parameters that tell them apart.
	drawn  []int
	varied []string
	// physical has the names on which the equation depends, and solvers the stages that give a solution.
	physical map[string]bool
	solvers  []string
	// until is the loop's condition.
	until string
	// overview has a row for each case.
	overview summary.Table
}

// A section is a part of the page. It shows its fields in this order.
type section struct {
	ID, Heading string
	Facts       []setting
	Caveats     []string
	Plates      []*plate
	Tables      []table
	// Parts are folded away. In the diagnostics each is about the case with its index.
	Parts []*section
	index int
}

// show puts a figure in the section, unless it is nil.
func (s *section) show(pl *plate) {
	if pl != nil {
		s.Plates, pl.placed = append(s.Plates, pl), true
	}
}

// Empty reports whether the section has nothing to show.
func (s *section) Empty() bool {
	return len(s.Facts)+len(s.Caveats)+len(s.Plates)+len(s.Tables)+len(s.Parts) == 0
}

// part returns the section for the diagnostics of one case among several.
func (p *page) part(index int) *section {
	r := p.Report
	i, found := slices.BinarySearchFunc(p.checks.Parts, index, func(s *section, index int) int { return s.index - index })
	if !found {
		heading := summary.CaseName(index, len(r.Cases), r.Cases[index].Params, r.Swept)
		p.checks.Parts = slices.Insert(p.checks.Parts, i, &section{Heading: heading, index: index})
	}
	return p.checks.Parts[i]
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
	// placed is set if the page shows the figure.
	placed bool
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
	p := newPage(ctx, s)
	p.status()
	p.provenance()
	p.state()
	tables := summary.Tables(p.Report, p.Report.Show)
	owners := p.chooseCases(tables)
	p.convergence(tables, owners)
	p.drawCases()
	p.tabulate(tables, owners)
	return p, ctx.Err()
}

func newPage(ctx context.Context, s Source) *page {
	r := *s.Report
	s.Report = &r // The labels change.
	p := &page{
		Source: s, ctx: ctx, graph: graphOf(r.Graph), letters: figure.Letters{}, physical: map[string]bool{},
		answer: &section{ID: "results", Heading: "Results"}, checks: &section{ID: "diagnostics", Heading: "Diagnostics"},
	}
	p.Sections, p.Graph = []*section{p.answer, p.checks}, p.graph.draw()
	p.solvers = slices.DeleteFunc(slices.Clone(p.graph.stages), func(stage string) bool { return !p.solves(stage) })
	p.describe()
	p.overview = summary.Overview(&r, r.Show)
	return p
}

// plot adds a chart, or returns nil if it is blank even on a linear axis.
func (p *page) plot(name, caption string, chart figure.Chart) *plate {
	if chart.Blank() {
		chart.Y.Log = false
	}
	if chart.Blank() {
		return nil
	}
	return p.add(name, caption, chart)
}

// Unplaced names the figures that are only in the folder.
func (p *page) Unplaced() (names []string) {
	for _, pl := range p.plates {
		if !pl.placed {
			names = append(names, pl.Name)
		}
	}
	return names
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
		if !pl.placed {
			continue
		}
		if pl.SVG, err = p.inline(cmp.Or(pl.shown, pl.figure)); err != nil {
			return nil, err
		}
	}
	t, err := template.New("page").Funcs(template.FuncMap{"whole": whole}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = t.Execute(&b, p)
	return b.Bytes(), err
}
