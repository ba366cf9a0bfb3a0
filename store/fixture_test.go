package store

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/version1.db.gz")

// The fixture pins the file's layout, the digest of an artifact and the key of a recipe.
func TestVersion1Fixture(t *testing.T) {
	const fixture = "testdata/version1.db.gz"
	recipe := cache.Recipe{Plugin: []cache.Ingredient{{Label: "name", Value: "toy"}}, Settings: map[string]string{"options.n": "3"}, Inputs: map[string]cache.Digest{"in": cache.Sum(nil)}}
	result := &cache.Result{Recipe: recipe, Metrics: map[string]float64{"sum": 3}, Warnings: []string{"careful"}, Seconds: 0.5}
	checkpoint := &cache.Checkpoint{State: manifest("{}", "f8", 1), Arrays: map[string][]byte{"v": ramp(9, 1)},
		Outputs: map[string]*cache.Draft{"out": {}}, Seconds: 2}

	fresh := scratch(t)
	s := open(t, fresh)
	result.Outputs = map[string]cache.Digest{"out": put(t, s, ramp(0, 3))}
	must(t, s.Write(checkpoint.Outputs["out"], "v", 0, append(make([]byte, cache.ChunkBytes), ramp(0, 2)...)))
	dropped := put(t, s, ramp(5, 3))
	if *writeFixture {
		must(t, errors.Join(s.Keep("run", result.Outputs["out"]), s.Claim(dropped), s.Drop(dropped)))
		must(t, errors.Join(s.PutResult(result), s.PutCheckpoint("unfinished", checkpoint),
			s.PutRun("run", "head"), s.PutRunPart("run", "0", "part"), s.Close()))
		data, err := os.ReadFile(fresh)
		must(t, err)
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err = w.Write(data)
		must(t, errors.Join(err, w.Close(), os.WriteFile(fixture, packed.Bytes(), 0o666)))
	}

	packed, err := os.ReadFile(fixture)
	must(t, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	data, err := io.ReadAll(r)
	path := filepath.Join(t.TempDir(), "old.db")
	must(t, errors.Join(err, os.WriteFile(path, data, 0o600)))
	s = open(t, path)
	if got, err := s.Result(recipe.Key()); !reflect.DeepEqual(got, result) {
		t.Errorf("result %+v, error %v", got, err)
	}
	if got, err := read(s, result.Outputs["out"], 0); !bytes.Equal(got, ramp(0, 3)) {
		t.Errorf("array %v, error %v", got, err)
	}
	if got, err := s.Checkpoint("unfinished"); !reflect.DeepEqual(got, checkpoint) {
		t.Errorf("checkpoint %+v, error %v", got, err)
	}
	if got, err := s.CheckpointSeconds("unfinished"); got != 2 {
		t.Errorf("%v seconds, error %v", got, err)
	}
	if _, err := s.Artifact(dropped); !errors.Is(err, cache.ErrDropped) {
		t.Errorf("dropped artifact: %v", err)
	}
	must(t, errors.Join(s.Claim(result.Outputs["out"]), s.Drop(result.Outputs["out"]), s.Flush(), s.Check(result.Outputs["out"])))
	if _, faults, err := s.Verify(t.Context()); len(faults) > 0 || err != nil {
		t.Errorf("faults %q, error %v", faults, err)
	}
	usage, err := s.Usage()
	must(t, err)
	for _, table := range tables {
		if usage.Buckets[string(table)].Count == 0 {
			t.Errorf("the fixture has nothing in %s", table)
		}
	}
	heads, err := s.Runs()
	must(t, err)
	if parts, err := s.RunParts("run"); string(heads["run"]) != `"head"` || string(parts["0"]) != `"part"` {
		t.Errorf("heads %s, parts %s, error %v", heads, parts, err)
	}
}
