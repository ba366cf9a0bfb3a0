package workflow

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/formats/textfile"
)

// A document is a study's own file, or one that it uses.
type document struct {
	studyfile.File
	text string
	// depth is 0 for the study's own file, 1 for the one that it uses, and so on.
	depth int
	// data is the folder with the data files of a bundled study, once they are unpacked.
	data string
}

// load returns the tree of a file, merged with what it uses. Known has those files if they have been read before.
func (s *Study) load(file studyfile.File, known []studyfile.File) (*node, *fault) {
	if len(file.Data) > studyfile.MaxBytes {
		return nil, faultAt(file.Name, "the file is larger than the limit of %d bytes; keep long lists in data files", studyfile.MaxBytes)
	}
	d := &document{File: file, depth: len(s.documents)}
	var err error
	if d.text, err = textfile.Decode(d.Name, d.Data); err != nil {
		return nil, faultAt("", "%v", err)
	}
	if d.Dir, err = filepath.Abs(d.Dir); err != nil {
		return nil, faultAt(d.Name, "%v", err)
	}
	s.documents = append(s.documents, d)
	root, f := readTOML(d.Name, d.text)
	if f != nil {
		return nil, f
	}
	root.walk(func(n *node) { n.home = d })
	use := root.get("use")
	if use == nil {
		return root, nil
	}
	s.use = cmp.Or(s.use, use)
	if len(known) == 0 {
		if file, f = s.find(use); f != nil {
			return nil, f
		}
	} else {
		file, known = known[0], known[1:]
	}
	base, f := s.load(file, known)
	if f != nil {
		return nil, f
	}
	if root.remove("use"); file.IsTemplate() {
		// These describe the template, and not the study.
		base.remove("title")
		base.remove("description")
	}
	root.above = use.above
	s.noteOffers(base)
	s.overlay(base, root)
	return root, nil
}

// find reads the file that the key use names.
func (s *Study) find(use *node) (studyfile.File, *fault) {
	name, _ := use.value.(string)
	if strings.TrimSpace(name) == "" {
		return studyfile.File{}, use.errorf(`must name one template, bundled study or workflow file, as in use = "tolerance", not %s`, use.show())
	}
	file, err := use.home.Use(name)
	if err != nil {
		return file, use.errorf("%v", err)
	}
	if i := slices.IndexFunc(s.documents, func(d *document) bool { return d.Same(file) }); i >= 0 {
		var names []string
		for _, d := range s.documents[i:] {
			names = append(names, d.Name)
		}
		return file, use.errorf("the files use each other: %s → %s; remove use from one of them", strings.Join(names, " → "), names[0])
	}
	if len(s.documents) == maxFiles {
		return file, use.errorf("this makes a chain of more than %d files; shorten it", maxFiles)
	}
	return file, nil
}

// overlay adds to root what it leaves to base, the study that it uses.
func (s *Study) overlay(base, root *node) {
	for _, section := range []string{"params", "sweep"} {
		for _, name := range root.get(section).keys() {
			s.release(base, name, section)
		}
	}
	flattenLabels(base.get("labels"))
	flattenLabels(root.get("labels"))
	for _, name := range root.get("stages").keys() {
		old, own := base.get("stages").get(name), root.get("stages").get(name)
		switch plugin := own.get("plugin"); {
		case old == nil:
			s.added[name] = root.home.depth
		case plugin != nil && (old.get("plugin") == nil || plugin.show() != old.get("plugin").show()):
			s.replaced[name], old.value = root.home.depth, newTable()
			base.get("labels").remove(name)
		}
	}
	for _, name := range root.get("plugins").keys() {
		switch old, own := base.get("plugins").get(name), root.get("plugins").get(name); {
		case old == nil:
		case own.get("command") != nil:
			old.value = newTable()
		default:
			own.home = old.home // where the command runs
		}
	}
	merge(base, root)
}

// merge adds base's keys to those of over, which win. The keys keep base's order.
func merge(base, over *node) {
	if !base.isTable() || !over.isTable() {
		return
	}
	own := *over
	over.value = newTable()
	for _, key := range base.keys() {
		old, given := base.get(key), own.get(key)
		if given != nil {
			given.above, given.beside = cmp.Or(given.above, old.above), cmp.Or(given.beside, old.beside)
			merge(old, given)
		}
		over.put(key, cmp.Or(given, old))
	}
	for _, key := range own.keys() {
		over.put(key, own.get(key))
	}
}

// flattenLabels spells each stage.metric as one key, as it is with quotes.
func flattenLabels(labels *node) {
	for _, stage := range slices.Clone(labels.keys()) {
		if n := labels.get(stage); n.isTable() {
			labels.remove(stage)
			for _, metric := range n.keys() {
				labels.put(stage+"."+metric, n.get(metric))
			}
		}
	}
}

// since reports whether the stage in name, a stage or stage.metric, was changed by a file that builds on n's.
func since(changed map[string]int, n *node, name string) bool {
	stage, _, _ := strings.Cut(name, ".")
	depth, ok := changed[stage]
	return ok && n.home != nil && depth < n.home.depth
}

// inherited reports whether n comes from a file that the study uses.
func (n *node) inherited() bool { return n.home != nil && n.home.depth > 0 }

// ownPlace returns where to blame a stage for a key that [problem] lacks: in the study's own file.
func ownPlace(root, stage *node) string {
	switch problem := root.get("problem"); {
	case !stage.inherited():
		return stage.where()
	case problem != nil && problem.line != 0 && !problem.inherited():
		return problem.where()
	}
	return root.origin + ":1"
}

// folder returns the folder to which a path in n is relative.
func (s *Study) folder(n *node) string {
	if n.home == nil {
		return s.documents[0].Dir
	}
	return cmp.Or(n.home.data, n.home.Dir)
}

// unpack puts the data files of bundled studies where plugins can read them.
func (s *Study) unpack() (err error) {
	for _, d := range s.documents {
		if d.Bundled && err == nil {
			d.data, err = studyfile.Unpack(d.Name)
		}
	}
	return err
}
