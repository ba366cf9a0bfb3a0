package store

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

func sound(t *testing.T, s *database) {
	t.Helper()
	if _, faults, err := s.Verify(t.Context()); len(faults) > 0 || err != nil {
		t.Fatalf("faults %q, error %v", faults, err)
	}
}

func TestDraftsAndCheckpointsOutliveCleaning(t *testing.T) {
	path, data := scratch(t), ramp(0, 3*cache.ChunkBytes/8)
	stage, other := open(t, path), open(t, path)
	var d cache.Draft
	must(t, errors.Join(stage.Write(&d, "v", 0, data[:2*cache.ChunkBytes]), stage.Flush()))
	collect := func(c cache.Collection, want int) {
		t.Helper()
		if removed, err := other.Collect(c); err != nil || removed["chunks"].Count != want {
			t.Fatalf("removed %v, error %v; want %d chunks", removed, err, want)
		}
	}
	// The dropped artifact shares its only chunk with the draft.
	must(t, other.Drop(put(t, other, data[:cache.ChunkBytes])))
	collect(cache.Collection{Checkpoints: true}, 0)
	must(t, errors.Join(stage.PutCheckpoint("key", &cache.Checkpoint{Outputs: map[string]*cache.Draft{"out": &d}}), stage.Close()))
	must(t, other.Drop(put(t, other, data[:cache.ChunkBytes])))
	collect(cache.Collection{}, 0)
	collect(cache.Collection{Checkpoints: true, DryRun: true}, 2)

	c, err := stage.Checkpoint("key")
	must(t, err)
	collect(cache.Collection{Checkpoints: true}, 0)
	resumed := c.Outputs["out"]
	must(t, errors.Join(stage.Write(resumed, "v", 2*cache.ChunkBytes, data[2*cache.ChunkBytes:]), stage.Seal(resumed, manifest("{}", "f8", len(data)/8))))
	must(t, errors.Join(stage.DropCheckpoint("key"), stage.Close()))
	if got, err := read(other, resumed.Sealed, 0); !bytes.Equal(got, data) {
		t.Errorf("after resuming: %v", err)
	}
	collect(cache.Collection{}, 3)
	sound(t, other)
}

func TestDropSparesWhatIsSharedKeptOrClaimed(t *testing.T) {
	path, data := scratch(t), ramp(0, 2*cache.ChunkBytes/8)
	s, other := open(t, path), open(t, path)
	prefix := put(t, s, data[:cache.ChunkBytes])
	must(t, s.Close())
	whole, keep, claimed := put(t, s, data), put(t, s, ramp(1, 5)), put(t, s, ramp(2, 5))
	must(t, errors.Join(s.Keep("run", keep), other.Claim(claimed), s.Drop(whole, keep, claimed), s.Flush()))
	must(t, errors.Join(s.Check(prefix), s.Check(keep), s.Check(claimed), other.Drop(claimed), other.Flush()))
	for _, d := range []cache.Digest{whole, claimed} {
		if err := s.Check(d); !errors.Is(err, cache.ErrDropped) {
			t.Errorf("got %v", err)
		}
	}
	if u, err := s.Usage(); err != nil || u.Buckets["chunks"].Count != 2 || u.Dropped != 2 {
		t.Errorf("usage %+v, error %v", u, err)
	}
}

func TestNoWriteIsLostToACompaction(t *testing.T) {
	path := scratch(t)
	s, cleaner := open(t, path), open(t, path)
	must(t, errors.Join(s.Keep("run", put(t, s, ramp(0, 1))), s.Flush()))
	var digests []cache.Digest
	var writer sync.WaitGroup
	writer.Go(func() {
		for i := range 60 {
			digests = append(digests, put(t, s, ramp(i, 1000)))
			if err := s.Drop(put(t, s, ramp(i, 50_000))); err != nil {
				t.Error(err)
			}
			time.Sleep(4 * time.Millisecond)
		}
	})
	for range 30 {
		if _, _, err := cleaner.Compact(); err != nil {
			t.Error(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
	writer.Wait()
	for _, d := range digests {
		must(t, open(t, path).Check(d))
	}
	sound(t, cleaner)
}

// Half of the flips hit the first bytes of a page, where its links and sizes are.
func TestFlippedBitsNeverMislead(t *testing.T) {
	path, random := scratch(t), rand.New(rand.NewPCG(3, 4))
	s := open(t, path)
	var digests []cache.Digest
	for i := range 60 {
		digests = append(digests, put(t, s, ramp(i, 1+5*i)))
		if i%20 == 0 {
			must(t, s.Flush())
		}
	}
	must(t, s.Close())
	image, err := os.ReadFile(path)
	must(t, err)
	page, refused := os.Getpagesize(), 0
	image = image[:len(bytes.TrimRight(image, "\x00"))/page*page+2*page]
	const trials = 300
	for trial := range trials {
		damaged := bytes.Clone(image)
		damaged[random.IntN(len(image)/page)*page+random.IntN([]int{48, page}[trial%2])] ^= 1 << random.IntN(8)
		must(t, os.WriteFile(path, damaged, 0o600))
		s, err := openDatabase(path)
		if err != nil {
			if after, _ := os.ReadFile(path); !bytes.Equal(after, damaged) {
				t.Fatalf("trial %d: the refused file has changed", trial)
			}
			refused++
			continue
		}
		for i, d := range digests {
			if _, err := read(s, d, 0); cache.Lost(err) {
				put(t, s, ramp(i, 1+5*i))
			}
		}
		put(t, s, ramp(0, 2000))
		must(t, s.Close())
		s = open(t, path)
		for i, d := range digests {
			if got, err := read(s, d, 0); !bytes.Equal(got, ramp(i, 1+5*i)) {
				t.Fatalf("trial %d, artifact %d: %v", trial, i, err)
			}
		}
		must(t, s.Close())
	}
	if refused == 0 || refused > trials/2 {
		t.Errorf("%d of %d files are refused", refused, trials)
	}
}

func TestVerifyFindsAMissingChunkAndADamagedMetaPage(t *testing.T) {
	path := scratch(t)
	s := open(t, path)
	put(t, s, ramp(0, 5))
	must(t, errors.Join(s.queue.put(entry{chunks, string(cache.Sum(ramp(0, 5)))}, nil), s.Close()))
	image, err := os.ReadFile(path)
	must(t, err)
	// The creation and one commit leave page 0 the older.
	const rootOffset = 32
	image[rootOffset]++
	must(t, os.WriteFile(path, image, 0o600))
	_, faults, err := open(t, path).Verify(t.Context())
	if len(faults) != 2 || !strings.Contains(faults[0], "meta page 0") || !strings.Contains(faults[1], "of chunks is missing") {
		t.Errorf("faults %q, error %v", faults, err)
	}
}
