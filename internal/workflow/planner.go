package workflow

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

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
	problem   map[string]*sdk.Option // the first declaration of each [problem] key
	defaults  map[*sdk.Option]*node

	formulas map[string]*formula.Expr
	digests  map[string]string
	fixed    map[use]setting
	values   int // counts towards maxValues
}

// Plan fills in and checks every case. A fault in the workflow is an [*Error];
// any other error is the catalog's. Cases share values, so a Plan is read-only.
func (s *Study) Plan(ctx context.Context, catalog Catalog) (*Plan, error) {
	p := &planner{
		study: s, catalog: catalog,
		builtins: map[string]*plugin{}, externals: map[string]*plugin{},
		problem: map[string]*sdk.Option{}, defaults: map[*sdk.Option]*node{},
		formulas: map[string]*formula.Expr{}, digests: map[string]string{}, fixed: map[use]setting{},
	}
	if err := p.loadBuiltins(ctx); err != nil {
		return nil, err
	}
	plan := &Plan{Name: s.name, Text: s.text, Sets: s.sets}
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
		return nil, err
	}
	if err := p.askPlugins(ctx, plan); err != nil {
		return nil, err
	}
	for _, name := range s.varied {
		if plan.varies(name) {
			plan.Swept = append(plan.Swept, name)
		}
	}
	plan.Title, plan.Description = plan.fillIn(s.Title), plan.fillIn(s.Description)
	return plan, nil
}

func (p *Plan) varies(name string) bool {
	return slices.ContainsFunc(p.Cases, func(c *Case) bool { return !reflect.DeepEqual(c.Params[name], p.Cases[0].Params[name]) })
}

// fillIn substitutes the parameters that all cases share in a title or description.
func (p *Plan) fillIn(text string) string {
	filled, size := map[string]string{"$${": "${"}, 0
	return reference.ReplaceAllStringFunc(text, func(ref string) string {
		if _, known := filled[ref]; !known {
			filled[ref] = ref
			name := strings.Trim(ref, "${} ")
			if value := p.Cases[0].Params[name]; value != nil && !p.varies(name) {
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
	p.checkProblem(sc, read)
	if ok {
		c.Stages, c.Loop = g.connect(p.study.root.get("loop"))
	}
	return c, nil
}

// planStage normalises a stage's settings, and notes in read the [problem] keys it reads.
func (p *planner) planStage(sc *scope, n *node, plugin *plugin, read map[string]bool) *Stage {
	problem := p.study.root.get("problem")
	s := &Stage{Name: n.name, Plugin: plugin.Plugin, External: plugin.external, Fingerprint: map[string]string{}}
	s.Locate = func(key string) string { return locate(p.study.root, n, key) }
	s.Request.Plugin, s.Request.Constants = plugin.Name, map[string]float64{}

	// normalise returns the settings in the table given, and the required ones that it lacks.
	normalise := func(prefix string, given *node, options []sdk.Option) (values map[string]any, missing []*sdk.Option) {
		values = make(map[string]any, len(options))
		for i := range options {
			o := &options[i]
			value := given.get(o.Name)
			if value == nil {
				value = p.defaults[o]
			}
			if value == nil {
				if o.Required && !p.misspelt(o.Name, given, options) {
					missing = append(missing, o)
				}
				continue
			}
			if normal, f := sc.setting(value, o); !p.add(f) {
				values[o.Name], s.Fingerprint[prefix+o.Name] = normal.value, normal.text
				for _, c := range normal.constants {
					s.Request.Constants[c.name] = c.value
					if s.Fingerprint[c.key] == "" {
						s.Fingerprint[c.key] = number(c.value)
					}
				}
			}
		}
		return values, missing
	}

	for _, key := range n.keys() {
		if key == "plugin" || key == "inputs" || declares(plugin.Options, key) || p.full() {
			continue
		}
		switch option := n.get(key); {
		case p.problem[key] != nil:
			p.add(faultAt(option.under(n), "unknown option %q; move it under [problem]", key))
		case slices.Contains(portNames(plugin.Inputs), key):
			p.add(faultAt(option.under(n), "unknown option %q; to wire the port, write inputs = { %s = %s }", key, key, option.show()))
		default:
			p.add(option.unknown("option", append(optionNames(plugin.Options), "inputs")))
		}
	}
	var missing []*sdk.Option
	s.Request.Options, missing = normalise("options.", n, plugin.Options)
	for _, o := range missing {
		p.add(n.errorf("%s needs the option %s; add it as %s", plugin.Name, o.Name, article(expected(o))))
	}
	s.Request.Problem, missing = normalise("problem.", problem, plugin.Problem)
	for _, o := range missing {
		if !read[o.Name] {
			p.add(n.errorf("%s needs %s; add it under [problem] as %s", plugin.Name, o.Name, article(expected(o))))
		}
	}
	for i := range plugin.Problem {
		read[plugin.Problem[i].Name] = true
	}
	return s
}

func declares(options []sdk.Option, name string) bool {
	for i := range options {
		if options[i].Name == name {
			return true
		}
	}
	return false
}

// checkProblem checks the [problem] keys that no stage reads, and those that
// share a parameter's name.
func (p *planner) checkProblem(sc *scope, read map[string]bool) {
	section := p.study.root.get("problem")
	for _, key := range section.keys() {
		n, o := section.get(key), p.problem[key]
		switch {
		case p.full():
			return
		case o == nil:
			f := n.unknown("key", slices.Sorted(maps.Keys(p.problem)))
			if !strings.HasSuffix(f.Message, "?") {
				f.Message += ", or move it under [params]"
			}
			p.add(f)
			continue
		case !read[key]:
			_, f := sc.setting(n, o)
			p.add(f)
		}
		if param := sc.param(key); param != nil && isNumeric(o) {
			own, ownFault := sc.evaluate(n)
			other, otherFault := sc.evaluate(param)
			if ownFault == nil && otherFault == nil && own != other {
				p.add(n.errorf(`%s is %s here but %s as a parameter (%s); write %s = "${%s}", or rename the parameter`,
					key, number(own), number(other), param.place(), key, key))
			}
		}
	}
}
