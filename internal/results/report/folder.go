package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/formats/atomicfile"
	"example.com/subdiff/internal/results/figure"
)

// Index is the name of the page.
const Index = "index.html"

// ErrTaken is the error for a folder in which a report would replace something that no report wrote.
var ErrTaken = errors.New("choose another folder, or move it away")

// Check returns an error if dir cannot take a report. It changes nothing.
func Check(dir string) error {
	_, err := written(dir)
	return err
}

// written returns the figures that earlier reports have written to dir, as its page lists them.
func written(dir string) ([]string, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder; %w", dir, ErrTaken)
	}
	path := filepath.Join(dir, Index)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, taken(path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	head, err := io.ReadAll(io.LimitReader(f, 1<<20))
	if err != nil {
		return nil, err
	}
	list := regexp.MustCompile(`<meta name="subdiff-figures" content="([^"]*)">`).FindSubmatch(head)
	if list == nil {
		return nil, taken(path)
	}
	return strings.Fields(string(list[1])), nil
}

func taken(path string) error {
	return fmt.Errorf("%s is not from a report, and would be replaced; %w", path, ErrTaken)
}

// save writes the page and then the figures, so that however it ends, the page lists every figure in the folder.
func (p *page) save(dir string) error {
	names, err := written(dir)
	if err != nil {
		return err
	}
	for _, pl := range p.plates {
		if slices.Contains(names, pl.Name) {
			continue
		}
		names = append(names, pl.Name)
		for _, format := range figure.Formats {
			path := filepath.Join(dir, pl.Name+"."+format)
			if _, err := os.Lstat(path); err == nil {
				return taken(path)
			}
		}
	}
	p.Files = strings.Join(names, " ")
	text, err := p.html()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(dir, Index), func(w io.Writer) error { _, err := w.Write(text); return err }); err != nil {
		return err
	}
	// Drawing is most of a report's cost.
	failures, turns := make([]error, len(p.plates)), make(chan struct{}, runtime.GOMAXPROCS(0))
	var drawing sync.WaitGroup
	for i, pl := range p.plates {
		turns <- struct{}{}
		drawing.Go(func() {
			failures[i] = p.saveFigure(dir, pl)
			<-turns
		})
	}
	drawing.Wait()
	return cmp.Or(failures...)
}

func (p *page) saveFigure(dir string, pl *plate) error {
	for _, format := range figure.Formats {
		if err := p.ctx.Err(); err != nil {
			return err
		}
		write := func(w io.Writer) error { return figure.Write(w, pl.figure, format) }
		if err := atomicfile.Write(filepath.Join(dir, pl.Name+"."+format), write); err != nil {
			return err
		}
	}
	return nil
}
