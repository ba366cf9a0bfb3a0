package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"example.com/subdiff/internal/cli"
)

var date = time.Date(2026, 1, 2, 3, 4, 6, 0, time.UTC)

// Programs of many lengths give members of both odd and even size.
func TestDpkgReadsThePackage(t *testing.T) {
	if _, err := exec.LookPath("dpkg-deb"); err != nil {
		t.Skip("dpkg-deb is absent")
	}
	for n := range 8 {
		b := bundle{
			platform: platform{"linux", "arm64"}, date: date,
			program: file{"pipeline", []byte("abcdefgh"[:n]), true},
			manPage: file{name: "m"}, bash: file{name: "b"}, zsh: file{name: "z"}, fish: file{name: "f"},
		}
		var deb bytes.Buffer
		if err := b.writeDeb(&deb); err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		path := filepath.Join(dir, "a.deb")
		if err := os.WriteFile(path, deb.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
		if out, err := exec.Command("dpkg-deb", "--raw-extract", path, filepath.Join(dir, "root")).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		if got, err := os.ReadFile(filepath.Join(dir, "root/usr/bin/pipeline")); err != nil || !bytes.Equal(got, b.program.data) {
			t.Errorf("the program is %q, %v; want %q", got, err, b.program.data)
		}
	}
}

func TestZip(t *testing.T) {
	var data bytes.Buffer
	if err := writeZip(&data, under("top", file{"a.exe", []byte("text"), true}), date); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(data.Bytes()), int64(data.Len()))
	if err != nil {
		t.Fatal(err)
	}
	got, err := fs.ReadFile(archive, "top/a.exe")
	if f := archive.File[0]; err != nil || string(got) != "text" || f.Mode() != 0o755 || !f.Modified.Equal(date) {
		t.Errorf("got %q, %v, %v, %v", got, f.Mode(), f.Modified, err)
	}
}

func TestEveryPlatformHasAWheelWithTheProgramAndTheSDK(t *testing.T) {
	python, err := pythonPackage(os.DirFS("../.."))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range platforms {
		system, arch, _ := strings.Cut(name, "/")
		b := bundle{platform: platform{system, arch}, date: date, program: file{"pipeline", []byte("abc"), true}, python: python}
		var data bytes.Buffer
		if err := b.wheel().write(&data); err != nil {
			t.Fatal(err)
		}
		archive, err := zip.NewReader(bytes.NewReader(data.Bytes()), int64(data.Len()))
		if err != nil {
			t.Fatal(err)
		}
		for entry, want := range map[string]string{
			"subdiff/sdk.py":               "def serve(",
			"subdiff/_program.py":          `VERSION = "` + cli.Version + `"`,
			wheelStem + ".dist-info/WHEEL": "Tag: py3-none-",
			// This is the sum of "abc" in FIPS 180-2.
			wheelStem + ".dist-info/RECORD": ".data/scripts/pipeline,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\n",
		} {
			if text, err := fs.ReadFile(archive, entry); !strings.Contains(string(text), want) {
				t.Errorf("%s: %s lacks %q (%v)", name, entry, want, err)
			}
		}
	}
}

func TestLicences(t *testing.T) {
	tree := fstest.MapFS{"license.go": {}, "README": {}, "testdata/LICENSE": {}}
	if _, err := licences("m", tree); err == nil {
		t.Error("a module without a licence is accepted")
	}
	for _, name := range []string{"License.txt", "COPYING", "LICENSE-SIL", "licenses/ftl.txt", "THIRD_PARTY_LICENSES/Sun", "font/gofont/ttfs/README"} {
		tree[name] = &fstest.MapFile{Data: []byte("terms in " + name)}
		if text, err := licences("m", tree); err != nil || !strings.Contains(string(text), "terms in "+name) {
			t.Errorf("%s is missing: %v", name, err)
		}
	}
}

func TestRoff(t *testing.T) {
	if got, want := roff(".a --b\n'β\\"), `\&.a \-\-b`+"\n"+`\(aq\[u03B2]\e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
