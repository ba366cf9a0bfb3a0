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
}

// Read returns the named file, or else the bundled study.
func Read(name string) (f File, err error) {
	f.Name = name
	info, missing := os.Stat(name)
	if text, ok := workflows.Read(name); ok && (missing != nil || info.IsDir()) {
		f.Data, f.Bundled = text, true
		f.Dir, err = os.Getwd()
		return f, err
	}
	if errors.Is(missing, fs.ErrNotExist) {
		files, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*.toml")) // only for the hint
		return f, fmt.Errorf("%s: no such file or bundled study%s", name, Hint(name, files))
	}
	file, err := textfile.Open(name)
	if err != nil {
		return f, err
	}
	defer func() { _ = file.Close() }()
	if f.Data, err = io.ReadAll(io.LimitReader(file, MaxBytes+1)); err != nil {
		return f, err
	}
	f.Dir, err = filepath.Abs(filepath.Dir(name))
	return f, err
}

// Hint ends the message on an unknown study with the nearest file or bundled name.
func Hint(name string, files []string) string {
	known := slices.Concat(files, workflows.Names())
	stem := func(s string) string { return strings.TrimSuffix(path.Base(filepath.ToSlash(s)), ".toml") }
	for _, k := range known {
		if stem(k) == stem(name) {
			return fmt.Sprintf("; did you mean %q?", k)
		}
	}
	return cmp.Or(suggest.Hint(name, known), "; 'pipeline studies' lists the bundled ones")
}
