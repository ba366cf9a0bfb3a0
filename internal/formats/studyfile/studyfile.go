// Package studyfile finds the text of a study by its name: in a file, or among the bundled studies.
package studyfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/workflows"
)

// MaxBytes is the most that a workflow may have.
const MaxBytes = 1 << 20

// File is a study before it is parsed.
type File struct {
	Name string
	// Data is cut one byte past MaxBytes, which is enough to refuse it.
	Data []byte
	// Dir is the folder to which its paths are relative.
	Dir     string
	Bundled bool

	info fs.FileInfo
}

// Read returns the named file, or else the bundled study.
func Read(name string) (File, error) { return find(name, name, name) }

// Use returns what f names with the key use: a file relative to f's folder, or else a bundled study or template.
func (f File) Use(name string) (File, error) {
	if f.Bundled {
		return find(name, "", name)
	}
	// A path typed on Windows has backslashes.
	location := strings.ReplaceAll(name, `\`, "/")
	shown := location
	if !filepath.IsAbs(location) {
		shown, location = filepath.Join(filepath.Dir(f.Name), location), filepath.Join(f.Dir, location)
	}
	// The name of a study that is given as text need not be a path.
	if whole, err := filepath.Abs(shown); err != nil || whole != location {
		shown = location
	}
	used, err := find(name, location, shown)
	if !used.Bundled {
		used.Name = shown
	}
	return used, err
}

// IsTemplate reports whether f is a bundled template.
func (f File) IsTemplate() bool { return f.Bundled && slices.Contains(workflows.Templates(), f.Name) }

// Same reports whether f and other were read from one file, or are one bundled study.
func (f File) Same(other File) bool {
	if f.Bundled || other.Bundled {
		return f.Bundled == other.Bundled && f.Name == other.Name
	}
	return f.info != nil && os.SameFile(f.info, other.info)
}

// find returns the file at location, which messages call shown, or else the bundled study of that name.
func find(name, location, shown string) (f File, err error) {
	f.Name = name
	info, missing := os.Stat(location)
	if text, ok := workflows.Read(name); ok && (missing != nil || info.IsDir()) {
		f.Data, f.Bundled = text, true
		f.Dir, err = os.Getwd()
		return f, err
	}
	if errors.Is(missing, fs.ErrNotExist) {
		files, _ := filepath.Glob(filepath.Join(filepath.Dir(location), "*.toml")) // only for the hint
		for i, file := range files {
			files[i] = filepath.Join(filepath.Dir(name), filepath.Base(file))
		}
		return f, fmt.Errorf("%s: no such file or bundled study%s", shown, Hint(name, files))
	}
	f.info = info
	file, err := textfile.Open(location)
	if err != nil {
		return f, err
	}
	defer func() { _ = file.Close() }()
	if f.Data, err = io.ReadAll(io.LimitReader(file, MaxBytes+1)); err != nil {
		return f, err
	}
	f.Dir, err = filepath.Abs(filepath.Dir(location))
	return f, err
}

// Hint ends the message on an unknown study with the nearest file or bundled name.
func Hint(name string, files []string) string {
	known := slices.Concat(files, workflows.Names(), workflows.Templates())
	stem := func(s string) string { return strings.TrimSuffix(path.Base(filepath.ToSlash(s)), ".toml") }
	for _, k := range known {
		if stem(k) == stem(name) {
			return fmt.Sprintf("; did you mean %q?", k)
		}
	}
	return cmp.Or(suggest.Hint(name, known), "; 'pipeline studies' lists the bundled ones")
}
