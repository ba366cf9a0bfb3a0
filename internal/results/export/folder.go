package export

import (
	"bytes"
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// A folder holds the frames of a series.
type folder struct {
	parent, name string
	frames       int
}

func frameName(i int) string { return fmt.Sprintf("%06d.vtu", i) }

func tag(digest hash.Hash) string { return fmt.Sprintf("-%x", digest.Sum(nil)[:6]) }

// folderStem returns the start of an index's name, without what XML or a path cannot hold.
func folderStem(index string) string {
	stem := strings.TrimSuffix(filepath.Base(index), filepath.Ext(index))
	return strings.Map(func(r rune) rune {
		if r == '\\' || r == ':' || !unicode.IsGraphic(r) {
			return '_'
		}
		return r
	}, fmt.Sprintf("%.50s", stem))
}

// readFolder returns the folder that an index lists. It has no frames unless
// the index has the form that Series gives it.
func readFolder(index string) folder {
	var c collection
	if xml.Unmarshal(regularFile(index), &c) != nil || len(c.Frames) == 0 {
		return folder{}
	}
	name, _, _ := strings.Cut(c.Frames[0].File, "/")
	for i, frame := range c.Frames {
		if frame.File != name+"/"+frameName(i) || !strings.HasPrefix(name, folderStem(index)+"-") {
			return folder{}
		}
	}
	return folder{filepath.Dir(index), name, len(c.Frames)}
}

func (f folder) path() string { return filepath.Join(f.parent, f.name) }

// intact reports whether the frames are still those that the folder is named after.
func (f folder) intact() bool {
	digest := sha256.New()
	for i := range f.frames {
		digest.Write(regularFile(filepath.Join(f.path(), frameName(i))))
	}
	return strings.HasSuffix(strings.TrimRight(f.name, "_"), tag(digest))
}

// listed reports whether a PVD file beside the folder, such as a copy of its index, may need it.
func (f folder) listed() bool {
	entries, err := os.ReadDir(f.parent)
	end := []byte(f.name[strings.LastIndex(f.name, "-"):] + "/")
	return err != nil || slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		name := filepath.Join(f.parent, e.Name())
		// Another series with equal frames has the same digest, in a folder of its own.
		other := func() bool { o := readFolder(name); return o.frames > 0 && o.name != f.name }
		return strings.Contains(strings.ToLower(e.Name()), ".pvd") && bytes.Contains(regularFile(name), end) && !other()
	})
}

// remove deletes the frames, and the folder unless it holds something else. What stays does no harm.
func (f folder) remove() {
	for i := range f.frames {
		_ = os.Remove(filepath.Join(f.path(), frameName(i)))
	}
	if info, err := os.Lstat(f.path()); err == nil && info.IsDir() {
		_ = os.Remove(f.path())
	}
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// regularFile returns a file's contents, or nothing if it is unreadable or could block, as a pipe does.
func regularFile(name string) []byte {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	data, _ := os.ReadFile(name)
	return data
}
