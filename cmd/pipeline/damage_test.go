//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

var flips = flag.Int("flips", 20, "the number of damaged stores to try")

func TestFlippedBytesGiveTheResultOrAMessage(t *testing.T) {
	t.Parallel()
	const small, export = " --set params.steps=20 --set params.elements=8", "export study.toml --stage solve"
	d, random := newDesk(t), rand.New(rand.NewPCG(5, 6))
	want, csv, image, page := d.run(small), d.ok(export+small), d.image(), os.Getpagesize()
	// A page starts with its number and its kind: branch, leaf, meta or free list.
	var byKind [4][]int
	for at := 0; at < len(image); at += page {
		for k, kind := range []uint16{0x01, 0x02, 0x04, 0x10} {
			if binary.NativeEndian.Uint64(image[at:]) == uint64(at/page) && binary.NativeEndian.Uint16(image[at+8:]) == kind {
				byKind[k] = append(byKind[k], at)
			}
		}
	}
	outcomes := map[string]int{}
	for trial := range *flips {
		pages := byKind[[]int{0, 1, 1, 2, 3}[trial%5]]
		start, damaged := pages[random.IntN(len(pages))], bytes.Clone(image)
		filled := len(bytes.TrimRight(image[start:start+page], "\x00"))
		at := start + random.IntN([]int{64, filled}[trial%2])
		damaged[at] ^= byte(1 + random.IntN(255))
		d.write("s.db", damaged)
		stdout, stderr, exit := d.try("run study.toml --json" + small)
		switch {
		case exit == 1 && strings.Contains(stderr, "left as it is") && bytes.Equal(d.image(), damaged):
			outcomes["refused"]++
		case exit == 0 && bytes.Equal(d.tally(stdout).Cases, want.Cases) && d.ok(export+small) == csv:
			outcomes[fmt.Sprint("right, warned ", strings.Contains(stderr, "warning"))]++
		default:
			t.Errorf("byte %d: exit code %d\n%s", at, exit, stderr)
		}
	}
	t.Log(outcomes)
}

func TestRunningAgainHealsAFinalOutput(t *testing.T) {
	t.Parallel()
	const export = "export study.toml --stage estimate"
	d := newDesk(t)
	d.run("")
	csv := d.ok(export)
	fields := strings.Split(strings.Fields(csv)[100], ",")
	value, err := strconv.ParseFloat(fields[3], 64)
	if err != nil {
		t.Fatal(err)
	}
	bits := func(x float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(x)) }
	d.write("s.db", bytes.ReplaceAll(d.image(), bits(value), bits(2*value)))
	d.fails("cache verify", "recomputes")
	d.fails(export, "pipeline run study.toml")
	if stdout, stderr, exit := d.try("run study.toml --json"); exit != 0 || !strings.Contains(stderr, "damaged") || d.tally(stdout).Executed == 0 {
		t.Errorf("exit code %d\n%s", exit, stderr)
	}
	if d.ok("cache verify"); d.ok(export) != csv {
		t.Error("the export has changed")
	}
}

func TestNoCommandOverwritesAnotherFile(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run("--set loop.max_iterations=1")
	commands := []string{"run study.toml", "cache", "cache verify", "cache gc", "cache compact"}
	for want, data := range map[string][]byte{"truncated": d.image()[:100_000], "empty": nil, "not a store": []byte(femLoop)} {
		d.write("s.db", data)
		for _, line := range commands {
			if d.fails(line, want); !bytes.Equal(d.image(), data) {
				t.Errorf("%s has changed a file that is %s", line, want)
			}
		}
	}
	if os.Remove(d.store) != nil || os.Mkdir(d.store, 0o700) != nil {
		t.Fatal("cannot put a folder in the store's place")
	}
	for _, line := range commands {
		d.fails(line, "not a regular file")
	}
}

func TestReadOnlyStoreGetsAMessage(t *testing.T) {
	t.Parallel()
	if os.Getuid() == 0 {
		t.Skip("permissions do not bind root")
	}
	d := newDesk(t)
	d.run("")
	if err := os.Chmod(d.store, 0o400); err != nil {
		t.Fatal(err)
	}
	d.fails("run study.toml", "cannot write the store")
	d.ok("export study.toml --stage solve")
}

func TestRunCarriesOnAfterAFullDisk(t *testing.T) {
	t.Parallel()
	whole := newDesk(t)
	want, csv := whole.run(""), whole.ok("export study.toml --stage solve")
	for _, blocks := range []int{0, 16, 400, 1500, 2400} {
		d := newDesk(t)
		cmd := exec.Command("sh", "-c", fmt.Sprintf("ulimit -f %d && exec pipeline run study.toml --store s.db --checkpoint-every 1ms", blocks))
		cmd.Dir = d.dir
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !bytes.Contains(out, []byte("if the disk is full")) {
			t.Errorf("%d blocks: %v\n%s", blocks, cmd.ProcessState, out)
		}
		if !bytes.Equal(d.run("").Cases, want.Cases) || d.ok("export study.toml --stage solve") != csv {
			t.Errorf("%d blocks: the results differ", blocks)
		}
		d.ok("cache verify")
	}
}
