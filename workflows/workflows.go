// Package workflows holds the studies that are embedded in the binary.
package workflows

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.toml paper
var files embed.FS

// Names lists the bundled studies, such as "paper/figure1", in order.
func Names() (names []string) {
	// Walking embedded files cannot fail.
	_ = fs.WalkDir(files, ".", func(path string, _ fs.DirEntry, _ error) error {
		if name, ok := strings.CutSuffix(path, ".toml"); ok {
			names = append(names, name)
		}
		return nil
	})
	return names
}

// Read returns the text of a bundled study.
func Read(name string) ([]byte, bool) {
	text, err := files.ReadFile(name + ".toml")
	return text, err == nil
}
