// Package artifact reads and writes the values that stages exchange.
//
// An artifact is a [Manifest] and the little-endian arrays that it lists.
// [Reader] and [Writer] handle any artifact, as streams. [Mesh], [Modes],
// [Rows], [Operator], [Solution], [Estimate], [Marks], [Signal], [Kernel], [Grid],
// [Indicators] and [Levels] are the types that the built-in plugins use;
// docs/artifacts.md gives their layout.
// The artifact of a system has a plain one for each unknown: see [Part] and [Split].
//
// # Compatibility
//
// Later releases keep what is exported here, and add to it. Structs may gain
// fields: build them with field names, and do not compare them with ==. [Sink]
// gains no methods. The limits, such as [MaxSteps], may widen. Readers ignore
// header fields and arrays that they do not know, and refuse an unknown [Version].
package artifact

import (
	"encoding/json"
	"fmt"
)

// Version is the format version of the artifacts that this package writes, except
// those that a reader of that version would misread, such as a system's. They have version 2,
// and weights with a point version 3.
const Version = 1

// LatestVersion is the highest format version that this package reads.
const LatestVersion = pointVersion

const extendedVersion, pointVersion = 2, 3

// The artifact types of the built-in plugins. A plugin may define others.
const (
	TypeMesh     = "mesh"
	TypeWeights  = "weights"
	TypeOperator = "operator"
	TypeSolution = "solution"
	TypeEstimate = "estimate"
	TypeMarks    = "marks"
	TypeSignal   = "signal"
	TypeKernel   = "subdiff.kernel"

	TypeGrid       = "subdiff.grid"
	TypeIndicators = "subdiff.indicators"
	TypeLevels     = "subdiff.levels"
)

const (
	maxHeaderBytes = 1 << 18
	maxArrays      = 4096
	maxArrayBytes  = 1 << 46
)

// Manifest describes an artifact. Its Header is a JSON object, whose fields depend on the Type.
type Manifest struct {
	Type    string           `json:"type"`
	Version int              `json:"version"`
	Header  json.RawMessage  `json:"header"`
	Arrays  map[string]Array `json:"arrays"`
}

// Array describes one array, whose last index varies fastest.
type Array struct {
	// Dtype is "f8", "i8" or "u1", as in NumPy.
	Dtype string `json:"dtype"`
	Shape []int  `json:"shape"`
}

var elementBytes = map[string]int64{"f8": 8, "i8": 8, "u1": 1}

// Bytes returns the size of the array, or -1 if its dtype or shape is invalid.
func (a Array) Bytes() int64 {
	size, ok := elementBytes[a.Dtype]
	if !ok {
		return -1
	}
	for _, n := range a.Shape {
		if n < 0 || n > 0 && size > maxArrayBytes/int64(n) {
			return -1
		}
		size *= int64(n)
	}
	return size
}

// Validate reports whether m is well formed, whatever its type.
func (m Manifest) Validate() error {
	var header map[string]json.RawMessage
	latest := extendedVersion
	if m.Type == TypeWeights {
		latest = pointVersion
	}
	switch {
	case m.Type == "":
		return fmt.Errorf("the artifact has no type")
	case m.Version < Version || m.Version > latest:
		return fmt.Errorf("%s: format version %d is unknown; this release reads versions %d to %d", m.Type, m.Version, Version, latest)
	case len(m.Header) > maxHeaderBytes:
		return fmt.Errorf("%s: the header has %d bytes, the limit is %d; put data in arrays", m.Type, len(m.Header), maxHeaderBytes)
	case json.Unmarshal(m.Header, &header) != nil || header == nil:
		return fmt.Errorf("%s: the header is not a JSON object", m.Type)
	case len(m.Arrays) > maxArrays:
		return fmt.Errorf("%s: %d arrays, the limit is %d", m.Type, len(m.Arrays), maxArrays)
	}
	for name, a := range m.Arrays {
		if name == "" || a.Bytes() < 0 {
			return fmt.Errorf("%s: array %q has the invalid dtype %q or shape %v", m.Type, name, a.Dtype, a.Shape)
		}
	}
	_, err := m.parts()
	return err
}
