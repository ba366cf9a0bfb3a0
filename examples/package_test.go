package examples

import (
	"flag"
	"os"
	"strings"
	"testing"
)

var slowPython = flag.Bool("slow-python", false, "also run the slow tests of the Python package")

// TestPythonPackage runs python/tests against the program on the PATH.
func TestPythonPackage(t *testing.T) {
	python := needPython(t)
	t.Parallel()
	args := []string{"env", "SUBDIFF_PIPELINE=", "PYTHONPATH=" + absolute(t, "../python"), "PYTHONDONTWRITEBYTECODE=1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1",
		python, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--basetemp", t.TempDir()}
	if !*slowPython {
		args = append(args, "-m", "not slow")
	}
	stdout, stderr, exit := execute(t, "../python", args...)
	if strings.Contains(stderr, "No module named pytest") && os.Getenv("CI") != "true" {
		t.Skip(stderr)
	} else if exit != 0 {
		t.Errorf("%s%s", stdout, stderr)
	}
}
