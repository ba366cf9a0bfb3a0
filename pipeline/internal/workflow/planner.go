package workflow

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/sdk"
)

// A planner holds what the cases of one plan share.
type planner struct {
	report
	study   *Study
	catalog Catalog

	builtins  map[string]*plugin
	externals map[string]*plugin     // by declaration; nil for a faulty one
	problem   map[string]*sdk.Option // the SDK's general declaration of each [problem] key, or else the first
	// wider gives, for the entries of a table of which a plugin may take a part, their general declaration.
	wider    map[*sdk.Option]*sdk.Option
	defaults map[*sdk.Option]func() *node

	formulas map[string]*formula.Expr
	digests  map[string]string
	fixed    map[use]setting
	// edits gives what the expanded study has in the place of some values; nil leaves one out.
	edits    map[*node]*node
	values   int      // counts towards maxValues
	accounts []string // become Plan.Series
	// unsolved is a warning, which comes first if the study has faults.
	unsolved *fault
}

// Plan fills in and checks every case. A fault in the workflow is an [*Error];
// any other error is the catalog's. Cases share values, so a Plan is read-only.
func (s *Study) Plan(ctx context.Context, catalog Catalog) (*Plan, error) {
	p := &planner{
		study: s, catalog: catalog,
		builtins: map[string]*plugin{}, externals: map[string]*plugin{},
		problem: map[string]*sdk.Option{}, wider: map[*sdk.Option]*sdk.Option{}, defaults: map[*sdk.Option]func() *node{},
		formulas: map[string]*formula.Expr{}, digests: map[string]string{}, fixed: map[use]setting{}, edits: map[*node]*node{},
	}
	if err := s.unpack(); err != nil {
		return nil, err
	}
	if err := p.loadBuiltins(ctx); err != nil {
		return nil, err
	}
	plan := &Plan{Name: s.name, Text: s.documents[0].text, Sets: s.sets, Expand: sync.OnceValue(p.expand)}
	plan.Fit, plan.HasFit = func() (*bridge.Fit, []Source, error) { return p.fit(plan) }, s.root.get("fit") != nil
	for _, d := range s.documents {
		plan.Files = append(plan.Files, d.File)
	}
	seen := map[string]bool{}
	// A fault in every case would cost a search for a remedy in each.
	const mostFailures = 100
	failures := 0
	for i, choice := range s.cases {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.round = i
		c, err := p.planCase(ctx, newScope(s, choice, p))
		if err != nil {
			return nil, err
		}
		if p.err() != nil {
			if failures++; failures == mostFailures || p.full() || p.values > maxValues {
				break
			}
			continue
		}
		if s.pinned {
			key := fmt.Sprintf("%#v", c.Params)
			if seen[key] {
				continue
			}
			seen[key] = true
		}
		plan.Cases = append(plan.Cases, c)
	}
	if err := p.err(); err != nil {
		return nil, p.explained(err)
	}
	plan.Show, plan.Labels, plan.Series = p.shown(plan.Cases), p.labels(plan), p.accounts
	if err := p.askPlugins(ctx, plan); err != nil {
		return nil, p.explained(err)
	}
	for _, name := range s.varied {
		if plan.varies(name) {
			plan.Swept = append(plan.Swept, name)
		}
	}
	plan.Warnings = slices.Concat(s.warnings, p.idle(plan), p.unheeded(plan.Cases[0]))
	if f := p.unsolved; f != nil {
		plan.Warnings = append(plan.Warnings, f.Where+": "+f.Message)
	}
	plan.Title, plan.Description = plan.fillIn(s.Title), plan.fillIn(s.Description)
	if len(s.documents) > 1 {
		plan.Text = plan.Expand()
	} else if len(plan.Sets)+len(plan.Swept) > 0 {
		plan.Merged = plan.Expand()
	}
	return plan, nil
}

func (p *planner) explained(err error) error {
	if bad, ok := errors.AsType[*Error](err); ok && p.unsolved != nil {
		return &Error{slices.Insert(bad.Faults, 0, p.unsolved.Fault)}
	}
	return err
}

func (p *Plan) varies(name string) bool {
	return slices.ContainsFunc(p.Cases, func(c *Case) bool { return !reflect.DeepEqual(c.Params[name], p.Cases[0].Params[name]) })
}

// shared returns the value of a parameter, or else of a key of [problem], if all cases have the same.
func (p *Plan) shared(name string) (value any) {
	for i, c := range p.Cases {
		own := c.Params[name]
		for _, s := range c.Stages {
			if own == nil {
				own = s.Request.Problem[name]
			}
		}
		if i > 0 && !reflect.DeepEqual(own, value) {
			return nil
		}
		value = own
	}
	return value
}

// fillIn substitutes the values that all cases share in a title, description or label.
func (p *Plan) fillIn(text string) string {
	filled, size := map[string]string{"$${": "${"}, 0
	return reference.ReplaceAllStringFunc(text, func(ref string) string {
		if _, known := filled[ref]; !known {
			filled[ref] = ref
			name := strings.Trim(ref, "${} ")
			if value := p.shared(name); value != nil {
				filled[ref] = fmt.Sprint(value)
			}
		}
		if size += len(filled[ref]); size > maxTextLength {
			return ref
		}
		return filled[ref]
	})
}

// planCase plans one case. The result is whole only if no fault has been reported.
func (p *planner) planCase(ctx context.Context, sc *scope) (*Case, error) {
	c, ok := &Case{Params: map[string]any{}}, true
	for _, name := range sc.names() {
		value, f := sc.plain(sc.param(name))
		if c.Params[name] = value; p.add(f) {
			if ok = false; p.full() {
				break
			}
		}
	}
	if !ok {
		return c, nil
	}
	declared, err := p.declared(ctx, sc)
	if declared == nil {
		return c, err
	}
	c.Slurm = p.resources(sc)
	if p.checkProblemKeys(); p.checkStateNames(sc) {
		return c, nil
	}
	section, read := p.study.root.get("stages"), map[string]bool{}
	g := &graph{scope: sc, report: &p.report, nodes: section, stages: map[string]*Stage{}}
	for _, name := range section.keys() {
		plugin, f := p.pluginOf(sc, section.get(name).get("plugin"), declared)
		if p.add(f) || p.full() {
			ok = false
			continue
		}
		g.stages[name] = p.planStage(sc, section.get(name), plugin, read)
	}
	p.checkProblemValues(sc, read)
	p.readSeries(sc)
	if ok {
		p.unsolved = p.lacksSolver(g.stages)
		c.Stages, c.Loop = g.connect(p.study.root.get("loop"))
	}
	return c, nil
}
