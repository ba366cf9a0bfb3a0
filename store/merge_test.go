package store

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"example.com/subdiff/internal/bridge/cache"
)

// putRamp stores a result, named by a setting, whose output spans two chunks.
func putRamp(t *testing.T, s *database, name string, first int) (key, output cache.Digest) {
	t.Helper()
	r := &cache.Result{Outputs: map[string]cache.Digest{"out": put(t, s, ramp(first, cache.ChunkBytes/8+3))}, Recipe: cache.Recipe{Settings: map[string]string{"name": name}}}
	must(t, s.PutResult(r))
	return r.Recipe.Key(), r.Outputs["out"]
}

func mergeAll(t *testing.T, to, from *database, replace ...cache.Digest) cache.Merged {
	t.Helper()
	keys, err := from.Keys()
	must(t, err)
	merged, err := to.Merge(t.Context(), from, keys, replace)
	must(t, err)
	if _, faults, err := to.Verify(t.Context()); err != nil || len(faults) > 0 {
		t.Fatalf("the merged store has the faults %q: %v", faults, err)
	}
	return merged
}

func TestMergeCopiesOnceAndLeavesOutDamage(t *testing.T) {
	to, from := open(t, scratch(t)), open(t, scratch(t))
	sound, output := putRamp(t, from, "sound", 0)
	spoilt, _ := putRamp(t, from, "spoilt", 7)
	must(t, from.queue.put(entry{chunks, string(cache.Sum(ramp(7, cache.ChunkBytes/8)))}, []byte("other bytes")))
	if m := mergeAll(t, to, from); !slices.Equal(m.Results, []cache.Digest{sound}) || len(m.Faults) != 1 || !errors.Is(m.Faults[0], cache.ErrDamaged) {
		t.Errorf("merged %+v", m)
	}
	if data, err := read(to, output, 0); err != nil || !bytes.Equal(data, ramp(0, cache.ChunkBytes/8+3)) {
		t.Errorf("the output has changed: %v", err)
	}
	if _, err := to.Result(spoilt); !errors.Is(err, cache.ErrNotFound) {
		t.Errorf("the damaged result gives %v", err)
	}
	if m := mergeAll(t, to, from); len(m.Results) != 0 {
		t.Errorf("a second merge writes %v", m.Results)
	}
}

func TestMergeKeepsTheFirstResultUnlessToldOtherwise(t *testing.T) {
	to, from := open(t, scratch(t)), open(t, scratch(t))
	key, first := putRamp(t, to, "same", 0)
	_, second := putRamp(t, from, "same", 1)
	for want, replace := range [][]cache.Digest{nil, {key}} {
		mergeAll(t, to, from, replace...)
		if r, err := to.Result(key); err != nil || r.Outputs["out"] != []cache.Digest{first, second}[want] {
			t.Errorf("replacing %v gives %+v: %v", replace, r, err)
		}
	}
}

func TestMergePrefersAnArtifactToItsTombstone(t *testing.T) {
	whole, dropped, empty := open(t, scratch(t)), open(t, scratch(t)), open(t, scratch(t))
	_, output := putRamp(t, whole, "a", 0)
	putRamp(t, dropped, "a", 0)
	must(t, dropped.Drop(output))
	mergeAll(t, empty, dropped)
	if err := empty.Check(output); !errors.Is(err, cache.ErrDropped) {
		t.Errorf("a dropped output merges as %v", err)
	}
	mergeAll(t, whole, dropped)
	must(t, whole.Check(output))
	mergeAll(t, dropped, whole)
	must(t, dropped.Check(output))
}

func TestMergeTakesTheLaterCheckpoint(t *testing.T) {
	early, late, key := open(t, scratch(t)), open(t, scratch(t)), cache.Sum([]byte("key"))
	for i, s := range []*database{early, late} {
		var d cache.Draft
		must(t, s.Write(&d, "v", 0, ramp(0, (i+1)*cache.ChunkBytes/8+1)))
		must(t, s.PutCheckpoint(key, &cache.Checkpoint{Outputs: map[string]*cache.Draft{"out": &d}, Seconds: float64(i + 1)}))
	}
	if m := mergeAll(t, late, early); len(m.Checkpoints) != 0 {
		t.Error("the earlier checkpoint has replaced the later")
	}
	mergeAll(t, early, late)
	if c, err := early.Checkpoint(key); err != nil || c.Outputs["out"].Written()["v"] != 2*cache.ChunkBytes+8 {
		t.Errorf("the merged checkpoint is not the later: %v", err)
	}
}
