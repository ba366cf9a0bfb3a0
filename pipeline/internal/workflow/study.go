package workflow

import (
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/formula"
	"example.com/subdiff/internal/suggest"
)

// Study is a workflow file with the --set arguments applied, checked as far as
// it can be without its plugins.
type Study struct {
	// Title and Description are as the file has them.
	Title, Description string

	name string
	// documents has the study's own file, and then each that the one before uses.
	documents []*document
	// added and replaced give the depth of the last file that has added a stage to
	// those that it uses, or given one of them another plugin.
	added, replaced map[string]int
	sets            []string
	root            *node
	// use is that key of the study's own file, if it has one, and offered names the parameters of the bundled files that it uses.
	use     *node
	offered []string
	// cases holds what each case puts in the place of [params].
	cases []map[string]*node
	// varied names the parameters that cases set, slowest first.
	varied []string
	// pinned is set if an override may have made some cases the same.
	pinned bool
	// overridden has the parameters that --set has named, or that a file has taken from a sweep.
	overridden map[string]bool
	warnings   []string
}

var sections = []string{"title", "description", "show", "labels", "params", "problem", "series", "stages", "loop", "sweep", "cases", "plugins", "slurm", "prefer", "use", "fit"}

// Parse reads a workflow. Errors call it name, its paths are relative to dir,
// and sets are the --set arguments. Any error is an [*Error].
func Parse(name string, data []byte, dir string, sets []string) (*Study, error) {
	return ParseFiles([]studyfile.File{{Name: name, Data: data, Dir: dir}}, sets)
}

// ParseFiles is [Parse] for the first of the files. Any others are those that it
// uses, as in [Plan.Files], and are not read again.
func ParseFiles(files []studyfile.File, sets []string) (*Study, error) {
	s := &Study{name: files[0].Name, sets: slices.Clone(sets), added: map[string]int{}, replaced: map[string]int{}, overridden: map[string]bool{}}
	var r report
	var f *fault
	if s.root, f = s.load(files[0], files[1:]); r.add(f) {
		return nil, r.err()
	}
	if s.checkShape(&r); r.err() != nil {
		return nil, r.err()
	}
	for _, set := range sets {
		r.add(s.apply(set))
	}
	if s.checkShape(&r); r.err() != nil {
		return nil, r.err()
	}
	if s.tieProblemKeys(); r.add(s.listCases()) {
		return nil, r.err()
	}
	s.Title, s.Description = s.prose("title"), s.prose("description")
	return s, nil
}

// Stages returns the names of the stages.
func (s *Study) Stages() []string { return slices.Clone(s.root.get("stages").keys()) }

func (s *Study) prose(key string) string {
	if n := s.root.get(key); n != nil {
		return n.value.(string)
	}
	return ""
}

// checkShape reports misplaced sections and keys.
func (s *Study) checkShape(r *report) {
	for _, key := range s.root.keys() {
		n := s.root.get(key)
		switch key {
		case "title", "description":
			if _, ok := n.value.(string); !ok {
				r.add(n.errorf("must be a string, not %s", n.show()))
			}
		case "show":
			// Its entries can be checked only against the plugins.
		case "prefer":
			checkPreferred(r, n, s.root.get("stages"))
		case "params", "sweep":
			checkParams(r, n, "")
		case "problem", "labels":
			wantTable(r, n)
		case "series":
			s.checkSeries(r, n)
		case "loop":
			checkKeys(r, n, "feed", "until", "max_iterations")
		case "fit":
			checkFit(r, n)
		case "slurm":
			checkKeys(r, n, slurmKeys...)
		case "cases":
			checkCases(r, n)
		case "stages":
			checkStages(r, n)
		case "plugins":
			checkPlugins(r, n)
		default:
			r.add(s.misplacedSection(n))
		}
	}
	if r.err() == nil && len(s.root.get("stages").keys()) == 0 {
		r.add(faultAt(s.name+":1", `the workflow has no stages; add a [stages.NAME] table with plugin = "...", or start the file with use = "tolerance"`))
	}
}

func wantTable(r *report, n *node) bool {
	if !n.isTable() {
		r.add(n.errorf("must be a table, not %s; write [%s] on a line of its own", n.show(), n.path()))
	}
	return n.isTable()
}

func checkKeys(r *report, n *node, known ...string) {
	wantTable(r, n)
	for _, key := range n.keys() {
		if !slices.Contains(known, key) && !r.full() {
			r.add(n.get(key).unknown("key", known))
		}
	}
}

// checkParams checks the names in a table of parameters, but for the key except.
func checkParams(r *report, n *node, except string) {
	wantTable(r, n)
	for _, name := range n.keys() {
		switch param := n.get(name); {
		case name == except && except != "":
		case !isName(name):
			r.add(param.errorf("a parameter's name has letters, digits and _, and does not start with a digit; rename it"))
		case formula.Reserved(name):
			r.add(param.errorf("%s has a meaning in formulas; give the parameter another name", name))
		case param.isTable():
			r.add(param.errorf(`a parameter is a number, a string, a boolean or a list; to vary a setting, give it the value "${name}" and vary name`))
		}
	}
}

func checkCases(r *report, n *node) {
	cases, _ := n.items()
	if len(cases) == 0 {
		r.add(n.errorf("start each case with [[cases]], in double brackets"))
	}
	for _, c := range cases {
		checkParams(r, c, "sweep")
		if own := c.get("sweep"); own != nil {
			checkParams(r, own, "")
		}
	}
}

func checkPreferred(r *report, n, stages *node) {
	items, ok := n.items()
	if !ok {
		r.add(n.errorf(`must be a list of stages, such as ["space", "solve"], not %s`, n.show()))
	}
	for _, item := range items {
		if name, _ := item.value.(string); stages.isTable() && stages.get(name) == nil && !r.full() {
			r.add(item.errorf("unknown stage %s%s", item.show(), hint(name, stages.keys())))
		}
	}
}

func checkStages(r *report, n *node) {
	if !n.isTable() {
		r.add(n.errorf("start each stage with [stages.NAME]"))
	}
	if len(n.keys()) > maxStages {
		r.add(n.errorf("%d stages are more than the limit of %d; split the study", len(n.keys()), maxStages))
		return
	}
	for _, name := range n.keys() {
		switch stage := n.get(name); {
		case !stage.isTable():
			r.add(stage.errorf("a stage is a table; start it with [stages.NAME]"))
		case !isLabel(name):
			r.add(stage.errorf("a stage's name has letters, digits, _ and -; rename it"))
		case stage.get("plugin") == nil:
			if slip, ok := suggest.Closest("plugin", stage.keys()); ok {
				r.add(stage.get(slip).unknown("key", []string{"plugin"}))
			} else if meant, ok := suggest.Closest(name, slices.DeleteFunc(slices.Clone(n.keys()), func(k string) bool { return !n.get(k).inherited() || k == name })); ok {
				r.add(stage.errorf("the stage is new, and has no plugin; did you mean [stages.%s]?", meant))
			} else {
				r.add(stage.errorf(`the stage has no plugin; add plugin = "NAME", with a name from "pipeline plugins"`))
			}
		}
	}
}

func checkPlugins(r *report, n *node) {
	wantTable(r, n)
	for _, name := range n.keys() {
		p := n.get(name)
		switch keys := p.keys(); {
		case !p.isTable():
			r.add(p.errorf("a plugin is a table; start it with [plugins.NAME]"))
		case len(keys) > 0 && p.get(keys[0]).get("command") != nil:
			r.add(p.errorf("a name with a dot needs quotes; write [plugins.%q]", name+"."+keys[0]))
		case !slices.ContainsFunc(keys, func(k string) bool { return suggest.Hint(k, []string{"command"}) != "" }):
			r.add(p.errorf(`the plugin has no command; add one such as command = ["python3", "%s.py"]`, strings.ToLower(name)))
		default:
			checkKeys(r, p, "command", "sources", "dir")
		}
	}
}
