package workflow

import (
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/plugins/sdk"
)

// optionNamed returns the declaration of name, or nil.
func optionNamed(options []sdk.Option, name string) *sdk.Option {
	if i := slices.IndexFunc(options, func(o sdk.Option) bool { return o.Name == name }); i >= 0 {
		return &options[i]
	}
	return nil
}

// entryFields returns the fields of the entries of the table o, which may be nil.
func entryFields(o *sdk.Option) []sdk.Option {
	if o == nil || o.Type != sdk.Table || o.Items == nil {
		return nil
	}
	return o.Items.Fields
}

// relies reports whether a plugin with these declarations takes name as part of the problem.
func relies(declared []sdk.Option, name string) bool {
	o := optionNamed(declared, name)
	return o != nil && !o.Advisory
}

// isOwnKey reports whether one of the study's plugins gives a meaning of its own to a key that bears on others.
func (p *planner) isOwnKey(key string) bool {
	for _, external := range p.externals {
		if external != nil && len(p.problem[key].BearsOn) > 0 {
			if o := optionNamed(external.Problem, key); o != nil && len(o.BearsOn) == 0 && p.wider[o.Items] == nil {
				return true
			}
		}
	}
	return false
}

// ignored returns a value in [problem] that matters to the plugin but that it would not get.
func (p *planner) ignored(plugin *plugin) *node {
	bears := func(o *sdk.Option, declared []sdk.Option) bool {
		return slices.ContainsFunc(o.BearsOn, func(key string) bool { return relies(declared, key) }) && (o.BearsOnOutput == "" ||
			slices.ContainsFunc(plugin.Outputs, func(port sdk.Port) bool { return port.Type == o.BearsOnOutput }))
	}
	section := p.study.root.get("problem")
	for _, key := range section.keys() {
		n, general, own := section.get(key), p.problem[key], optionNamed(plugin.Problem, key)
		if general == nil || len(general.BearsOn) == 0 || p.isOwnKey(key) {
			continue
		}
		if own == nil && bears(general, plugin.Problem) {
			return n
		}
		for _, name := range n.keys() {
			for _, field := range entryFields(general) {
				given := n.get(name).get(field.Name)
				if given != nil && optionNamed(entryFields(own), field.Name) == nil && (relies(plugin.Problem, field.Name) || bears(&field, entryFields(own))) {
					return given
				}
			}
		}
	}
	return nil
}

// beyond returns a value in [problem] that is valid, but more than the plugin takes, and its declaration there.
func (p *planner) beyond(sc *scope, plugin *plugin) (*node, *sdk.Option) {
	for i := range plugin.Problem {
		own := &plugin.Problem[i]
		n, general := p.study.root.get("problem").get(own.Name), p.problem[own.Name]
		if n == nil || optionNamed(sdk.GeneralKeys, own.Name) == nil || general.Type != own.Type {
			continue
		}
		if _, f := sc.setting(n, own); f != nil {
			if _, f := sc.setting(n, general); f == nil {
				return n, own
			}
		}
	}
	return nil, nil
}

// checkCover refuses a stage whose plugin would work on another problem than the one stated.
func (p *planner) checkCover(sc *scope, stage *node, plugin *plugin) *fault {
	name := plugin.Name
	if plugin.external != nil {
		name = plugin.external.Name
	}
	if n := p.ignored(plugin); n != nil {
		return n.errorf("stage %s (%s) does not cover a problem with %s; %s", stage.name, name, n.name, p.otherPlugins(sc, plugin))
	}
	n, own := p.beyond(sc, plugin)
	if n == nil {
		return nil
	}
	if used := sc.stateIn(n, p.problem[own.Name]); len(used) > 0 {
		return n.errorf("stage %s (%s) does not cover a problem whose %s depends on %s; %s (if %[4]s is meant as a constant, give it a value under [params])",
			stage.name, name, n.name, used[0], p.otherPlugins(sc, plugin))
	}
	_, f := sc.setting(n, own)
	return n.errorf("%s, which stage %s (%s) does not cover; %s", f.Message, stage.name, name, p.otherPlugins(sc, plugin)).about(n.path())
}

// otherPlugins is the remedy for a plugin that does not cover the problem. It names built-in ones that
// do: those with the same outputs, or else those that read all that the plugin reads.
func (p *planner) otherPlugins(sc *scope, refused *plugin) string {
	var alike, others []string
	for _, name := range slices.Sorted(maps.Keys(p.builtins)) {
		b := p.builtins[name]
		if slices.ContainsFunc(refused.Problem, func(o sdk.Option) bool { return relies(sdk.GeneralKeys, o.Name) && !relies(b.Problem, o.Name) }) ||
			!slices.ContainsFunc(refused.Problem, func(o sdk.Option) bool { return relies(b.Problem, o.Name) }) || p.ignored(b) != nil {
			continue
		}
		if n, _ := p.beyond(sc, b); n != nil {
			continue
		}
		if slices.EqualFunc(b.Outputs, refused.Outputs, func(a, b sdk.Port) bool { return a.Type == b.Type }) {
			alike = append(alike, name)
		} else {
			others = append(others, name)
		}
	}
	switch {
	case len(alike) > 0:
		return "choose a plugin that covers it: " + strings.Join(alike, ", ")
	case len(others) > 0:
		return "remove the stage, and build the study from plugins that cover it: " + strings.Join(others, ", ")
	}
	return "remove the stage, or change the problem"
}

// generalFault returns the fault of a formula with state variables, which a narrower declaration would blame instead.
func (p *planner) generalFault(sc *scope, n *node, key string) (f *fault) {
	if len(sc.stateIn(n, p.problem[key])) > 0 {
		_, f = sc.setting(n, p.problem[key])
	}
	return f
}
