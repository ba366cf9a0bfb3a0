package main

import (
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"slices"

	"example.com/subdiff/internal/cli"
)

const controlFormat = `Package: subdiff
Version: %s
Architecture: %s
Maintainer: The subdiff authors <subdiff@example.com>
Installed-Size: %d
Section: math
Priority: optional
Suggests: python3-grpcio, python3-numpy, slurm-client
Description: solver for time-fractional diffusion, with error control
 The command pipeline runs studies that are written in TOML. It solves in
 linear time, bounds the error, and caches every result.
`

// writeDeb writes a package as deb(5) has it: an ar archive of the format's
// version, the control files and the data.
func (b *bundle) writeDeb(w io.Writer) error {
	var page bytes.Buffer
	compressed := gzip.NewWriter(&page)
	_, err := compressed.Write(b.manPage.data)
	if err := errors.Join(err, compressed.Close()); err != nil {
		return err
	}
	copyright := fmt.Appendf(nil, "%s\n%s has the terms of the linked modules and fonts.\n", b.licence, noticesName)
	files := slices.Concat(
		under("usr/bin", b.program),
		under("usr/share/bash-completion/completions", b.bash),
		under("usr/share/doc/subdiff", b.documents...),
		under("usr/share/doc/subdiff", file{name: "copyright", data: copyright}),
		under("usr/share/fish/vendor_completions.d", b.fish),
		under("usr/share/man/man1", file{name: b.manPage.name + ".gz", data: page.Bytes()}),
		under("usr/share/zsh/vendor-completions", b.zsh),
	)
	var sums []byte
	kibibytes := 0
	for _, f := range files {
		sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.data), f.name)
		kibibytes += (len(f.data) + 1023) / 1024
	}
	var control, data bytes.Buffer
	fields := file{name: "control", data: fmt.Appendf(nil, controlFormat, cli.Version, b.arch, kibibytes)}
	if err := errors.Join(
		writeTarGz(&control, under(".", fields, file{name: "md5sums", data: sums}), b.date),
		writeTarGz(&data, under(".", files...), b.date),
	); err != nil {
		return err
	}
	archive := []byte("!<arch>\n")
	for _, member := range []file{
		{name: "debian-binary", data: []byte("2.0\n")},
		{name: "control.tar.gz", data: control.Bytes()},
		{name: "data.tar.gz", data: data.Bytes()},
	} {
		// The header has name, time, owner, group, mode and size. Members start at even offsets.
		archive = fmt.Appendf(archive, "%-16s%-12d%-6d%-6d%-8s%-10d`\n%s", member.name, b.date.Unix(), 0, 0, "100644", len(member.data), member.data)
		if len(archive)%2 == 1 {
			archive = append(archive, '\n')
		}
	}
	_, err = w.Write(archive)
	return err
}
