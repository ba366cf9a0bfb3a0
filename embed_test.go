package subdiff

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"strings"
	"testing"
)

// ownPackage returns the folder of an imported package, if it is of this module.
func ownPackage(spec *ast.ImportSpec) (dir string, ours bool) {
	dir, ours = strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "example.com/subdiff")
	return path.Join(".", dir), ours
}

// A new plugin builds against the embedded sources alone.
func TestEmbeddedSourcesImportOnlyEachOther(t *testing.T) {
	imports := 0
	err := fs.WalkDir(SDK, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		text, err := SDK.ReadFile(name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if dir, ours := ownPackage(spec); ours {
				imports++
				if sources, _ := fs.Glob(SDK, path.Join(dir, "*.go")); len(sources) == 0 {
					t.Errorf("%s imports %s, which embed.go does not embed", name, spec.Path.Value)
				}
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Errorf("found %d imports of this module: %v", imports, err)
	}
}
