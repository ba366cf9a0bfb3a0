package cli

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"example.com/subdiff/internal/results/export"
	"example.com/subdiff/workflows"
)

// unpackData returns a folder with the data files of a bundled study, for plugins
// to read, or "" if it has none. The folder is named by its contents, so that
// different builds can share the user's cache.
func unpackData(name string) (string, error) {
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
		if writeFiles(dir, files) == nil {
			return dir, nil
		}
	}
	dir, err := os.MkdirTemp("", "subdiff-data-")
	if err == nil {
		err = writeFiles(dir, files)
	}
	if err != nil {
		return "", fmt.Errorf("unpacking the data of %s: %w", name, err)
	}
	return dir, nil
}

// writeFiles makes dir hold the files. Each appears whole.
func writeFiles(dir string, files map[string][]byte) error {
	for name, data := range files {
		file := filepath.Join(dir, name)
		if held, err := os.ReadFile(file); err == nil && bytes.Equal(held, data) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		if err := export.File(file, func(w io.Writer) error { _, err := w.Write(data); return err }); err != nil {
			return err
		}
	}
	return nil
}

// saveStudy writes a bundled study and its data into dir, and lists the files. It overwrites nothing.
func saveStudy(w io.Writer, name, dir string) error {
	files := workflows.Data(name)
	files[path.Base(name)+".toml"], _ = workflows.Read(name)
	names := slices.Sorted(maps.Keys(files))
	for _, file := range names {
		switch held, err := os.ReadFile(filepath.Join(dir, file)); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return badInput("%v", err)
		case !bytes.Equal(held, files[file]):
			return badInput("%s exists with other contents; move it, or save to another folder", filepath.Join(dir, file))
		}
	}
	if err := writeFiles(dir, files); err != nil {
		return err
	}
	for _, file := range names {
		fmt.Fprintln(w, filepath.Join(dir, file))
	}
	return nil
}
