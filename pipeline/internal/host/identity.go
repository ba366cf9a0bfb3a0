package host

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/pipeline/internal/workflow"
)

// identity is all of a plugin that can change its results.
type identity struct {
	parts []cache.Ingredient
	// files has the paths of those parts that are files.
	files []string
}

// Identity returns what stands for a stage's plugin in the keys of its results:
// its name, and a built-in's version or an external's files and arguments. It
// starts no process, and reads the files once until [Host.Recheck].
func (h *Host) Identity(s *workflow.Stage) ([]cache.Ingredient, error) {
	name := []cache.Ingredient{{Label: "name", Value: s.Plugin.Name}}
	if s.External == nil {
		return append(name, cache.Ingredient{Label: "version", Value: "version " + s.Plugin.Version}), nil
	}
	id, err := h.program(s.External).identity()
	return append(name, id.parts...), err
}

func identify(e *workflow.External) (identity, error) {
	var id identity
	program, err := executable(e.Command, e.Dir)
	if err != nil {
		return id, err
	}
	if err := id.addFile(e.Command[0], "executable", program); err != nil {
		return id, err
	}
	for i, argument := range e.Command[1:] {
		file := within(e.Dir, argument)
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
			id.parts = append(id.parts, cache.Ingredient{Label: fmt.Sprint("argument ", i+1), Value: "argument " + argument})
		} else if err := id.addFile(argument, "file", file); err != nil {
			return id, err
		}
	}
	for _, source := range e.Sources {
		if err := id.addSource(source, ".", within(e.Dir, source)); err != nil {
			return id, fmt.Errorf("reading the plugin's sources: %w", err)
		}
	}
	for _, m := range localModules(e, id.files) {
		if err := id.addFile(relative(e.Dir, m.file), "module "+m.name, m.file); err != nil {
			return id, fmt.Errorf("reading a module that the plugin imports: %w", err)
		}
	}
	return id, nil
}

// warnings tells of the files that a plugin says it has loaded, and that are no part of its identity.
func (id *identity) warnings(loaded []string, dir string) []string {
	const mostNames = 5
	if len(loaded) == 0 {
		return nil
	}
	var names []string
	known := resolved(id.files)
	for _, file := range loaded {
		if file = within(dir, file); !known[resolve(file)] {
			names = append(names, strconv.Quote(relative(dir, file)))
		}
	}
	if len(names) == 0 {
		return nil
	} else if len(names) > mostNames {
		names = append(names[:mostNames], "and more")
	}
	return []string{"the plugin has loaded code whose edits do not rerun the stage; add to its sources: " + strings.Join(names, ", ")}
}

// resolve returns the absolute path of a file, without links.
func resolve(file string) string {
	if absolute, err := filepath.Abs(file); err == nil {
		file = absolute
	}
	if target, err := filepath.EvalSymlinks(file); err == nil {
		return target
	}
	return file
}

func resolved(files []string) map[string]bool {
	set := map[string]bool{}
	for _, file := range files {
		set[resolve(file)] = true
	}
	return set
}

// relative names a file as a workflow in dir would.
func relative(dir, file string) string {
	if name, err := filepath.Rel(resolve(dir), resolve(file)); err == nil {
		return filepath.ToSlash(name)
	}
	return file
}

// addSource adds the file or folder at the relative path inside of a source. In
// folders it follows links, and skips hidden entries and Python's byte code.
func (id *identity) addSource(source, inside, root string) error {
	file := filepath.Join(root, inside)
	info, err := os.Stat(file)
	switch {
	case err != nil:
		return err
	case info.Mode().IsRegular():
		return id.addFile(path.Join(source, inside), "source "+inside, file)
	case !info.IsDir():
		return nil
	}
	entries, err := os.ReadDir(file)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") || e.Name() == "__pycache__" {
			continue
		}
		if err := id.addSource(source, path.Join(inside, e.Name()), root); err != nil {
			return err
		}
	}
	return nil
}

func (id *identity) addFile(label, role, file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return err
	}
	id.files = append(id.files, file)
	id.parts = append(id.parts, cache.Ingredient{Label: label, Value: fmt.Sprintf("%s %x", role, h.Sum(nil))})
	return nil
}

// checkUnchanged fails if an external program is no longer as it was first identified.
func (g *program) checkUnchanged() error {
	was, _ := g.identity()
	is, err := identify(g.external)
	if err != nil {
		return err
	}
	for _, part := range slices.Concat(is.parts, was.parts) {
		if !slices.Contains(was.parts, part) || !slices.Contains(is.parts, part) {
			return fmt.Errorf("%s has changed since the run began; run again", part.Label)
		}
	}
	return nil
}

// executable finds a command's program: in dir if it is written as a path, else on the PATH.
func executable(command []string, dir string) (string, error) {
	if len(command) == 0 {
		return "", errors.New("the plugin's command is empty")
	}
	name, hint := command[0], ""
	if filepath.Base(name) != name {
		var err error
		if name, err = filepath.Abs(within(dir, name)); err != nil {
			return "", err
		}
	} else if _, err := os.Stat(within(dir, name)); err == nil {
		hint = fmt.Sprintf("; for the file beside the workflow, write %q", "./"+name)
	}
	found, err := exec.LookPath(name)
	if reason := (*exec.Error)(nil); errors.As(err, &reason) {
		if errors.Is(reason.Err, os.ErrPermission) {
			hint = "; make it executable, or put its interpreter first in the command"
		} else if errors.Is(reason.Err, os.ErrNotExist) {
			reason.Err = fmt.Errorf("there is no file %s", name)
		}
		return "", fmt.Errorf("cannot run %q: %w%s", command[0], reason.Err, hint)
	}
	return found, err
}

func within(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}
