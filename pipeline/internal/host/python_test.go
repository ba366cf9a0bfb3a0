//go:build unix

package host

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/subdiff/pipeline/internal/workflow"
)

func TestImportsArePartOfTheIdentity(t *testing.T) {
	t.Setenv("PYTHONPATH", "extra:env/site-packages")
	dir := t.TempDir()
	for name, text := range map[string]string{
		"a.py": "", "b.py": "", "chain.py": "import a, chain", "größe.py": "", "fast.cpython-311-x86_64-linux-gnu.so": "",
		"pkg/__init__.py": "", "pkg/one.py": "from . import two", "pkg/two.py": "from .deep.three import f", "pkg/deep/three.py": "from ..four import *",
		"pkg/four.py": "", "space/x.py": "", "space/y.py": "", "lib/far.py": "", "extra/near.py": "", "env/site-packages/numpy.py": "",
		"tool/__main__.py": "import b", "bin/run": "#!/usr/bin/env python3\nimport own", "bin/own.py": "", "bin/main.py": "", "main.py": "",
	} {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
	}
	for _, c := range []struct{ command, sources, script, want string }{
		{"sh main.py", "", "import os, numpy\n# import a", ""},
		{"sh main.py", "", "import a as b, größe", "a.py größe.py"},
		{"sh main.py", "a.py", "import a, b", "b.py"},
		{"sh main.py", "", "def f():\r\n    if 1: import a; import \\\r\n b\r\n", "a.py b.py"},
		{"sh main.py", "", "from chain import f\nimport fast", "a.py chain.py fast.cpython-311-x86_64-linux-gnu.so"},
		{"sh main.py", "", "import pkg.one", "pkg/__init__.py pkg/deep/three.py pkg/four.py pkg/one.py pkg/two.py"},
		{"sh main.py", "", "from space import (  # (both)\n x,\n y as z)", "space/x.py space/y.py"},
		{"sh main.py", "", "from space import *", "space/x.py space/y.py"},
		{"sh main.py", "", "importlib.import_module('space.x')", "space/x.py"},
		{"sh bin/main.py", "", "import_module('o' + name)", "bin/own.py"},
		{"sh main.py", "", "spec_from_file_location('m', 'lib/far.py')", "lib/far.py"},
		{"sh main.py", "", "import near", "extra/near.py"},
		{"sh main.py", "", "sys.path.append('lib')\nimport far", "lib/far.py"},
		{"sh bin/main.py", "", "sys.path.insert(0, str(Path(__file__).parent.parent / 'lib'))\nimport far, a", "lib/far.py"},
		{"sh bin/main.py", "", "sys.path.insert(0, join(dirname(__file__), '..', 'lib'))\nimport far", "lib/far.py"},
		{"env PYTHONPATH=lib sh main.py", "", "import far", "lib/far.py"},
		{"sh -m tool", "", "", "b.py tool/__main__.py"},
		{"bin/run", "", "", "bin/own.py"},
		{"sh", "main.py", "import b", "b.py"},
	} {
		for _, script := range []string{"main.py", "bin/main.py"} {
			must(t, os.WriteFile(filepath.Join(dir, script), []byte(c.script), 0o600))
		}
		id, err := identify(&workflow.External{Command: strings.Fields(c.command), Sources: strings.Fields(c.sources), Dir: dir})
		must(t, err)
		var got []string
		for _, part := range id.parts {
			if strings.HasPrefix(part.Value, "module ") {
				got = append(got, part.Label)
			}
		}
		if slices.Sort(got); strings.Join(got, " ") != c.want {
			t.Errorf("%s with %q imports %q, want %s", c.command, c.script, got, c.want)
		}
	}
}
