package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk/artifact"
)

// finiteWords is a.Finite with the tail included.
func finiteWords(a *cache.DraftArray) int64 {
	const exponent = 0x7ff << 52
	if a.Finite < int64(len(a.Chunks))*cache.ChunkBytes/8 {
		return a.Finite
	}
	rest := a.Tail
	// Adding 1 to an exponent of all ones carries into the sign bit.
	carry := func(word []byte) uint64 { return binary.LittleEndian.Uint64(word)&exponent + 1<<52 }
	for len(rest) >= 32 && (carry(rest)|carry(rest[8:])|carry(rest[16:])|carry(rest[24:]))>>63 == 0 {
		rest = rest[32:]
	}
	for len(rest) >= 8 && binary.LittleEndian.Uint64(rest)&exponent != exponent {
		rest = rest[8:]
	}
	return a.Finite + int64(len(a.Tail)-len(rest))/8
}

// Write adds data to an array of a draft, at an offset that is the array's
// length so far, or 0 to start it afresh. The store keeps data: do not change it.
func (s *database) Write(d *cache.Draft, array string, offset int64, data []byte) error {
	if d.Arrays == nil {
		d.Arrays = map[string]*cache.DraftArray{}
	}
	if offset == 0 || d.Arrays[array] == nil {
		d.Arrays[array] = &cache.DraftArray{}
	}
	a := d.Arrays[array]
	if offset != a.Size() {
		return fmt.Errorf("array %q has %d bytes, so it cannot be written at offset %d", array, a.Size(), offset)
	}
	d.Sealed = ""
	for len(data) > 0 {
		n := min(len(data), cache.ChunkBytes-len(a.Tail))
		if len(a.Tail) == 0 {
			a.Tail = data[:n:n]
		} else {
			a.Tail = append(a.Tail, data[:n]...)
		}
		if data = data[n:]; len(a.Tail) == cache.ChunkBytes {
			sum, err := s.putChunk(d, a.Tail)
			if err != nil {
				return err
			}
			*a = cache.DraftArray{Finite: finiteWords(a), Chunks: append(a.Chunks, sum)}
		}
	}
	return nil
}

func (s *database) putChunk(d *cache.Draft, data []byte) (cache.Digest, error) {
	sum := cache.Sum(data)
	if err := s.Claim(sum); err != nil {
		return "", err
	}
	d.Claimed = append(d.Claimed, sum)
	return sum, s.queue.put(entry{chunks, string(sum)}, data)
}

// Adopt is [database.Write] for data that the caller gives up: a whole chunk is recycled once it is on disk.
func (s *database) Adopt(d *cache.Draft, array string, offset int64, data []byte) error {
	if err := s.Write(d, array, offset, data); err != nil {
		return err
	}
	if len(data) == cache.ChunkBytes && offset%cache.ChunkBytes == 0 {
		s.queue.recycle(data)
	}
	return nil
}

// Share gives a draft the array of the same name that a stored artifact has. Its whole chunks are not read.
func (s *database) Share(d *cache.Draft, array string, from cache.Digest) error {
	x, err := s.index(from)
	if err != nil {
		return err
	}
	sums, whole := x.Chunks[array], x.Arrays[array].Bytes()/cache.ChunkBytes
	if _, has := x.Arrays[array]; !has {
		return fmt.Errorf("it has no array %q to share", array)
	}
	if err := errors.Join(s.Claim(sums...), s.Write(d, array, 0, nil)); err != nil {
		return err
	}
	a := d.Arrays[array]
	a.Chunks, d.Claimed = sums[:whole:whole], append(d.Claimed, sums...)
	if x.Arrays[array].Dtype == "f8" {
		a.Finite = whole * cache.ChunkBytes / 8
	}
	if int64(len(sums)) > whole {
		a.Tail, err = s.chunk(sums[whole], nil)
	}
	return err
}

// Seal stores a draft as the artifact that m describes, and sets d.Sealed. The
// arrays must have the bytes that their shapes need, and those of f8 be finite.
func (s *database) Seal(d *cache.Draft, m artifact.Manifest) error {
	if err := m.Validate(); err != nil {
		return err
	}
	header, err := canonical(m.Header)
	if err != nil {
		return fmt.Errorf("%s: header: %w", m.Type, err)
	}
	x := index{Manifest: m, Chunks: map[string][]cache.Digest{}}
	x.Header, x.Arrays = header, map[string]artifact.Array{}
	for _, name := range slices.Sorted(maps.Keys(m.Arrays)) {
		spec, a := m.Arrays[name], d.Arrays[name]
		if a == nil {
			a = &cache.DraftArray{}
		}
		if a.Size() != spec.Bytes() {
			return fmt.Errorf("array %q has %d bytes, but its shape %v needs %d", name, a.Size(), spec.Shape, spec.Bytes())
		}
		if n := finiteWords(a); spec.Dtype == "f8" && n < a.Size()/8 {
			return fmt.Errorf("array %q is NaN or infinite at index %v", name, unravel(n, spec.Shape))
		}
		sums := append([]cache.Digest{}, a.Chunks...)
		if len(a.Tail) > 0 {
			sum, err := s.putChunk(d, a.Tail)
			if err != nil {
				return err
			}
			sums = append(sums, sum)
		}
		spec.Shape = append([]int{}, spec.Shape...)
		x.Arrays[name], x.Chunks[name] = spec, sums
	}
	text, err := json.Marshal(x)
	if err != nil {
		return err
	}
	d.Sealed = cache.Sum(text)
	if err := s.claimSealed(d); err != nil {
		return err
	}
	e := entry{artifacts, string(d.Sealed)}
	return s.queue.put(e, e.wrap(text))
}

// claimSealed claims a sealed draft's artifact and further keys, and hands the draft's claims to the artifact.
func (s *database) claimSealed(d *cache.Draft, keys ...cache.Digest) error {
	if err := s.Claim(append(slices.Clip(keys), d.Sealed)...); err != nil {
		return err
	}
	s.claims.Attach(d.Sealed, append(d.Claimed, d.Sealed))
	d.Claimed = nil
	return nil
}

// unravel turns a position in an array into an index for each axis.
func unravel(position int64, shape []int) []int64 {
	at := make([]int64, len(shape))
	for axis, n := range slices.Backward(shape) {
		at[axis], position = position%int64(n), position/int64(n)
	}
	return at
}

// canonical rewrites JSON with sorted keys, no spaces, and one spelling of each
// string and number. Integers keep all their digits.
func canonical(text []byte) ([]byte, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return nil, err
	}
	var faults error
	var respell func(any) any
	respell = func(value any) any {
		switch v := value.(type) {
		case map[string]any:
			for key := range v {
				v[key] = respell(v[key])
			}
		case []any:
			for i := range v {
				v[i] = respell(v[i])
			}
		case json.Number:
			if strings.ContainsAny(string(v), ".eE") {
				number, err := v.Float64()
				faults = errors.Join(faults, err)
				return number
			}
		}
		return value
	}
	if value = respell(value); faults != nil {
		return nil, faults
	}
	return json.Marshal(value)
}
