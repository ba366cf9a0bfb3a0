// Package workflows holds the studies and templates that are embedded in the binary.
// Its Go API may change with any release.
//
// Their data files lie in the folder data. A study owns those whose path, such
// as data/lshape.msh, appears anywhere in its text, comments included.
package workflows

import (
	"bytes"
	"embed"
	"io/fs"
	"slices"
	"strings"
)

//go:embed *.toml paper data
var files embed.FS

// templates are the files that state no problem. Studies use them, and they do not run by themselves.
var templates = []string{"tolerance"}

// Names lists the bundled studies, such as "paper/figure1", in order.
func Names() []string { return list(false) }

// Templates lists the bundled templates, in order.
func Templates() []string { return list(true) }

func list(template bool) (names []string) {
	// Walking embedded files cannot fail.
	_ = fs.WalkDir(files, ".", func(path string, _ fs.DirEntry, _ error) error {
		if name, ok := strings.CutSuffix(path, ".toml"); ok && slices.Contains(templates, name) == template {
			names = append(names, name)
		}
		return nil
	})
	return names
}

// Read returns the text of a bundled study or template.
func Read(name string) ([]byte, bool) {
	text, err := files.ReadFile(name + ".toml")
	return text, err == nil
}

// Data returns the data files of a bundled study, by their paths relative to it.
func Data(name string) map[string][]byte {
	text, _ := Read(name)
	data := map[string][]byte{}
	// Listing and reading embedded files cannot fail.
	paths, _ := fs.Glob(files, "data/*")
	for _, path := range paths {
		if bytes.Contains(text, []byte(path)) {
			data[path], _ = files.ReadFile(path)
		}
	}
	return data
}
