package workflow

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/plugins/sdk"
)

// planStage normalises a stage's settings, and notes in read the [problem] keys that it reads in full.
func (p *planner) planStage(sc *scope, n *node, plugin *plugin, read map[string]bool) *Stage {
	root := p.study.root
	s := &Stage{Name: n.name, Plugin: plugin.Plugin, External: plugin.external, Fingerprint: map[string]string{}}
	s.Blame = func(key, message string, stalled bool) (string, string) {
		return p.study.blame(n, key, message, stalled)
	}
	s.Request.Plugin, s.Request.Constants = plugin.Name, map[string]float64{}
	p.checkOptionKeys(n, plugin)
	s.Timeout = p.timeout(sc, n.get("timeout"))
	s.Request.Options = p.settings(sc, s, "options.", n, plugin.Options, func(o *sdk.Option) *fault {
		return n.errorf("%s needs the option %s; add it as %s", plugin.Name, o.Name, article(expected(o))).about(n.path() + "." + o.Name)
	})
	if p.add(p.checkCover(sc, n, plugin)) {
		return s
	}
	s.Request.Problem = p.settings(sc, s, "problem.", root.get("problem"), plugin.Problem, func(o *sdk.Option) *fault {
		if n.bundled() {
			return faultAt(ownPlace(root, n), "%s (%s) is missing; add it under [problem] as %s", o.Name, o.Help, article(expected(o))).about("problem." + o.Name)
		}
		return faultAt(ownPlace(root, n), "%s needs %s; add it under [problem] as %s", plugin.Name, o.Name, article(expected(o))).about("problem." + o.Name)
	})
	for _, o := range plugin.Problem {
		if wider := p.wider[o.Items]; !o.Advisory && (wider == nil || len(o.Items.Fields) >= len(wider.Fields)) {
			read[o.Name] = true
		}
	}
	return s
}

// settings returns the values of options from the table given, and adds them to
// s's fingerprint and constants. It reports missing(o) for a required one that has none.
func (p *planner) settings(sc *scope, s *Stage, prefix string, given *node, options []sdk.Option, missing func(*sdk.Option) *fault) map[string]any {
	values := make(map[string]any, len(options))
	for i := range options {
		o := &options[i]
		n := given.get(o.Name)
		if n == nil {
			n = p.defaultOf(o)
		}
		if n == nil {
			if o.Required {
				p.add(missing(o))
			}
			continue
		}
		normal, f := sc.setting(n, o)
		if f != nil && prefix == "problem." {
			if _, general := sc.setting(n, p.problem[o.Name]); o.Advisory && general != nil {
				continue // a stage that relies on the key knows better what it may be
			}
			f = cmp.Or(p.generalFault(sc, n, o.Name), f)
		}
		if f != nil && o.Items != nil && o.Items.Type == sdk.List && o.Help != "" {
			f.Message += "; " + o.Name + " is " + o.Help
		}
		if p.add(f) {
			continue
		}
		values[o.Name], s.Fingerprint[prefix+o.Name] = normal.value, normal.text
		for _, c := range normal.constants {
			if c.series != nil {
				s.addSeries(c)
				continue
			}
			s.Request.Constants[c.name] = c.value
			if s.Fingerprint[c.key] == "" {
				s.Fingerprint[c.key] = number(c.value)
			}
		}
	}
	return values
}

// checkOptionKeys reports the keys of the stage n that its plugin does not declare.
func (p *planner) checkOptionKeys(n *node, plugin *plugin) {
	known := append(optionNames(plugin.Options), "inputs", "timeout")
	for _, key := range n.keys() {
		switch option := n.get(key); {
		case key == "plugin" || slices.Contains(known, key) || p.full():
		case slices.Contains(topKeys, key):
			p.add(faultAt(option.under(n), "unknown option %q; %s", key, toTheTop))
		case p.problem[key] != nil:
			p.add(faultAt(option.under(n), "unknown option %q; move it under [problem]", key).about("problem." + key))
		case slices.Contains(portNames(plugin.Inputs), key):
			p.add(faultAt(option.under(n), "unknown option %q; to wire the port, write inputs = { %s = %s }", key, key, option.show()))
		case slices.Contains(p.study.offered, key):
			p.add(faultAt(option.under(n), "unknown option %q; move it under [params]", key))
		default:
			f := option.unknown("option", known)
			kind, _, _ := strings.Cut(plugin.Name, ".")
			if others := p.builtinsWith(func(b sdk.Plugin) bool {
				return strings.HasPrefix(b.Name, kind+".") && optionNamed(b.Options, key) != nil
			}); n.get("plugin").bundled() && len(others) > 0 {
				f.Message = fmt.Sprintf("%s has no option %q; add plugin = %q, or another that has it", plugin.Name, key, others[0])
			}
			p.add(f)
		}
	}
}

// checkProblemKeys reports the keys of [problem] that no plugin declares.
func (p *planner) checkProblemKeys() {
	section := p.study.root.get("problem")
	for _, key := range section.keys() {
		if p.problem[key] == nil && !p.full() {
			p.add(p.misplacedKey(section.get(key)))
		}
	}
}

// checkProblemValues checks the [problem] keys that no stage reads, and those
// that share a parameter's name.
func (p *planner) checkProblemValues(sc *scope, read map[string]bool) {
	section := p.study.root.get("problem")
	for _, key := range section.keys() {
		n, o := section.get(key), p.problem[key]
		if o == nil {
			continue
		}
		if !read[key] {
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
