package subdiff

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

// mayImport gives, for a folder or a file, all of this module that it may import.
// The longest entry that holds a file applies. The compiler itself guards each internal folder.
var mayImport = map[string][]string{
	"internal/numerics": {"internal/numerics", "internal/formula"},
	"internal/formula":  {"internal/numerics/mittag", "internal/numerics/timemesh", "internal/suggest"},
	"internal/suggest":  {},
	"internal/lazy":     {},
	"internal/protocol": {"plugins/sdk/artifact"},
	"internal/formats":  {"internal/formats", "internal/numerics", "internal/formula", "internal/protocol", "internal/suggest", "internal/lazy", "workflows"},
	"internal/convert":  {"internal/numerics", "plugins/sdk/artifact"},
	"internal/field":    {"internal/numerics", "internal/convert", "plugins/sdk/artifact"},
	"internal/bridge":   {"internal/bridge", "internal/protocol", "plugins/sdk"},
	"internal/fit":      {"internal/bridge", "internal/numerics/leastsq", "internal/results/summary", "plugins/sdk"},
	"internal/results":  {"internal/results", "internal/fit", "internal/bridge", "internal/field", "internal/formats", "internal/lazy", "plugins/sdk"},
	"workflows":         {},

	"plugins/sdk": {"plugins/sdk", "internal/protocol", "internal/numerics"},
	"plugins":     {"plugins", "internal/numerics", "internal/formula", "internal/formats", "internal/field", "internal/convert", "internal/protocol", "internal/suggest"},

	"store":             {"store/internal", "internal/bridge", "internal/protocol", "plugins/sdk/artifact"},
	"store/solution.go": {"internal/field", "plugins/sdk/artifact"},

	"pipeline": {"pipeline/internal", "store", "plugins/sdk", "internal/bridge", "internal/protocol",
		"internal/formula", "internal/formats", "internal/results/summary", "internal/suggest", "internal/lazy"},
	"pipeline/builtin.go": {"pipeline/internal/host", "plugins", "internal/protocol"},

	"internal/cli": {"internal/cli", "pipeline", "store", "plugins", "workflows", ".", "internal/bridge", "internal/protocol",
		"internal/results", "internal/fit", "internal/formats", "internal/suggest"},
	"internal/cli/serve_curve.go": {"internal/bridge", "internal/field", "internal/protocol", "plugins/sdk"},
	"cmd":                         {"internal/cli"},
	"internal/release":            {"internal/cli"},
	"examples":                    {"pipeline", "store", "plugins/sdk"},
	"bench":                       {"pipeline", "store", "plugins", "internal"},
}

func within(name, folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") }

// allowed reports whether a file may import a package. Tests are free, except those of the numerics.
func allowed(file, imported string) bool {
	if strings.HasSuffix(file, "_test.go") && !within(file, "internal/numerics") {
		return true
	}
	rule := ""
	for entry := range mayImport {
		if within(file, entry) && len(entry) > len(rule) {
			rule = entry
		}
	}
	return slices.ContainsFunc(mayImport[rule], func(folder string) bool { return within(imported, folder) })
}

func TestImportsPointOneWay(t *testing.T) {
	seen := 0
	must(t, fs.WalkDir(os.DirFS("."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && (entry.Name() == "testdata" || entry.Name()[0] == '.' || within(name, "dist")) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, ours := ownPackage(spec); ours {
				if seen++; !allowed(name, imported) {
					t.Errorf("%s may not import %s", name, imported)
				}
			}
		}
		return nil
	}))
	if seen == 0 {
		t.Error("found no import of this module")
	}
}

func TestWrongImportsAreFound(t *testing.T) {
	for file, imported := range map[string]string{
		"internal/numerics/band/band.go":      "plugins/sdk/artifact",
		"internal/numerics/band/band_test.go": "plugins/sdk",
		"pipeline/internal/engine/run.go":     "internal/numerics/history",
		"pipeline/session.go":                 "plugins/stepper",
		"store/run.go":                        "pipeline",
		"plugins/stepper/march.go":            "store",
		"internal/new/new.go":                 "internal/suggest",
	} {
		if allowed(file, imported) {
			t.Errorf("%s may import %s", file, imported)
		}
	}
}
