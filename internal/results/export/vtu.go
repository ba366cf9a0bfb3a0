package export

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"

	"example.com/subdiff/plugins/sdk/artifact"
)

// A grid is nodes in space and their cells, with a solution's frames if it has any.
type grid struct {
	points artifact.Points
	cells  artifact.Cells
	frames *frames
}

func (g *grid) arrays() (arrays []array) {
	if g.points.X != nil {
		arrays = append(arrays, floatArray("x", g.points.X))
	}
	if g.points.Y != nil {
		arrays = append(arrays, floatArray("y", g.points.Y))
	}
	if c := g.cells; c.Size > 0 {
		arrays = append(arrays, intArray("cells", c.Nodes, len(c.Nodes)/c.Size, c.Size))
	}
	return arrays
}

// VTK's numbers for the vertex and for cells, by their count of nodes. 68 and 69 are
// its Lagrange curve and triangle, which have any degree.
var (
	lineTypes     = map[int]uint8{1: 1, 2: 3, 3: 21, 4: 35, 5: 68, 6: 68, 7: 68, 8: 68, 9: 68}
	triangleTypes = map[int]uint8{1: 1, 3: 5, 6: 22, 10: 69, 15: 69}
)

// A vtuWriter writes VTK's XML files for one grid. Arrays are compressed and in
// base64, so the files are well-formed XML, and the geometry is encoded only once.
type vtuWriter struct {
	geometry bytes.Buffer
	packed   bytes.Buffer
	zlib     *zlib.Writer
}

func newVTUWriter(g *grid) (*vtuWriter, error) {
	v := new(vtuWriter)
	v.zlib, _ = zlib.NewWriterLevel(nil, zlib.BestSpeed) // The level is valid.
	nodes, cells, types := len(g.points.X), g.cells, lineTypes
	xyz := make([]float64, 3*nodes)
	for i, x := range g.points.X {
		xyz[3*i] = x
	}
	for i, y := range g.points.Y {
		xyz[3*i+1], types = y, triangleTypes
	}
	if len(cells.Nodes) == 0 {
		// ParaView draws only what belongs to a cell.
		cells = artifact.Cells{Size: 1, Nodes: make([]int64, nodes)}
		for i := range cells.Nodes {
			cells.Nodes[i] = int64(i)
		}
	}
	ends := make([]int64, len(cells.Nodes)/cells.Size)
	for i := range ends {
		ends[i] = int64((i + 1) * cells.Size)
	}
	kinds := array{name: "types", dtype: "u1", shape: []int{len(ends)}, write: func(w io.Writer) error {
		_, err := w.Write(bytes.Repeat([]byte{types[cells.Size]}, len(ends)))
		return err
	}}
	fmt.Fprintf(&v.geometry, "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", nodes, len(ends))
	if err := v.section(&v.geometry, "Points", "", floatArray("Points", xyz, nodes, 3)); err != nil {
		return nil, err
	}
	return v, v.section(&v.geometry, "Cells", "", intArray("connectivity", cells.Nodes), intArray("offsets", ends), kinds)
}

var vtkTypes = map[string]struct {
	name  string
	bytes int
}{"f8": {"Float64", 8}, "i8": {"Int64", 8}, "u1": {"UInt8", 1}}

// section writes an element with arrays in it. Each is one zlib block, after a
// header that counts the blocks and gives the full, the last and the packed size.
func (v *vtuWriter) section(w io.Writer, element, attributes string, arrays ...array) error {
	fmt.Fprintf(w, "<%s%s>\n", element, attributes)
	for _, a := range arrays {
		v.packed.Reset()
		v.zlib.Reset(&v.packed)
		if err := a.write(v.zlib); err != nil {
			return err
		}
		if err := v.zlib.Close(); err != nil {
			return err
		}
		kind := vtkTypes[a.dtype]
		size := a.shape[0] * kind.bytes
		fmt.Fprintf(w, `<DataArray type="%s" Name="%s" NumberOfTuples="%d"`, kind.name, a.name, a.shape[0])
		if len(a.shape) > 1 {
			size *= a.shape[1]
			fmt.Fprintf(w, ` NumberOfComponents="%d"`, a.shape[1])
		}
		var header []byte
		for _, n := range []int{1, size, size, v.packed.Len()} {
			header = binary.LittleEndian.AppendUint64(header, uint64(n))
		}
		encode := base64.StdEncoding.EncodeToString
		fmt.Fprintf(w, " format=\"binary\">%s%s</DataArray>\n", encode(header), encode(v.packed.Bytes()))
	}
	_, err := fmt.Fprintf(w, "</%s>\n", element)
	return err
}

// write writes a file with the unknowns' values u at instant i, or the bare grid if u is nil.
func (v *vtuWriter) write(w *bufio.Writer, in *frames, i int, u []float64) error {
	fmt.Fprint(w, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
`)
	if u != nil {
		now := instants{t: in.t[i : i+1], origin: in.origin[i : i+1], offset: in.offset[i : i+1]}
		if err := v.section(w, "FieldData", "", now.arrays()...); err != nil {
			return err
		}
	}
	_, err := w.Write(v.geometry.Bytes())
	if err == nil && u != nil {
		var arrays []array
		for k, unknown := range in.unknowns {
			arrays = append(arrays, floatArray(unknown.name, u[k*in.nodeCount():][:in.nodeCount()]))
		}
		err = v.section(w, "PointData", ` Scalars="`+arrays[0].name+`"`, arrays...)
	}
	fmt.Fprint(w, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	return err
}

// single writes a grid that has at most one frame.
func (g *grid) single(w *bufio.Writer) error {
	if g.frames != nil && len(g.frames.t) > 1 {
		return refuse("a VTU file holds one time, and there are %d; write a series with --output NAME.pvd, or choose one as with --times T", len(g.frames.t))
	}
	v, err := newVTUWriter(g)
	switch {
	case err != nil:
		return err
	case g.frames == nil:
		return v.write(w, nil, 0, nil)
	}
	return g.frames.each(func(i int, u []float64) error { return v.write(w, g.frames, i, u) })
}
