package studyfile

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"example.com/subdiff/internal/formats/atomicfile"
	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/workflows"
)

// Unpack returns a folder with the data files of a bundled study, for plugins
// to read, or "" if it has none. The folder is named by its contents, so that
// different builds can share the user's cache.
func Unpack(name string) (string, error) {
	files := workflows.Data(name)
	if len(files) == 0 {
		return "", nil
	}
	h := sha256.New()
	for _, file := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(h, "%q %x\n", file, sha256.Sum256(files[file]))
	}
	if cache, err := os.UserCacheDir(); err == nil {
		dir := filepath.Join(cache, "subdiff", fmt.Sprintf("%x", h.Sum(nil)[:8]))
		if WriteAll(dir, files) == nil {
			return dir, nil
		}
	}
	dir, err := os.MkdirTemp("", "subdiff-data-")
	if err == nil {
		err = WriteAll(dir, files)
	}
	if err != nil {
		return "", fmt.Errorf("unpacking the data of %s: %w", name, err)
	}
	return dir, nil
}

// unpacked matches a folder of [Unpack], which may have spaces in it if it follows a quotation mark.
var unpacked = lazy.Regexp(`(?:(")(?:/|[A-Z]:)[^"\n]*|[^\s"]*)/(?:subdiff/[0-9a-f]{16}|subdiff-data-\d+)/`)

// AsBundled takes the folders of [Unpack] out of a text, which then names data files as their study does.
func AsBundled(text string) string { return unpacked().ReplaceAllString(text, "$1") }

// WriteAll makes dir hold the files. Each appears whole.
func WriteAll(dir string, files map[string][]byte) error {
	for name, data := range files {
		file := filepath.Join(dir, name)
		if held, err := os.ReadFile(file); err == nil && bytes.Equal(held, data) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		if err := atomicfile.Write(file, func(w io.Writer) error { _, err := w.Write(data); return err }); err != nil {
			return err
		}
	}
	return nil
}
