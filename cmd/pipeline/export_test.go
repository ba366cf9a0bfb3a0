package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
)

func TestNumPyAndMeshioReadTheExports(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3"
	if out, err := exec.Command(python, "-c", "import meshio, numpy, scipy").CombinedOutput(); err != nil {
		stop := t.Skipf
		if os.Getenv("CI") == "true" {
			stop = t.Fatalf
		}
		stop("%s lacks meshio, NumPy or SciPy: %v\n%s", python, err, out)
	}
	data, err := filepath.Abs(filepath.Join("testdata", "export"))
	if err != nil {
		t.Fatal(err)
	}
	for study, degrees := range map[string]int{"interval": 3, "rectangle": 2} {
		t.Run(study, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			run := func(cmd *exec.Cmd) {
				t.Helper()
				if out, err := cmd.CombinedOutput(); err != nil {
					t.Fatalf("%v: %v\n%s", cmd.Args, err, out)
				}
			}
			run(command(dir, "run", filepath.Join(data, study+".toml")))
			export := func(args ...string) {
				t.Helper()
				run(command(dir, append([]string{"export", "--run", "last"}, args...)...))
			}
			for _, name := range []string{"metrics.npz", "metrics.json", "metrics.csv"} {
				export("-o", name)
			}
			for _, name := range []string{"all.npz", "all.json", "all.csv"} {
				export("--stage", "solve", "-o", name)
			}
			for degree := 1; degree <= degrees; degree++ {
				p := strconv.Itoa(degree)
				for _, name := range []string{"u.npz", "u.json", "u.csv", "u.pvd"} {
					export("--case", p, "--stage", "solve", "-o", p+name)
					export("--case", p, "--stage", "solve", "-o", p+"named-"+name, "--times", "0.77,0:0.3:T,0.01")
				}
				export("--case", p, "--stage", "space", "-o", p+"space.npz")
				export("--case", p, "--stage", "space", "-o", p+"space.vtu")
			}
			check := exec.Command(python, filepath.Join(data, "read_back.py"), strconv.Itoa(degrees))
			check.Dir = dir
			run(check)
		})
	}
}
