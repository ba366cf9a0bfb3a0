package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/plugins/sdk/artifact"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, path string) *database {
	t.Helper()
	s, err := openDatabase(path)
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func scratch(t testing.TB) string { return filepath.Join(t.TempDir(), "folder", "store.db") }

// ramp returns the bytes of the float64 values first, first+1, and so on.
func ramp(first, n int) []byte {
	data := make([]byte, 0, 8*n)
	for i := range n {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(float64(first+i)))
	}
	return data
}

func manifest(header, dtype string, shape ...int) artifact.Manifest {
	return artifact.Manifest{Type: "toy", Version: 1, Header: []byte(header), Arrays: map[string]artifact.Array{"v": {Dtype: dtype, Shape: shape}}}
}

func put(t testing.TB, s *database, data []byte) cache.Digest {
	t.Helper()
	var d cache.Draft
	must(t, s.Write(&d, "v", 0, data))
	must(t, s.Seal(&d, manifest("{}", "f8", len(data)/8)))
	return d.Sealed
}

func read(s *database, d cache.Digest, offset int64) ([]byte, error) {
	r, err := s.Artifact(d)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r.Open("v", offset))
}

func TestDigestIgnoresCutsAndSpelling(t *testing.T) {
	s, random := open(t, scratch(t)), rand.New(rand.NewPCG(1, 2))
	data := ramp(0, 300_000)
	digests := map[cache.Digest]bool{}
	for _, header := range []string{`{"a":1,"b":[0.5,"é"]}`, ` { "b": [5e-1, "\u00e9"], "a": 1.0 }`} {
		var d cache.Draft
		must(t, s.Write(&d, "v", 0, ramp(7, 200_000)))
		for at := 0; at < len(data); {
			n := min(len(data)-at, 1+random.IntN(cache.ChunkBytes))
			must(t, s.Write(&d, "v", int64(at), data[at:at+n]))
			at += n
		}
		must(t, s.Seal(&d, manifest(header, "f8", len(data)/8)))
		digests[d.Sealed] = true
		for _, offset := range []int{0, 13, cache.ChunkBytes, len(data)} {
			got, err := read(s, d.Sealed, int64(offset))
			if err != nil || !bytes.Equal(got, data[offset:]) {
				t.Errorf("from offset %d: %d bytes, error %v", offset, len(got), err)
			}
			must(t, s.Flush())
		}
	}
	if digests[put(t, s, data)] = true; len(digests) != 2 {
		t.Errorf("two different headers give %d digests", len(digests))
	}
}

func TestSealFindsTheFirstNonFiniteEntry(t *testing.T) {
	s := open(t, scratch(t))
	for _, at := range []int{0, 131071, 131072, 299_999} {
		data := ramp(0, 300_000)
		binary.LittleEndian.PutUint64(data[8*at:], math.Float64bits(math.Inf(-1)))
		var d cache.Draft
		must(t, s.Write(&d, "v", 0, data))
		err := s.Seal(&d, manifest("{}", "f8", 300, 1000))
		if want := fmt.Sprintf("index [%d %d]", at/1000, at%1000); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		must(t, s.Seal(&d, manifest("{}", "i8", 300, 1000)))
	}
}

func TestDamageIsNoticedAndMended(t *testing.T) {
	path, data := scratch(t), ramp(1, 1000)
	s := open(t, path)
	result := &cache.Result{Outputs: map[string]cache.Digest{"out": put(t, s, data)}, Stalled: "a long reason"}
	must(t, s.PutResult(result))
	must(t, s.Close())
	file, err := os.ReadFile(path)
	must(t, err)
	file = bytes.ReplaceAll(file, ramp(500, 2), ramp(600, 2))
	must(t, os.WriteFile(path, bytes.ReplaceAll(file, []byte("long reason"), []byte("long season")), 0o600))

	s = open(t, path)
	if _, err := s.Result(result.Recipe.Key()); !errors.Is(err, cache.ErrDamaged) {
		t.Errorf("result: %v", err)
	}
	if _, err := read(s, result.Outputs["out"], 0); !errors.Is(err, cache.ErrDamaged) {
		t.Errorf("chunk: %v", err)
	}
	put(t, s, data)
	must(t, s.Flush())
	if got, err := read(s, result.Outputs["out"], 0); err != nil || !bytes.Equal(got, data) {
		t.Errorf("after writing it again: %v", err)
	}
}

func TestOtherFilesAreRefusedAndKept(t *testing.T) {
	image := func(path string, change func(*bolt.Tx) error) []byte {
		db, err := bolt.Open(path, 0o600, nil)
		must(t, err)
		must(t, errors.Join(db.Update(change), db.Close()))
		data, err := os.ReadFile(path)
		must(t, err)
		return data
	}
	path := scratch(t)
	s := open(t, path)
	put(t, s, ramp(0, 100_000))
	must(t, s.Close())
	sound := image(path, func(*bolt.Tx) error { return nil })
	for _, c := range []struct {
		want string
		data []byte
	}{
		{"empty file", nil},
		{"not a store", []byte("t,u\n0,1\n")},
		{"not a store", bytes.Repeat([]byte("t,u\n"), 1e4)},
		{"truncated", sound[:5000]},
		{"truncated", sound[:len(sound)/2]},
		{"another program's", image(path+"2", func(*bolt.Tx) error { return nil })},
		{`version "2"`, image(path, func(tx *bolt.Tx) error { return versionEntry.set(tx, []byte("2")) })},
	} {
		must(t, os.WriteFile(path, c.data, 0o600))
		if _, err := openDatabase(path); err == nil || !strings.Contains(err.Error(), c.want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want %s", err, c.want)
		}
		if _, err := openDatabase(path); errors.Is(err, cache.ErrBrokenFile) == (c.want == `version "2"`) {
			t.Errorf("%s: being broken is %t", c.want, errors.Is(err, cache.ErrBrokenFile))
		}
		if after, _ := os.ReadFile(path); !bytes.Equal(after, c.data) {
			t.Errorf("%s: the file has changed", c.want)
		}
	}
}

func TestReadingCreatesNothing(t *testing.T) {
	path := scratch(t)
	s := open(t, path)
	if _, err := s.Result("absent"); !errors.Is(err, cache.ErrNotFound) {
		t.Error(err)
	}
	must(t, s.Close())
	if _, err := os.Stat(filepath.Dir(path)); !os.IsNotExist(err) {
		t.Errorf("the folder exists: %v", err)
	}
}

// Each Store has its own descriptor, so they lock each other out as processes do.
func TestStoresShareAFile(t *testing.T) {
	path := scratch(t)
	var writers sync.WaitGroup
	var digests [4][20]cache.Digest
	for w := range digests {
		s := open(t, path)
		writers.Go(func() {
			for i := range digests[w] {
				digests[w][i] = put(t, s, ramp(100*w+i, 10_000))
				if _, err := read(s, digests[w][i/2], 0); errors.Join(err, s.Flush()) != nil {
					t.Error(err, s.Err())
				}
			}
			if err := s.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	s := open(t, path)
	for w := range digests {
		for i, d := range digests[w] {
			if got, err := read(s, d, 0); err != nil || !bytes.Equal(got, ramp(100*w+i, 10_000)) {
				t.Errorf("artifact %d of writer %d: %v", i, w, err)
			}
		}
	}
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
}

func TestShortenTimeoutGivesUpOnALockedFile(t *testing.T) {
	path := scratch(t)
	s := open(t, path)
	put(t, s, ramp(0, 1))
	must(t, s.Flush())
	other, err := bolt.Open(path, 0, &bolt.Options{Timeout: time.Minute})
	must(t, err)
	defer func() { must(t, other.Close()) }()
	put(t, s, ramp(1, 1))
	s.ShortenTimeout()
	if err := s.Flush(); err == nil || !strings.Contains(err.Error(), "locked") {
		t.Errorf("got %v", err)
	}
}

func TestCloseEndsAShortenedTimeout(t *testing.T) {
	path := scratch(t)
	s := open(t, path)
	put(t, s, ramp(0, 1))
	s.ShortenTimeout()
	must(t, s.Close())
	other, err := bolt.Open(path, 0, &bolt.Options{Timeout: time.Minute})
	must(t, err)
	time.AfterFunc(800*time.Millisecond, func() { _ = other.Close() })
	put(t, s, ramp(1, 1))
	must(t, s.Flush())
}

func BenchmarkTrajectory(b *testing.B) {
	const count = 160
	write := func(s *database) cache.Digest {
		var d cache.Draft
		pattern := ramp(0, cache.ChunkBytes/8)
		for i := range count {
			data := bytes.Clone(pattern)
			data[0] = byte(i)
			must(b, s.Write(&d, "v", int64(i)*cache.ChunkBytes, data))
		}
		must(b, errors.Join(s.Seal(&d, manifest("{}", "f8", count*cache.ChunkBytes/8)), s.Flush()))
		return d.Sealed
	}
	b.Run("write", func(b *testing.B) {
		b.SetBytes(count * cache.ChunkBytes)
		for b.Loop() {
			path := scratch(b)
			write(open(b, path))
			must(b, os.Remove(path))
		}
	})
	b.Run("read", func(b *testing.B) {
		s := open(b, scratch(b))
		r, err := s.Artifact(write(s))
		must(b, err)
		b.SetBytes(count * cache.ChunkBytes)
		for buffer := make([]byte, cache.ChunkBytes); b.Loop(); {
			for from := r.Open("v", 0); err == nil; {
				_, err = from.Read(buffer)
			}
			if !errors.Is(err, io.EOF) {
				b.Fatal(err)
			}
			err = nil
		}
	})
}
