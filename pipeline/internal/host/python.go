package host

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/pipeline/internal/workflow"
)

// module is the file of a Python module, with its name below the folder that it is imported from.
type module struct{ name, file string }

var (
	pythonComment = lazy.Regexp(`#.*`)
	pythonImport  = lazy.Regexp(`\b(?:from\b[ \t]*([\pL\pN_.]+)[ \t]*)?\bimport\b[ \t]*(\([^)]*\)|[^;\n]*)`)
	pythonCall    = lazy.Regexp(`\b(?:import_module|__import__)\(\s*(?:["']([\pL\pN_.]+)["']\s*[,)])?`)
	pythonFile    = lazy.Regexp(`["']([^"'\n]+)\.py["']`)
	pythonPath    = lazy.Regexp(`\b(?:sys\.path|addsitedir)\b.*`)
	pythonString  = lazy.Regexp(`["']([^"']*)["']`)
	pythonParent  = lazy.Regexp(`\bdirname\b|\.parent\b`)
	pythonShebang = lazy.Regexp(`^#!.*python`)
	// moduleFile matches source files and compiled extensions.
	moduleFile = lazy.Regexp(`^[^.]+(?:\.py|(?:\.[^.]+)?\.(?:so|pyd))$`)
)

// importScan follows import statements through Python files. It reads their text, so it
// needs no help from the SDK, and sees the imports that a function makes only when it runs.
// Where it is unsure it takes a file, which costs a needless run at worst.
type importScan struct {
	dir string
	// roots are the folders that modules may come from, and wanted the paths that are imported from any of them.
	roots, wanted []string
	seen          map[string]bool
	folders       map[string][]os.DirEntry
	found         []module
}

// localModules returns the modules that a plugin's Python files import, apart from those files and installed packages.
func localModules(e *workflow.External, files []string) []module {
	s := &importScan{dir: e.Dir, seen: resolved(files), folders: map[string][]os.DirEntry{}}
	search := filepath.SplitList(os.Getenv("PYTHONPATH"))
	for i, word := range e.Command {
		if list, ok := strings.CutPrefix(word, "PYTHONPATH="); ok {
			search = append(search, filepath.SplitList(list)...)
		} else if i > 0 && e.Command[i-1] == "-m" {
			search = append(search, ".")
			s.want("", word+".__main__")
		}
	}
	for _, folder := range search {
		s.addRoot(within(e.Dir, folder))
	}
	for _, file := range files {
		if isPython(file) {
			s.addRoot(filepath.Dir(resolve(file)))
			s.read(file)
		}
	}
	// A module may add a root, from which an earlier import then comes.
	for count := -1; count != len(s.found); {
		count = len(s.found)
		for _, root := range s.roots {
			for _, name := range s.wanted {
				s.take(root, name)
			}
		}
	}
	slices.SortStableFunc(s.found, func(a, b module) int { return cmp.Compare(a.name, b.name) })
	return s.found
}

func isPython(file string) bool {
	if filepath.Ext(file) == ".py" {
		return true
	}
	f, err := os.Open(file)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	start, _ := io.ReadAll(io.LimitReader(f, 256))
	return pythonShebang().Match(start)
}

func (s *importScan) addRoot(folder string) {
	if folder = resolve(folder); !strings.Contains(folder, "site-packages") && !strings.Contains(folder, "dist-packages") && !slices.Contains(s.roots, folder) {
		s.roots = append(s.roots, folder)
	}
}

// read notes what a file imports. If it cannot be read, hashing it says so.
func (s *importScan) read(file string) {
	text, _ := os.ReadFile(file)
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r"), nil), []byte("\\\n"), []byte(" "))
	code, folder := pythonComment().ReplaceAllString(string(text), ""), filepath.Dir(file)
	for _, statement := range pythonImport().FindAllStringSubmatch(code, -1) {
		from := statement[1]
		if from != "" && !strings.HasSuffix(from, ".") {
			from += "."
		}
		for item := range strings.SplitSeq(strings.Trim(statement[2], "()"), ",") {
			if words := strings.Fields(item); len(words) > 0 {
				s.want(folder, from+words[0])
			}
		}
	}
	for _, call := range pythonCall().FindAllStringSubmatch(code, -1) {
		// A computed name may be that of any module beside the file.
		s.want(folder, cmp.Or(call[1], ".*"))
	}
	// runpy and importlib also load files by their paths.
	for _, literal := range pythonFile().FindAllStringSubmatch(code, -1) {
		s.take(folder, literal[1])
		s.take(s.dir, literal[1])
	}
	// A folder that is added to the path is taken to be the line's strings, joined. It
	// starts from the working folder, or from the file with as many steps up as the line takes.
	for _, line := range pythonPath().FindAllString(code, -1) {
		var added string
		for _, literal := range pythonString().FindAllStringSubmatch(line, -1) {
			added = filepath.Join(added, literal[1])
		}
		ups := max(0, len(pythonParent().FindAllString(line, -1))-1)
		s.addRoot(within(s.dir, added))
		s.addRoot(filepath.Join(folder, strings.Repeat("../", ups), added))
	}
}

// want notes a dotted name that a file in folder imports, with the packages on the way to it.
func (s *importScan) want(folder, dotted string) {
	name := strings.TrimLeft(dotted, ".")
	dots, prefix := len(dotted)-len(name), ""
	if dots > 0 {
		folder = filepath.Join(folder, strings.Repeat("../", dots-1))
		s.take(folder, "__init__")
	}
	for part := range strings.SplitSeq(name, ".") {
		prefix = path.Join(prefix, part)
		for _, candidate := range []string{prefix, prefix + "/__init__"} {
			if dots > 0 {
				s.take(folder, candidate)
			} else if !slices.Contains(s.wanted, candidate) && !strings.HasPrefix(candidate, "*") {
				s.wanted = append(s.wanted, candidate)
			}
		}
	}
}

// take adds the files of the module at a path below root. The name "*" stands for all of a package.
func (s *importScan) take(root, name string) {
	inside, stem := path.Split(name)
	folder := filepath.Join(root, inside)
	if _, listed := s.folders[folder]; !listed {
		s.folders[folder], _ = os.ReadDir(folder) // most do not exist
	}
	for _, e := range s.folders[folder] {
		if stem != "*" && !strings.HasPrefix(e.Name(), stem+".") || !moduleFile().MatchString(e.Name()) {
			continue
		}
		file := filepath.Join(folder, e.Name())
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || s.seen[resolve(file)] {
			continue
		}
		s.seen[resolve(file)], s.found = true, append(s.found, module{inside + e.Name(), file})
		if filepath.Ext(file) == ".py" {
			s.read(file)
		}
	}
}

// dropOldByteCode removes what Python has compiled from files before their last edit. Python
// compares only sizes and whole seconds, so after a quick edit it would run the old code under the new key.
func dropOldByteCode(files []string) {
	for _, file := range files {
		stem, python := strings.CutSuffix(filepath.Base(file), ".py")
		if !python {
			continue
		}
		source, err := os.Stat(file)
		if err != nil {
			continue
		}
		folder := filepath.Join(filepath.Dir(file), "__pycache__")
		entries, _ := os.ReadDir(folder)
		for _, e := range entries {
			if !strings.HasPrefix(e.Name(), stem+".") || filepath.Ext(e.Name()) != ".pyc" {
				continue
			}
			if info, err := e.Info(); err == nil && !info.ModTime().After(source.ModTime()) {
				_ = os.Remove(filepath.Join(folder, e.Name())) // in a read-only folder nobody edits
			}
		}
	}
}
