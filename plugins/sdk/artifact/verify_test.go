package artifact

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

type damage func(*Buffer)

func header(text string) damage { return func(b *Buffer) { b.manifest.Header = []byte(text) } }

func array[E Element](name string, values ...E) damage {
	return func(b *Buffer) {
		b.manifest.Arrays[name] = Array{dtypeOf[E](), []int{len(values)}}
		b.data[name] = bytesOf(values)
		swapOrder[E](b.data[name])
	}
}

func listed(name, dtype string, shape ...int) damage {
	return func(b *Buffer) { b.manifest.Arrays[name] = Array{dtype, shape} }
}

func TestAnOrderMustListEachUnknownOnce(t *testing.T) {
	identity := Matrix{Columns: 2, Start: []int64{0, 1, 2}, Index: []int64{0, 1}, Value: []float64{1, 1}}
	load := Matrix{Columns: 1, Start: []int64{0, 1, 2}, Index: []int64{0, 0}, Value: []float64{1, 1}}
	for order, valid := range map[[2]int32]bool{{1, 0}: true, {1, 1}: false, {0, 2}: false, {-1, 0}: false} {
		var b Buffer
		if err := (Operator{Mass: identity, Stiffness: identity, Quadrature: Sampling{Matrix: load}, Order: order[:]}).Write(NewWriter(&b, nil)); err != nil {
			t.Fatal(err)
		}
		if err := Verify(b.Reader(), nil); (err == nil) != valid {
			t.Errorf("order %v: %v", order, err)
		}
		if op, err := ReadOperator(b.Reader()); valid && (err != nil || [2]int32(op.Order) != order) {
			t.Errorf("order %v is read as %v, %v", order, op.Order, err)
		}
	}
}

func TestRejections(t *testing.T) {
	const rational = `{"numerator":[1],"denominator":[1]}`
	for _, c := range []struct {
		sample string
		damage damage
		want   string
	}{
		{"mesh", func(b *Buffer) { b.manifest.Type = "" }, "has no type"},
		{"mesh", func(b *Buffer) { b.manifest.Version = 3 }, "version 3 is unknown"},
		{"mesh", header(strings.Repeat(" ", maxHeaderBytes) + "{}"), "put data in arrays"},
		{"mesh", header(`null`), "not a JSON object"},
		{"mesh", header(`{"steps":"two"}`), "header: json"},
		{"mesh", func(b *Buffer) {
			for i := range maxArrays {
				listed(fmt.Sprint(i), "u1", 0)(b)
			}
		}, "arrays, the limit"},
		{"mesh", listed("extra", "f4", 1), "invalid dtype"},
		{"mesh", listed("extra", "f8", -1), "invalid dtype"},
		{"mesh", listed("extra", "f8", 1<<30, 1<<30, 1<<30), "invalid dtype"},
		{"mesh", listed("origin", "i8", 3), "has dtype i8, want f8"},
		{"mesh", listed("origin", "f8", 3, 1), "has shape [3 1], want [3]"},
		{"mesh", header(`{"steps":20000001}`), "gives 20000001 steps"},
		{"mesh", array("origin", 0.1, 0.2, 0.3), "first node is 0.1"},
		{"mesh", array("offset", 0.0, 0, 0), "node 2 (t = 0.28) does not come after"},
		{"mesh", array("offset", 0, 0, math.NaN()), "node 2 is NaN"},
		{"mesh", array("offset", 0, 0, math.Inf(1)), "node 2 is +Inf"},
		{"mesh", array("offset", 0, 0, 1e-251), "the limit is 1e-250"},
		{"kernel", header(`{"instant":-1}`), "instant is -1"},
		{"kernel", array("rate", 2.0, 1), "rate 1 is 1"},
		{"kernel", array("weight", 2.0, -1), "weight 1 is -1"},
		{"estimate", header(`{"steps":2,"summary":{"norm":-1}}`), "must not be negative"},
		{"system-solution", header(`{"unknowns":{}}`), "has 0 unknowns"},
		{"system-solution", header(`{"unknowns":["a"]}`), "header: json"},
		{"system-solution", header(`{"unknowns":{"../a":{}}}`), `called "../a"`},
		{"system-solution", header(`{"unknowns":{"a":{"version":3}}}`), "unknown a: solution: format version 3"},
		{"system-solution", header(`{"unknowns":{"a":{"version":2,"header":{"unknowns":{"b":{}}}}}}`), "a system itself"},
		{"marks", header(`{}`), "gives 0 steps"},
		{"estimate", array("value", 1.0), "want [3]"},
		{"modes", header(`{"form":"modes"}`), "gives 0 steps"},
		{"modes", header(`{"steps":2,"form":"dense"}`), `the form is "dense"`},
		{"modes", header(`{"steps":2,"form":"modes","a":` + rational + `}`), "both a and b"},
		{"modes", header(`{"steps":2,"form":"modes","b":{},"a":` + rational + `}`), "a numerator and a denominator"},
		{"modes", array("rate", 2.0, 1), "rate 1 is 1"},
		{"modes", array("rate", -1.0, 1), "rate 0 is -1"},
		{"rows", header(`{"steps":20001,"form":"rows"}`), "limit is 20000"},
		{"solution", header(`{"steps":2,"points":[1]}`), "gives 0 dofs"},
		{"solution", header(`{"steps":2,"dofs":2,"points":[0,1]}`), "must increase"},
		{"solution", header(`{"steps":2,"dofs":2,"points":[0.5,0.9]}`), "end with 1"},
		{"solution", header(`{"steps":2,"dofs":2,"points":[1]}`), "want [2 1 2]"},
		{"operator", header(`{}`), "gives 0 dofs"},
		{"operator", header(`{"dofs":2,"dimension":3}`), "dimension is 3"},
		{"operator", header(`{"dofs":2,"lambda_min":-1}`), "negative"},
		{"operator", header(`{"dofs":2,"samples":2}`), "2 samples in dimension 0"},
		{"operator", array[int64]("mass.start", 0, 2, 3), "must run from 0 to 4"},
		{"operator", array[int64]("mass.start", 0, 5, 4), "out of order at row 0"},
		{"operator", array[int64]("stiffness.index", 0, 1, 1, 1), "columns in row 1 of stiffness"},
		{"operator", array[int64]("quadrature.index", 0, 2, 0, 1), "columns in row 0 of quadrature"},
	} {
		b := fixture(t, c.sample)
		c.damage(b)
		wantError(t, Verify(b.Reader(), nil), c.want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestMissingAndShortArrays(t *testing.T) {
	optional := map[string]bool{"grid periodic": true, "grid-intervals pinned": true, "attached grid:pinned": true,
		"modes start": true, "operator-boundary cells": true, "operator-boundary initial": true, "estimate-sources local": true}
	for name := range samples {
		for array := range fixture(t, name).data {
			b := fixture(t, name)
			b.data[array] = b.data[array][1:]
			_, err := decode(name, b.Reader())
			wantError(t, err, "unexpected EOF")
			if delete(b.manifest.Arrays, array); !optional[name+" "+array] {
				wantError(t, Verify(b.Reader(), nil), fmt.Sprintf("%q is missing", array[strings.LastIndexAny(array, "/:")+1:]))
			}
		}
	}
}

func TestWrongUse(t *testing.T) {
	marks := fixture(t, "marks").Reader()
	_, err := ReadMesh(marks)
	wantError(t, err, "got a marks where a mesh is needed")
	_, err = ReadMesh(nil)
	wantError(t, err, "no mesh is wired")
	_, err = Scan[uint8](marks, "marked", 3)
	wantError(t, err, "no entry 3")
}

func TestOutputsFitInputs(t *testing.T) {
	sized := func(text string) Manifest { return Manifest{Header: []byte(text)} }
	solution := fixture(t, "solution").Reader()
	wantError(t, Verify(solution, map[string]Manifest{"mesh": sized(`{"steps":3}`)}), `2 steps, but the input "mesh" has 3`)
	wantError(t, Verify(solution, map[string]Manifest{"operator": sized(`{"dofs":5}`)}), "2 dofs, but")
	if err := Verify(solution, map[string]Manifest{"coarse": sized(`{"steps":1}`), "fine": sized(`{"steps":2}`), "other": sized(`{}`)}); err != nil {
		t.Errorf("one fitting input is enough: %v", err)
	}
}
