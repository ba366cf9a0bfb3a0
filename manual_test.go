package subdiff

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"example.com/subdiff/workflows"
)

var (
	fencedCode  = regexp.MustCompile("(?ms)^```.*?^```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	inlineLink  = regexp.MustCompile(`\]\(([^()\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?)\s*$`)
	punctuation = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// A page is a Markdown file's relative links and the anchors of its headings.
type page struct{ links, anchors []string }

// parsePage names anchors as GitHub does: in lower case, without punctuation,
// with hyphens for spaces, and with a number after a heading that repeats.
func parsePage(text string) (p page) {
	text = fencedCode.ReplaceAllString(text, "")
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		anchor := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor += "-" + strconv.Itoa(seen[anchor]-1)
		}
		p.anchors = append(p.anchors, anchor)
	}
	for _, match := range inlineLink.FindAllStringSubmatch(inlineCode.ReplaceAllString(text, ""), -1) {
		if !strings.Contains(match[1], ":") {
			p.links = append(p.links, match[1])
		}
	}
	return p
}

// readPages parses the Markdown files of a tree, outside its hidden folders.
func readPages(t *testing.T, tree fs.FS) map[string]page {
	t.Helper()
	pages := map[string]page{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case path.Ext(name) != ".md":
			return nil
		}
		text, err := fs.ReadFile(tree, name)
		pages[name] = parsePage(string(text))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return pages
}

// deadLinks lists, as "page: link", the links to a file or heading that the tree lacks.
func deadLinks(t *testing.T, tree fs.FS) (dead []string) {
	t.Helper()
	pages := readPages(t, tree)
	for name, p := range pages {
		for _, link := range p.links {
			file, anchor, _ := strings.Cut(link, "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			if _, err := fs.Stat(tree, target); err != nil || anchor != "" && !slices.Contains(pages[target].anchors, anchor) {
				dead = append(dead, name+": "+link)
			}
		}
	}
	slices.Sort(dead)
	return dead
}

func TestLinksResolve(t *testing.T) {
	for _, link := range deadLinks(t, os.DirFS(".")) {
		t.Errorf("dead link in %s", link)
	}
}

func TestDeadLinksAreFound(t *testing.T) {
	tree := fstest.MapFS{
		"a.md":      {Data: []byte("[1](docs/b.md#whats-new-1) [2](docs/b.md#comment) [3](c.md) [4](#top) `f[0](x)` [5](https://example.com)")},
		"docs/b.md": {Data: []byte("# What's new?\n## What's `new`\n```sh\n# comment\n```\n[1](../a.md) [2](#whats-new)")},
	}
	want := []string{"a.md: #top", "a.md: c.md", "a.md: docs/b.md#comment"}
	if got := deadLinks(t, tree); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadmeLinksToEveryPage(t *testing.T) {
	pages := readPages(t, os.DirFS("."))
	for name := range pages {
		if within(name, "docs") && !slices.Contains(pages["README.md"].links, name) {
			t.Errorf("README.md does not link to %s", name)
		}
	}
}

func TestGalleryShowsEveryStudy(t *testing.T) {
	gallery, err := os.ReadFile("docs/gallery.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range workflows.Names() {
		if !regexp.MustCompile(`\npipeline (run|fit) ` + name + " .*\n```\n\n!").Match(gallery) {
			t.Errorf("docs/gallery.md lacks a command and a picture for %s", name)
		}
	}
}

func TestEveryPictureIsShown(t *testing.T) {
	shown := map[string]bool{}
	for name, p := range readPages(t, os.DirFS(".")) {
		for _, link := range p.links {
			shown[path.Join(path.Dir(name), link)] = true
		}
	}
	pictures, err := fs.Glob(os.DirFS("."), "docs/images/*")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range pictures {
		if !shown[name] {
			t.Errorf("no page shows %s", name)
		}
	}
}
