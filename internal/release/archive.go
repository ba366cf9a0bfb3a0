package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// file is an entry of an archive. It has nothing of the machine that builds it: no owner, umask or time.
type file struct {
	name       string
	data       []byte
	executable bool
}

func (f file) mode() fs.FileMode {
	if f.executable {
		return 0o755
	}
	return 0o644
}

// under returns the files as they lie in a folder.
func under(folder string, files ...file) []file {
	files = slices.Clone(files)
	for i := range files {
		files[i].name = folder + "/" + files[i].name
	}
	return files
}

// writeTarGz puts each folder before its first file, as dpkg requires.
func writeTarGz(w io.Writer, files []file, date time.Time) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	add := func(kind byte, f file) error {
		err := archive.WriteHeader(&tar.Header{
			Typeflag: kind, Name: f.name, Size: int64(len(f.data)), Mode: int64(f.mode()),
			ModTime: date, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		})
		if err == nil {
			_, err = archive.Write(f.data)
		}
		return err
	}
	made := map[string]bool{}
	for _, f := range files {
		folder := ""
		for part := range strings.SplitAfterSeq(f.name, "/") {
			if folder += part; folder == f.name || made[folder] {
				continue
			}
			made[folder] = true
			if err := add(tar.TypeDir, file{name: folder, executable: true}); err != nil {
				return err
			}
		}
		if err := add(tar.TypeReg, f); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, files []file, date time.Time) error {
	archive := zip.NewWriter(w)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: date}
		header.SetMode(f.mode())
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.data); err != nil {
			return err
		}
	}
	return archive.Close()
}
