// Package scaffold writes the files that a new study or plugin starts from. It never overwrites one.
package scaffold

import (
	"bytes"
	_ "embed" // for the starters
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"example.com/subdiff"
)

var (
	//go:embed starter/study.toml
	studyStarter []byte
	//go:embed starter/scheme.toml.tmpl
	schemeStarter string
	//go:embed starter/main.go
	goStarter []byte
	//go:embed starter/scheme.py
	pythonStarter []byte
)

const module = "example.com/subdiff"

// Study writes a commented study that solves a problem to a tolerance.
func Study(file string) error {
	return create(filepath.Dir(file), map[string][]byte{filepath.Base(file): studyStarter})
}

// Python writes a plugin with its SDK, and a study that runs it with the given interpreter.
func Python(dir, interpreter string) error {
	sdk, err := subdiff.SDK.ReadFile("plugins/sdk/python/subdiff_sdk.py")
	if err != nil {
		return err
	}
	return create(dir, map[string][]byte{
		"scheme.py":      pythonStarter,
		"subdiff_sdk.py": sdk,
		"study.toml":     study([]string{interpreter, "scheme.py"}, []string{"subdiff_sdk.py"}),
	})
}

// Go writes a module with a plugin and its SDK, and a study that runs it. The
// study goes through `go run` and counts the whole module among its sources, so
// that neither a binary nor a result can be stale.
func Go(dir string) error {
	files := map[string][]byte{
		"plugin/main.go": goStarter,
		"study.toml":     study([]string{"go", "-C", "plugin", "run", "."}, []string{"plugin"}),
	}
	err := fs.WalkDir(subdiff.SDK, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.go") || path.Ext(name) == ".py" {
			return err
		}
		files["plugin/subdiff/"+name], err = subdiff.SDK.ReadFile(name)
		return err
	})
	if err != nil {
		return err
	}
	// With subdiff's own requirements and sums, the module builds without `go mod tidy`.
	_, requirements, _ := bytes.Cut(files["plugin/subdiff/go.mod"], []byte("\n"))
	files["plugin/go.mod"] = fmt.Appendf(nil, "module scheme\n%s\nrequire %s v0.0.0\n\nreplace %[2]s => ./subdiff\n", requirements, module)
	files["plugin/go.sum"] = files["plugin/subdiff/go.sum"]
	return create(dir, files)
}

// study returns a convergence study whose weights come from command.
func study(command, sources []string) []byte {
	list := func(words []string) string {
		quoted := make([]string, len(words))
		for i, word := range words {
			text, _ := json.Marshal(word) // A JSON string is a TOML string.
			quoted[i] = string(text)
		}
		return "[" + strings.Join(quoted, ", ") + "]"
	}
	var text bytes.Buffer
	// The template is fixed, and a buffer takes every write.
	_ = template.Must(template.New("").Parse(schemeStarter)).Execute(&text, map[string]string{"Command": list(command), "Sources": list(sources)})
	return text.Bytes()
}

// create writes all the files under dir, or none. If one exists, the error is [fs.ErrExist].
func create(dir string, files map[string][]byte) error {
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		// A folder counts too: another program's files would mix with the plugin's.
		top, _, _ := strings.Cut(name, "/")
		if _, err := os.Lstat(filepath.Join(dir, top)); err == nil {
			return fmt.Errorf("%s: %w", filepath.Join(dir, top), fs.ErrExist)
		}
	}
	for i, name := range names {
		if err := createFile(filepath.Join(dir, name), files[name]); err != nil {
			for _, written := range names[:i] {
				_ = os.Remove(filepath.Join(dir, written))
			}
			return err
		}
	}
	return nil
}

func createFile(name string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(name)
	}
	return err
}
