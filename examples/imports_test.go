package examples

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/subdiff/pipeline"
)

// importer reports a value from a module that it imports as it runs, and another from a computed folder.
const importer = `import sys
import subdiff_sdk as sdk

def run(job):
    folder = "bil"[::-1]
    sys.path.append(folder)
    import helper, far
    job.report("value", helper.VALUE + far.VALUE)

sdk.serve(sdk.Plugin("own", "Reports a value.", run=run, metrics=[sdk.Metric("value", "the value")]))
`

func TestAnEditToAnImportedModuleIsNoticed(t *testing.T) {
	dir, _ := stages(t)
	// Every version of a file has one size and one second, which is all that Python's byte code records.
	second := time.Now().Truncate(time.Second).Add(time.Hour)
	write := func(name, text string) {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
		must(t, os.Chtimes(filepath.Join(dir, name), time.Time{}, second))
	}
	must(t, os.Mkdir(filepath.Join(dir, "lib"), 0o755))
	write("own.py", importer)
	write("helper.py", "VALUE = 1")
	write("lib/far.py", "VALUE = 10")
	open := func() *pipeline.Session {
		session, err := pipeline.Open(filepath.Join(dir, "store.db"))
		must(t, err)
		t.Cleanup(func() { must(t, session.Close()) })
		return session
	}
	sources, warning := "[]", `add to its sources: "lib/far.py"`
	expect := func(session *pipeline.Session, executed int, value float64) {
		t.Helper()
		text := fmt.Sprintf("plugins.own = {command = [%q, 'own.py'], sources = %s}\nstages.own.plugin = 'own'", needPython(t), sources)
		r, err := session.Run(t.Context(), pipeline.Study{Dir: dir, Text: text}, pipeline.Options{})
		must(t, err)
		c := r.Cases[0]
		if said := strings.Join(c.Warnings, "\n"); r.Executed != executed || c.Metrics["own.value"] != value || !strings.HasSuffix(said, warning) || (said == "") != (warning == "") {
			t.Errorf("%d stages give %v with the warnings %q, want %d, %v and %q", r.Executed, c.Metrics, said, executed, value, warning)
		}
	}
	warm := open()
	expect(warm, 1, 11)
	write("helper.py", "VALUE = 2")
	expect(warm, 1, 12)
	write("helper.py", "VALUE = 3")
	expect(open(), 1, 13)
	write("lib/far.py", "VALUE = 20")
	expect(warm, 0, 13)
	sources, warning = "['lib/far.py']", ""
	expect(warm, 1, 23)
}

func TestPythonStartsInAnyTemporaryFolder(t *testing.T) {
	dir, python := stages(t)
	temp, err := os.MkdirTemp("", "%41")
	must(t, err)
	defer func() { must(t, os.RemoveAll(temp)) }()
	if _, stderr, exit := execute(t, dir, "env", "TMPDIR="+temp, "pipeline", "validate", python, "stages.toml"); exit != 0 {
		t.Error(stderr)
	}
}
