package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

const noticesName = "THIRD_PARTY_LICENSES"

const preamble = `pipeline contains the Go modules below, unchanged, and the Liberation and Go
fonts that two of them hold. "go mod download MODULE@VERSION" fetches a module's
source. Go's runtime and standard library have the terms of golang.org/x/sys.

pipeline is based in part on the work of the FreeType Team, and uses
github.com/golang/freetype under the FreeType License.
`

// legal matches a module's licences and notices, and folders of them. The terms of the Go fonts are in a README.
var legal = regexp.MustCompile(`(?i)(^|/)((third_party_)?licen[cs]e|copying|notice|patents)|^font/gofont/ttfs/README$`)

// thirdParty returns the licences of all modules that the platform's program links.
func thirdParty(p platform) ([]byte, error) {
	list, err := p.goCommand("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}", command)
	if err != nil {
		return nil, err
	}
	text := []byte(preamble)
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(list)))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		terms, err := licences(module, os.DirFS(dir))
		if err != nil {
			return nil, err
		}
		text = append(text, terms...)
	}
	return text, nil
}

// licences returns a module's legal files, each under a heading. A module without any cannot ship.
func licences(module string, tree fs.FS) ([]byte, error) {
	var text bytes.Buffer
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == "cmd"):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(name) == ".go" || !legal.MatchString(name):
			return nil
		}
		data, err := fs.ReadFile(tree, name)
		fmt.Fprintf(&text, "\n======== %s: %s\n\n%s", module, name, data)
		return err
	})
	if err == nil && text.Len() == 0 {
		err = fmt.Errorf("%s has no licence file", module)
	}
	return text.Bytes(), err
}
