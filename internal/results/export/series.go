package export

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"

	"example.com/subdiff/internal/formats/atomicfile"
)

// collection is a PVD file.
type collection struct {
	XMLName xml.Name  `xml:"VTKFile"`
	Type    string    `xml:"type,attr"`
	Version string    `xml:"version,attr"`
	Frames  []dataSet `xml:"Collection>DataSet"`
}

type dataSet struct {
	Time float64 `xml:"timestep,attr"`
	File string  `xml:"file,attr"`
}

// Series writes a solution as the PVD file index, and a folder beside it with a
// VTU file for each time. The folder's name has a digest of its frames, so a new
// series never touches the old one's files: replacing the index is the one step
// that switches from all of the old to all of the new.
func (r *Result) Series(ctx context.Context, index string) error {
	if err := r.Check(VTU); err != nil {
		return err
	}
	if r.grid.frames == nil {
		return refuse("%s does not change with time, so it makes no series; use --output NAME.vtu", r.noun)
	}
	return atomicfile.NameError(index, r.grid.series(ctx, index))
}

func (g *grid) series(ctx context.Context, index string) error {
	dir, old := filepath.Dir(index), readFolder(index)
	draft := atomicfile.DraftBeside(index)
	if err := os.Mkdir(draft, 0o777); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	f, times := g.frames.chronological()
	digest := sha256.New()
	if err := g.writeFrames(ctx, f, draft, digest); err != nil {
		return err
	}

	// A folder of the same name serves, unless its frames have been changed.
	next := folder{dir, folderStem(index) + tag(digest), len(times)}
	for exists(next.path()) && !next.intact() {
		next.name += "_"
	}
	fresh := !exists(next.path())
	if fresh {
		if err := os.Rename(draft, next.path()); err != nil {
			return err
		}
	}
	list := collection{Type: "Collection", Version: "0.1"}
	for i, t := range times {
		list.Frames = append(list.Frames, dataSet{t, path.Join(next.name, frameName(i))})
	}
	err := atomicfile.Write(index, func(w io.Writer) error { return buffered(ctx, w, list.write) })
	switch {
	case err != nil && fresh:
		next.remove()
	case err == nil && old.frames > 0 && old.name != next.name && !old.listed() && old.intact():
		old.remove()
	}
	return err
}

// chronological returns the frames in increasing time and each once, with the
// times to list. ParaView knows a frame by its time alone, so where nodes round
// to the same number, the later ones take the next floats up.
func (f *frames) chronological() (sorted *frames, times []float64) {
	sorted = &frames{f.instants, f.unknowns}
	if !f.nodes {
		t := slices.Compact(slices.Sorted(slices.Values(f.t)))
		sorted.instants = instants{t: t, origin: f.origin[:len(t)], offset: t}
	}
	times = slices.Clone(sorted.t)
	for i := 1; i < len(times); i++ {
		times[i] = max(times[i], math.Nextafter(times[i-1], math.Inf(1)))
	}
	return sorted, times
}

func (g *grid) writeFrames(ctx context.Context, f *frames, dir string, digest io.Writer) error {
	v, err := newVTUWriter(g)
	if err != nil {
		return err
	}
	return f.each(func(i int, u []float64) error {
		file, err := os.Create(filepath.Join(dir, frameName(i)))
		if err != nil {
			return err
		}
		return atomicfile.Finish(file, func(w io.Writer) error {
			return buffered(ctx, io.MultiWriter(w, digest), func(w *bufio.Writer) error { return v.write(w, f, i, u) })
		})
	})
}

func (c collection) write(w *bufio.Writer) error {
	fmt.Fprint(w, xml.Header)
	out := xml.NewEncoder(w)
	out.Indent("", " ")
	if err := out.Encode(c); err != nil {
		return err
	}
	return w.WriteByte('\n')
}
