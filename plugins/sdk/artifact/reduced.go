package artifact

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
)

// A Reduction says that a solution's increments are combinations of a few vectors, and that only their coordinates are stored.
type Reduction struct {
	// Rank is the number of vectors, or 0 if the solution is not reduced.
	Rank int `json:"reduced_rank,omitempty"`
	// Basis is the digest of the artifact that the vectors come from.
	Basis string `json:"reduced_basis,omitempty"`
}

// BeginReduced is [Solution.Begin] for a solution whose Initial and steps are coordinates. It takes
// the arrays "vectors" and "initial" from a basis, which is the stage's input on the named port.
func (s Solution) BeginReduced(w *Writer, basis *Reader, port, digest string) *SolutionWriter {
	s.Reduction = Reduction{len(s.Initial), digest}
	sw := s.Begin(w)
	sw.basis, sw.port = basis, port
	return sw
}

func (sw *SolutionWriter) sealReduced(h solutionHeader) error {
	for _, array := range []string{"vectors", "initial"} {
		if err := share(sw.w, sw.basis, sw.port, array); err != nil {
			return err
		}
	}
	h.Dofs = int(sw.basis.Arrays["initial"].Bytes() / 8)
	return sw.w.seal(TypeSolution, extendedVersion, h)
}

// share gives w an array of the input on a port. A host does that without a copy.
func share(w *Writer, from *Reader, port, array string) error {
	a := from.Arrays[array]
	w.arrays[array] = &openArray{Array: a, sent: a.Bytes()}
	if host, ok := w.sink.(interface{ Share(array, port string) }); ok {
		host.Share(array, port)
		return nil
	}
	data, err := io.ReadAll(from.Open(array, 0))
	if err != nil {
		return err
	}
	return w.sink.Write(array, 0, data)
}

// ReadVectors returns the vectors of a solution that [ReadCoordinates] has found to be reduced, one after another.
func ReadVectors(r *Reader) ([]float64, error) {
	if r.Arrays["vectors"].Dtype != "u1" {
		return Load[float64](r, "vectors", -1, -1)
	}
	data, err := Load[uint8](r, "vectors", -1, -1, 4)
	vectors := make([]float64, len(data)/4)
	for i := range vectors {
		vectors[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
	}
	return vectors, err
}

// reducedInitial checks the large arrays of a reduced solution without reading them, and returns its first coordinates.
func reducedInitial(r *Reader, h solutionHeader) ([]float64, error) {
	shape := []int{h.Rank, h.Dofs}
	if r.Arrays["vectors"].Dtype == "u1" {
		shape = append(shape, 4)
	}
	if r.Version < extendedVersion || h.Rank < 1 || h.Rank > h.Dofs ||
		!slices.Equal(r.Arrays["vectors"].Shape, shape) || !slices.Equal(r.Arrays["initial"].Shape, []int{h.Dofs}) {
		return nil, fmt.Errorf("solution: it has the rank %d, so it needs format version %d, that many vectors of %d dofs, and an initial value", h.Rank, extendedVersion, h.Dofs)
	}
	return make([]float64, h.Rank), nil
}

// Lifted returns a reduced solution as a plain one, whose increments are computed as they are read. Any other artifact is returned as it is.
func Lifted(r *Reader) *Reader {
	var h solutionHeader
	if r.Type != TypeSolution || r.Version != extendedVersion || json.Unmarshal(r.Header, &h) != nil || h.Rank < 1 {
		return r
	}
	rank, plain := h.Rank, &Reader{Manifest: Manifest{Type: TypeSolution, Version: Version, Arrays: maps.Clone(r.Arrays)}}
	h.Reduction = Reduction{}
	plain.Header, _ = json.Marshal(h) // It has come from JSON.
	delete(plain.Arrays, "vectors")
	delete(plain.Arrays, "coordinates")
	plain.Arrays["increments"] = Array{"f8", []int{h.Steps, len(h.Points), h.Dofs}}
	var vectors []float64
	plain.Open = func(array string, offset int64) io.Reader {
		if array != "increments" {
			return r.Open(array, offset)
		}
		rowBytes := 8 * int64(h.Dofs)
		return &lifter{from: r, vectors: &vectors, rank: rank, dofs: h.Dofs, next: int(offset / rowBytes), rows: h.Steps * len(h.Points), skip: int(offset % rowBytes)}
	}
	return plain
}

// lifter reads the increments of a reduced solution.
type lifter struct {
	from *Reader
	// vectors is loaded on first use, for all the lifters of one solution.
	vectors                      *[]float64
	rank, dofs, next, rows, skip int
	coordinates                  *Cursor[float64]
	factors, row                 []float64
	unread                       []byte
}

func (l *lifter) Read(dst []byte) (int, error) {
	if len(l.unread) == 0 {
		if l.next >= l.rows {
			return 0, io.EOF
		}
		if err := l.lift(); err != nil {
			return 0, fmt.Errorf("lifting a reduced solution: %w", err)
		}
	}
	n := copy(dst, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

func (l *lifter) lift() (err error) {
	if *l.vectors == nil {
		if *l.vectors, err = ReadVectors(l.from); err != nil {
			return err
		}
	}
	if l.coordinates == nil {
		if l.coordinates, err = Scan[float64](l.from, "coordinates", l.next*l.rank); err != nil {
			return err
		}
		l.factors, l.row = make([]float64, l.rank), make([]float64, l.dofs)
	}
	if err := l.coordinates.Next(l.factors); err != nil {
		return err
	}
	clear(l.row)
	for k, factor := range l.factors {
		for i, v := range (*l.vectors)[k*l.dofs:][:len(l.row)] {
			l.row[i] += float64(factor * v) // The conversion keeps processors from fusing the two.
		}
	}
	swapOrder[float64](bytesOf(l.row))
	l.unread, l.skip, l.next = bytesOf(l.row)[l.skip:], 0, l.next+1
	return nil
}
