// Generate writes the assembly of package kernel. It is a module of its own,
// so that subdiff does not depend on avo.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectors is what differs between the instruction sets.
type vectors struct {
	name  string
	lanes int
	fresh func() reg.VecVirtual
	// mask selects the first n lanes, and returns a load and a store that touch only those.
	mask func(n reg.GPVirtual) (load, store func(from, to operand.Op))
}

// tileWidths lists, for strips of 1 to 4 rows, the widths of their tiles in vectors.
// The first fills the 16 registers of AVX2, or at least hides the latency of an FMA.
var tileWidths = [][]int{{8, 4, 2}, {4, 2}, {3, 2}, {3, 2}}

func main() {
	build.ConstraintExpr("!purego")
	lanes := build.GLOBL("lanes", build.RODATA|build.NOPTR)
	for i := range 4 {
		build.DATA(8*i, operand.U64(i))
	}
	avx2 := vectors{"AVX2", 4, build.YMM, func(n reg.GPVirtual) (load, store func(from, to operand.Op)) {
		mask := build.YMM()
		build.VMOVQ(n, mask.AsX())
		build.VPBROADCASTQ(mask.AsX(), mask)
		build.VPCMPGTQ(lanes, mask, mask)
		move := func(from, to operand.Op) { build.VMASKMOVPD(from, mask, to) }
		return move, move
	}}
	avx512 := vectors{"AVX512", 8, build.ZMM, func(n reg.GPVirtual) (load, store func(from, to operand.Op)) {
		bits, mask := build.GP64(), build.K()
		// BZHI reads only the lowest byte of the count; fewer than two vectors are left here.
		build.MOVQ(operand.U32(0xff), bits)
		build.BZHIQ(n, bits, bits)
		build.KMOVW(bits.As32(), mask)
		return func(from, to operand.Op) { build.VMOVUPD_Z(from, mask, to) }, func(from, to operand.Op) { build.VMOVUPD(from, mask, to) }
	}}
	for _, v := range []vectors{avx2, avx512} {
		for i, widths := range tileWidths {
			newStrip(v, i+1).sweep(widths)
		}
	}
	decays()
	sums()
	build.Generate()
}

// strip is a function that adds A·B to a few rows of C. Its strides are in bytes.
type strip struct {
	vectors
	rows                         int
	n, k, a, lda, b, ldb, c, ldc reg.GPVirtual
}

func newStrip(v vectors, rows int) strip {
	name := fmt.Sprintf("strip%d%s", rows, v.name)
	build.TEXT(name, build.NOSPLIT, "func(n, k int, a *float64, lda int, b *float64, ldb int, c *float64, ldc int)")
	build.Pragma("noescape")
	build.Doc(name + " is a strip for m = " + fmt.Sprint(rows) + ".")
	load := func(name string) reg.GPVirtual {
		r := build.GP64()
		build.Load(build.Param(name), r)
		return r
	}
	s := strip{v, rows, load("n"), load("k"), load("a"), load("lda"), load("b"), load("ldb"), load("c"), load("ldc")}
	for _, stride := range []reg.GPVirtual{s.lda, s.ldb, s.ldc} {
		build.SHLQ(operand.U8(3), stride)
	}
	return s
}

// sweep covers the columns with the widest tiles that fit, and the rest with masked vectors.
func (s strip) sweep(widths []int) {
	move := func(from, to operand.Op) { build.VMOVUPD(from, to) }
	for _, width := range widths {
		s.tiles(width, width*s.lanes, func() (load, store func(from, to operand.Op)) { return move, move })
	}
	s.tiles(1, 1, func() (load, store func(from, to operand.Op)) { return s.mask(s.n) })
	build.VZEROUPPER()
	build.RET()
}

// tiles computes tiles of one width while at least the given number of columns is left.
func (s strip) tiles(width, least int, moves func() (load, store func(from, to operand.Op))) {
	label := func(name string) string { return fmt.Sprint(name, width) }
	build.Label(label("tile"))
	build.CMPQ(s.n, operand.U32(least))
	build.JL(operand.LabelRef(label("done")))
	load, store := moves()
	sums := make([]reg.VecVirtual, s.rows*width)
	for i := range sums {
		sums[i] = s.fresh()
	}
	s.eachOfC(sums, func(at operand.Mem, sum reg.VecVirtual) { load(at, sum) })

	a, lower, b, left := build.GP64(), build.GP64(), build.GP64(), build.GP64()
	build.MOVQ(s.a, a)
	if s.rows > 2 {
		build.LEAQ(operand.Mem{Base: s.a, Index: s.lda, Scale: 2}, lower)
	}
	build.MOVQ(s.b, b)
	build.MOVQ(s.k, left)
	build.Label(label("term"))
	ofA := []operand.Mem{{Base: a}, {Base: a, Index: s.lda, Scale: 1}, {Base: lower}, {Base: lower, Index: s.lda, Scale: 1}}
	ofB := make([]reg.VecVirtual, width)
	for i := range s.rows {
		factor := s.fresh()
		build.VBROADCASTSD(ofA[i], factor)
		for j := range ofB {
			if i == 0 {
				ofB[j] = s.fresh()
				load(operand.Mem{Base: b, Disp: 8 * s.lanes * j}, ofB[j])
			}
			build.VFMADD231PD(ofB[j], factor, sums[i*width+j])
		}
	}
	build.ADDQ(operand.U8(8), a)
	if s.rows > 2 {
		build.ADDQ(operand.U8(8), lower)
	}
	build.ADDQ(s.ldb, b)
	build.DECQ(left)
	build.JNE(operand.LabelRef(label("term")))

	s.eachOfC(sums, func(at operand.Mem, sum reg.VecVirtual) { store(sum, at) })
	build.ADDQ(operand.U32(8*s.lanes*width), s.b)
	build.ADDQ(operand.U32(8*s.lanes*width), s.c)
	build.SUBQ(operand.U32(s.lanes*width), s.n)
	build.JMP(operand.LabelRef(label("tile")))
	build.Label(label("done"))
}

// eachOfC visits the vectors of a tile with their places in C.
func (s strip) eachOfC(sums []reg.VecVirtual, visit func(operand.Mem, reg.VecVirtual)) {
	row, width := build.GP64(), len(sums)/s.rows
	build.MOVQ(s.c, row)
	for i, sum := range sums {
		if i > 0 && i%width == 0 {
			build.ADDQ(s.ldc, row)
		}
		visit(operand.Mem{Base: row, Disp: 8 * s.lanes * (i % width)}, sum)
	}
}
