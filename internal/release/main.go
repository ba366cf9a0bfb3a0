// Command release builds the archives, Debian packages and wheels of subdiff,
// with their checksums. Run it at the root of a clone:
//
//	go run ./internal/release [-out FOLDER] [-wheels] [OS/ARCH]...
//
// The same commit and the same Go give the same bytes.
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/subdiff/internal/cli"
)

var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the `folder` to write to")
	wheels := flag.Bool("wheels", false, "build only the wheels")
	flag.Parse()
	chosen := platforms
	if flag.NArg() > 0 {
		chosen = flag.Args()
	}
	if err := release(*out, chosen, *wheels); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(out string, chosen []string, onlyWheels bool) error {
	for _, name := range chosen {
		if !slices.Contains(platforms, name) {
			return fmt.Errorf("unknown platform %q; choose from %s", name, strings.Join(platforms, ", "))
		}
	}
	if _, err := os.Stat(command); err != nil {
		return fmt.Errorf("run this at the root of a clone: %w", err)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, name := range chosen {
		system, arch, _ := strings.Cut(name, "/")
		b, err := gather(platform{system, arch})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		products := []product{b.wheel()}
		if !onlyWheels {
			products = append(b.products(), products...)
		}
		for _, p := range products {
			var data bytes.Buffer
			if err := p.write(&data); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			path := filepath.Join(out, p.name)
			if err := os.WriteFile(path, data.Bytes(), 0o666); err != nil {
				return err
			}
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(data.Bytes()), p.name)
			fmt.Println(path)
		}
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// product is a file that users download.
type product struct {
	name  string
	write func(io.Writer) error
}

func (b *bundle) products() []product {
	stem := fmt.Sprintf("subdiff_%s_%s_%s", cli.Version, b.os, b.arch)
	files := under(stem, slices.Concat([]file{b.program, b.manPage}, b.documents, under("completions", b.bash, b.zsh, b.fish, b.powerShell))...)
	if b.os == "windows" {
		return []product{{stem + ".zip", func(w io.Writer) error { return writeZip(w, files, b.date) }}}
	}
	products := []product{{stem + ".tar.gz", func(w io.Writer) error { return writeTarGz(w, files, b.date) }}}
	if b.os == "linux" {
		products = append(products, product{fmt.Sprintf("subdiff_%s_%s.deb", cli.Version, b.arch), b.writeDeb})
	}
	return products
}
