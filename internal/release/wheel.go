package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"example.com/subdiff/internal/cli"
)

// wheelTags says where the program runs. On Linux it is static, and Go needs macOS 12.
var wheelTags = map[platform][]string{
	{"linux", "amd64"}:   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	{"linux", "arm64"}:   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	{"darwin", "amd64"}:  {"macosx_12_0_x86_64"},
	{"darwin", "arm64"}:  {"macosx_12_0_arm64"},
	{"windows", "amd64"}: {"win_amd64"},
}

const (
	wheelStem = "subdiff-" + cli.Version
	// The package's sdk.py is a link to this file, which a clone on Windows does not follow.
	pythonSDK = "plugins/sdk/python/subdiff_sdk.py"

	wheelMetadata = `Metadata-Version: 2.1
Name: subdiff
Version: ` + cli.Version + `
Summary: Time-fractional differential equations with error control
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: sdk
Requires-Dist: grpcio; extra == "sdk"
Classifier: Topic :: Scientific/Engineering :: Mathematics
Classifier: Typing :: Typed
`
)

// pythonPackage returns the files of the package subdiff in a clone.
func pythonPackage(clone fs.FS) ([]file, error) {
	sources, err := fs.Glob(clone, "python/subdiff/*.py")
	if err != nil {
		return nil, err
	}
	var files []file
	for _, source := range append(sources, "python/subdiff/py.typed") {
		f := file{name: path.Base(source)}
		if f.name == "sdk.py" {
			source = pythonSDK
		}
		if f.data, err = fs.ReadFile(clone, source); err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return under("subdiff", files...), nil
}

// wheel follows https://packaging.python.org/en/latest/specifications/binary-distribution-format/.
// The program is one of its scripts, which an installer puts on the environment's PATH.
func (b *bundle) wheel() product {
	tags, info := wheelTags[b.platform], wheelStem+".dist-info"
	description := "Wheel-Version: 1.0\nGenerator: subdiff-release\nRoot-Is-Purelib: false\n"
	for _, tag := range tags {
		description += "Tag: py3-none-" + tag + "\n"
	}
	files := slices.Concat(b.python, under(wheelStem+".data/scripts", b.program), under(info,
		file{name: "licenses/LICENSE", data: b.licence}, file{name: "licenses/" + noticesName, data: b.notices},
		file{name: "METADATA", data: []byte(wheelMetadata)}, file{name: "WHEEL", data: []byte(description)}))
	var record bytes.Buffer
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		fmt.Fprintf(&record, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	files = append(files, file{name: info + "/RECORD", data: fmt.Appendf(record.Bytes(), "%s/RECORD,,\n", info)})
	name := fmt.Sprintf("%s-py3-none-%s.whl", wheelStem, strings.Join(tags, "."))
	return product{name, func(w io.Writer) error { return writeZip(w, files, b.date) }}
}
