package main

import (
	"bytes"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"example.com/subdiff/internal/cli"
)

const command = "./cmd/pipeline"

type platform struct{ os, arch string }

// goCommand runs go for the platform, overriding the user's settings that would change the program.
func (p platform) goCommand(args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "GOOS="+p.os, "GOARCH="+p.arch, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0",
		"GOWORK=off", "GOFLAGS=-trimpath -gcflags=all=-dwarf=false")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w", args[0], err)
	}
	return out, nil
}

// bundle is all that ships for a platform.
type bundle struct {
	platform
	date                        time.Time // of the commit, and of every file
	program, manPage            file
	bash, zsh, fish, powerShell file
	licence, notices            []byte
	documents, python           []file
}

func gather(p platform) (*bundle, error) {
	b := &bundle{platform: p}
	var err error
	b.python, err = pythonPackage(os.DirFS("."))
	if err := errors.Join(err, b.compile(), b.readDocuments()); err != nil {
		return nil, err
	}
	root := cli.Root()
	b.manPage = file{name: "pipeline.1", data: manPage(root, b.date)}
	var errs []error
	script := func(name string, write func(io.Writer) error) file {
		var text bytes.Buffer
		errs = append(errs, write(&text))
		return file{name: name, data: text.Bytes()}
	}
	b.bash = script("pipeline", func(w io.Writer) error { return root.GenBashCompletionV2(w, true) })
	b.zsh = script("_pipeline", root.GenZshCompletion)
	b.fish = script("pipeline.fish", func(w io.Writer) error { return root.GenFishCompletion(w, true) })
	b.powerShell = script("pipeline.ps1", root.GenPowerShellCompletionWithDesc)
	return b, errors.Join(errs...)
}

func (b *bundle) compile() error {
	dir, err := os.MkdirTemp("", "subdiff-release")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b.program = file{name: "pipeline", executable: true}
	if b.os == "windows" {
		b.program.name += ".exe"
	}
	path := filepath.Join(dir, b.program.name)
	if _, err := b.goCommand("build", "-ldflags=-s -w", "-o", path, command); err != nil {
		return err
	}
	if b.program.data, err = os.ReadFile(path); err != nil {
		return err
	}
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return err
	}
	// Sources without a history get a fixed date that every archive format can hold.
	b.date = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, s := range info.Settings {
		if s.Key == "vcs.time" {
			b.date, err = time.Parse(time.RFC3339, s.Value)
		}
	}
	return err
}

func (b *bundle) readDocuments() error {
	// The manual comes with what it links to.
	var pages []string
	for _, pattern := range []string{
		"docs/*.md", "docs/*/*.*", "examples/python.sh", "examples/alikhanov/*.*", "examples/bdf2/*.*", "examples/kernel/*.*",
		"examples/orders/main.go", "examples/testdata/newton.py", "bench/baselines/*.py", "plugins/sdk/stage.proto",
		"plugins/sdk/python/*.py", "plugins/sdk/testdata/*-v1.*", "plugins/sdk/artifact/testdata/v?/*",
	} {
		found, err := filepath.Glob(pattern)
		if err != nil {
			return err
		}
		pages = append(pages, found...)
	}
	for _, name := range append(pages, "README.md", "CONTRIBUTING.md", "CITATION.cff", "LICENSE") {
		data, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if name == "LICENSE" {
			b.licence = data
		}
		b.documents = append(b.documents, file{name: filepath.ToSlash(name), data: data})
	}
	notices, err := thirdParty(b.platform)
	b.notices, b.documents = notices, append(b.documents, file{name: noticesName, data: notices})
	return err
}
