// Package gmsh reads plane meshes from Gmsh's MSH files, versions 2.2
// and 4.1, in ASCII or in binary of either byte order.
//
// Physical curves become boundaries and physical surfaces regions, known by
// their name and by their number. Quadrangles are cut in two, and the edges of
// elements of higher order become parabolas.
package gmsh

import (
	"crypto/sha256"
	"fmt"
	"io"
	"regexp"
	"sync"

	"example.com/subdiff/internal/formats/textfile"
	"example.com/subdiff/internal/numerics/fem"
)

// maxBytes is the size of the largest file that is read.
const maxBytes = 1 << 30

// File is a mesh, with what its user should be warned of.
type File struct {
	Mesh     *fem.Mesh
	Warnings []string
	// Ungrouped says how to get physical groups into a file that has none.
	Ungrouped string
	// Inverted is set if curved edges fold a cell over.
	Inverted error
	// Order is the highest order of an element.
	Order int
	// Faceted says that the order is 1, and that the boundary looks like a curve in straight pieces.
	Faceted bool
	// Pairs are the outer edges that $Periodic matches. Mesh does not have them glued.
	Pairs []fem.Pair
	// Unpaired is set instead if that section cannot be used.
	Unpaired error
}

// last is the latest file read. A stage is checked and then run, and a sweep
// does so for every case, mostly in one process.
var last struct {
	sync.Mutex
	path   string
	digest [sha256.Size]byte
	file   File
}

// Read returns the mesh in a file. The result may be shared, and must not be changed.
func Read(path string) (File, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return File{}, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > maxBytes {
		return File{}, fmt.Errorf("%s: the file is larger than the limit of %d bytes; use a coarser mesh", path, maxBytes)
	}
	data, err := io.ReadAll(io.LimitReader(f, maxBytes))
	if err != nil {
		return File{}, err
	}
	digest := sha256.Sum256(data)
	last.Lock()
	defer last.Unlock()
	if last.path != path || last.digest != digest {
		file, err := parse(path, data)
		if err != nil {
			return File{}, err
		}
		last.path, last.digest, last.file = path, digest, file
	}
	return last.file, nil
}

var binaryHeader = regexp.MustCompile(`\$MeshFormat\s+\S+\s+1\s`)

const convertIt = "convert it with: gmsh OLD.msh -save -format msh41 -o NEW.msh"

// namesakes are the other formats whose files end in .msh. They may be binary.
var namesakes = []struct {
	start   *regexp.Regexp
	account string
}{
	{regexp.MustCompile(`^\x{feff}?\s*\$NOD\s`), "the format is MSH 1, and only 2.2 and 4.1 are read; " + convertIt},
	// With file_format="gmsh", meshio refuses lines beside triangles unless it is told their entities.
	{regexp.MustCompile(`^\x{feff}?\s*\(\d+\s`), `this is an ANSYS Fluent mesh, which is what meshio makes of the ending .msh; write Gmsh's format with meshio.write(path, mesh, file_format="gmsh22")`},
}

// parse reads the contents of a file. Errors start with its name.
func parse(name string, data []byte) (_ File, err error) {
	p := &parser{scanner: scanner{name: name}, vertices: map[int]int{}, names: map[tag]string{}, physicals: map[tag][]int{}}
	head := data[:min(len(data), 4096)]
	for _, other := range namesakes {
		if other.start.Match(head) {
			return File{}, fmt.Errorf("%s:1: %s", name, other.account)
		}
	}
	if binaryHeader.Match(head) {
		p.text = string(data)
	} else if p.text, err = textfile.Decode(name, data); err != nil {
		return File{}, err
	}
	if p.sections(); p.err != nil {
		return File{}, p.err
	}
	return p.build()
}
