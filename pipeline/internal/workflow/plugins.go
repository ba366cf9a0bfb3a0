package workflow

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/plugins/sdk"
)

// A plugin is a description that has been checked.
type plugin struct {
	sdk.Plugin
	external *External
}

// register notes a plugin's defaults and problem keys.
func (p *planner) register(described sdk.Plugin, external *External, where string) *plugin {
	var note func(*sdk.Option)
	note = func(o *sdk.Option) {
		if o == nil {
			return
		}
		if o.Default != nil {
			p.defaults[o] = sync.OnceValue(func() *node { return defaultNode(o, where+": the default of "+o.Name) })
		}
		note(o.Items)
		note(o.Or)
		for i := range o.Fields {
			note(&o.Fields[i])
		}
	}
	for i := range described.Options {
		note(&described.Options[i])
	}
	for i := range described.Problem {
		o := &described.Problem[i]
		if note(o); p.problem[o.Name] == nil {
			p.problem[o.Name] = o
		}
		namesState := func(g sdk.Option) bool { return g.StateOf == o.Name }
		if len(entryFields(o)) > 0 && slices.ContainsFunc(sdk.GeneralKeys, namesState) {
			p.wider[o.Items] = p.problem[o.Name].Items
		}
	}
	return &plugin{described, external}
}

// defaultOf returns the default of a registered option, or nil. A study needs few of them.
func (p *planner) defaultOf(o *sdk.Option) *node {
	if get := p.defaults[o]; get != nil {
		return get()
	}
	return nil
}

// defaultNode returns o's default as if a user had written it.
func defaultNode(o *sdk.Option, origin string) *node {
	var value any
	if data, err := json.Marshal(o.Default); err != nil || json.Unmarshal(data, &value) != nil {
		value = fmt.Sprint(o.Default)
	} else if value == nil && o.Type == sdk.List {
		value = []any{}
	}
	return nodeOf(value, origin)
}

func (p *planner) loadBuiltins(ctx context.Context) error {
	builtins, err := p.catalog.Builtins(ctx)
	if err != nil {
		return err
	}
	p.register(sdk.Plugin{Problem: sdk.GeneralKeys}, nil, "the problem")
	for _, b := range builtins {
		if err := checkDescription(&b); err != nil {
			return fmt.Errorf("built-in plugin %s: %w", b.Name, err)
		}
		p.builtins[b.Name] = p.register(b, nil, "plugin "+b.Name)
	}
	return nil
}

// declared returns the plugins under [plugins], each described once for each
// distinct command. It returns nil if one has a fault.
func (p *planner) declared(ctx context.Context, sc *scope) (map[string]*plugin, error) {
	plugins, section, ok := map[string]*plugin{}, p.study.root.get("plugins"), true
	for _, name := range section.keys() {
		n := section.get(name)
		command, commandFault := sc.words(n.get("command"))
		sources, sourcesFault := sc.words(n.get("sources"))
		if commandFault == nil && (len(command) == 0 || command[0] == "") {
			commandFault = n.get("command").errorf("the command is empty; name a program")
		}
		dir, dirFault := p.workingFolder(sc, n)
		if p.add(commandFault) || p.add(sourcesFault) || p.add(dirFault) {
			ok = false
			continue
		}
		key := fmt.Sprintf("%q%q%q%q", name, command, sources, dir)
		if _, seen := p.externals[key]; !seen {
			external := &External{Name: name, Command: command, Sources: sources, Dir: dir, Where: n.place()}
			described, err := p.catalog.Describe(ctx, external)
			if bad, ok := errors.AsType[*Error](err); ok {
				return nil, &Error{Faults: []Fault{{Where: n.where() + p.userOf(sc, name), Message: bad.Faults[0].Message}}}
			} else if err != nil {
				return nil, fmt.Errorf("%s%s: %w", n.where(), p.userOf(sc, name), err)
			}
			if err := checkDescription(&described); err != nil {
				p.add(n.errorf("the plugin describes itself wrongly: %v", err))
				p.externals[key] = nil
			} else {
				p.externals[key] = p.register(described, external, n.where())
			}
		}
		plugins[name] = p.externals[key]
		ok = ok && plugins[name] != nil
	}
	if !ok {
		return nil, nil
	}
	return plugins, nil
}

// workingFolder returns where the command of the plugin declared at n runs.
func (p *planner) workingFolder(sc *scope, n *node) (string, *fault) {
	given := n.get("dir")
	if given == nil {
		dir := p.study.folder(n)
		if dir != p.study.documents[0].Dir && p.edits[n] == nil {
			own := n.value.(*table)
			edit := &table{append(slices.Clone(own.keys), "dir"), maps.Clone(own.fields)}
			edit.fields["dir"], p.edits[n] = &node{value: p.study.rebase(n, "")}, &node{value: edit}
		}
		return dir, nil
	}
	name, f := sc.word(given)
	if f != nil {
		return "", f
	}
	v, _ := sc.follow(given)
	dir := p.resolve(v, name)
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return "", given.errorf("%s is not a folder; paths are relative to the workflow file", dir)
	}
	return dir, nil
}

// CheckDescription finds a fault in a plugin's answer to Describe.
func CheckDescription(p sdk.Plugin) error { return checkDescription(&p) }

// userOf names, for an error's place, the first stage that uses a declared plugin.
func (p *planner) userOf(sc *scope, plugin string) string {
	stages := p.study.root.get("stages")
	for _, stage := range stages.keys() {
		if n := stages.get(stage).get("plugin"); n != nil {
			if name, _ := sc.word(n); name == plugin {
				return ", for stages." + stage
			}
		}
	}
	return ""
}

// words returns the list n as strings, and none if n is nil.
func (sc *scope) words(n *node) ([]string, *fault) {
	if n == nil {
		return nil, nil
	}
	v, f := sc.follow(n)
	if f != nil {
		return nil, f
	}
	items, ok := v.items()
	if text, isString := v.value.(string); isString {
		return nil, n.errorf(`must be a list of words; write %s = ["%s"]`, n.name, strings.Join(strings.Fields(text), `", "`))
	} else if !ok {
		return nil, n.errorf("must be a list of words, not %s", v.show())
	}
	words := make([]string, len(items))
	for i, item := range items {
		if _, isList := item.items(); isList || item.isTable() {
			return nil, item.errorf("must be a string, not %s", item.show())
		}
		if words[i], f = sc.text(item, false); f != nil {
			return nil, f
		}
	}
	return words, nil
}

// pluginOf returns the plugin that n names. A declared one hides a built-in one.
func (p *planner) pluginOf(sc *scope, n *node, declared map[string]*plugin) (*plugin, *fault) {
	name, f := sc.word(n)
	switch {
	case f != nil:
		return nil, f
	case declared[name] != nil:
		return declared[name], nil
	case p.builtins[name] != nil:
		return p.builtins[name], nil
	}
	known := slices.Concat(slices.Sorted(maps.Keys(declared)), slices.Sorted(maps.Keys(p.builtins)))
	kind, _, _ := strings.Cut(name, ".")
	kin := slices.DeleteFunc(slices.Clone(known), func(k string) bool {
		return !strings.HasPrefix(k, kind+".") && !strings.HasSuffix(k, "."+name)
	})
	remedy := suggest.Hint(name, known)
	if remedy == "" {
		remedy = hint(name, kin)
	}
	if remedy == "" {
		remedy = `; "pipeline plugins" lists the built-in ones, and [plugins.NAME] declares your own`
	}
	return nil, n.errorf("unknown plugin %q%s", name, remedy)
}
