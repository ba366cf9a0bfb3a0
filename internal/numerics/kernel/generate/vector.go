package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The functions of this file take a positive multiple of 4 entries, or of 16 for
// the sums. They use AVX2 on every processor, and mirror the portable code of
// package kernel operation for operation.

func function(name, signature, doc string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	build.Doc(name + " " + doc)
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func broadcast(name string) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(build.Load(build.Param(name), build.XMM()), v)
	return v
}

// each runs body for the index 0, stride, … below the parameter n.
func each(stride int, body func(at func(base reg.Register, entry int) operand.Mem)) {
	n, i := integer("n"), build.GP64()
	build.XORQ(i, i)
	build.Label("loop")
	body(func(base reg.Register, entry int) operand.Mem {
		return operand.Mem{Base: base, Index: i, Scale: 8, Disp: 8 * entry}
	})
	build.ADDQ(operand.U8(stride), i)
	build.CMPQ(i, n)
	build.JL(operand.LabelRef("loop"))
}

func decays() {
	table, size := build.GLOBL("constants", build.RODATA|build.NOPTR), 0
	constant := func(x float64) operand.Mem {
		for range 4 {
			build.DATA(size, operand.U64(math.Float64bits(x)))
			size += 8
		}
		return table.Offset(size - 32)
	}
	const ln2High = 0x1.62e42fee00000p-1
	tiny, cutoff, one := constant(1e-300), constant(38), constant(1)
	log2e, rounder := constant(-math.Log2E), constant(0x1.8p52+1023)
	high, low := constant(ln2High), constant(math.Ln2-ln2High)
	var inverseFactorials []operand.Mem
	for n, factorial := 1.0, 1.0; n <= 13; n, factorial = n+1, factorial*(n+1) {
		inverseFactorials = append(inverseFactorials, constant(1/factorial))
	}

	function("decaysAVX2", "func(decay, mean, rate *float64, h float64, n int)", "is Decays.")
	decay, mean, rate, h := integer("decay"), integer("mean"), integer("rate"), broadcast("h")
	each(4, func(at func(reg.Register, int) operand.Mem) {
		z, alive, r, scale, k, p := build.YMM(), build.YMM(), build.YMM(), build.YMM(), build.YMM(), build.YMM()
		build.VMULPD(at(rate, 0), h, z)
		build.VMAXPD(tiny, z, z)
		build.VCMPPD(operand.U8(1), cutoff, z, alive)
		build.VMINPD(cutoff, z, r)
		build.VMOVUPD(rounder, scale)
		build.VFMADD231PD(log2e, r, scale)
		build.VSUBPD(rounder, scale, k)
		build.VPSLLQ(operand.U8(52), scale, scale)
		build.VANDPD(alive, scale, scale)
		build.VFNMSUB231PD(high, k, r)
		build.VFNMADD231PD(low, k, r)
		build.VMOVUPD(inverseFactorials[12], p)
		for i := 11; i >= 0; i-- {
			build.VFMADD213PD(inverseFactorials[i], r, p)
		}
		build.VMULPD(r, p, p)
		lost := build.YMM()
		build.VMOVUPD(one, lost)
		build.VSUBPD(scale, lost, lost)
		build.VFNMADD231PD(scale, p, lost)
		build.VDIVPD(z, lost, lost)
		build.VMOVUPD(lost, at(mean, 0))
		build.VFMADD213PD(scale, scale, p)
		build.VMOVUPD(p, at(decay, 0))
	})
	build.VZEROUPPER()
	build.RET()
}

// sum makes a function that adds up products in 16 lanes, and leaves these in sums.
func sum(factors func(at func(reg.Register) operand.Mem) (operand.Op, reg.VecVirtual)) {
	sums := []reg.VecVirtual{build.YMM(), build.YMM(), build.YMM(), build.YMM()}
	for _, s := range sums {
		build.VXORPD(s, s, s)
	}
	each(16, func(at func(reg.Register, int) operand.Mem) {
		for j, s := range sums {
			a, b := factors(func(base reg.Register) operand.Mem { return at(base, 4*j) })
			build.VFMADD231PD(a, b, s)
		}
	})
	build.VADDPD(sums[2], sums[0], sums[0])
	build.VADDPD(sums[3], sums[1], sums[1])
	build.VADDPD(sums[1], sums[0], sums[0])
	upper, lower := build.XMM(), sums[0].AsX()
	build.VEXTRACTF128(operand.U8(1), sums[0], upper)
	build.VADDPD(upper, lower, upper)
	build.VHADDPD(upper, upper, upper)
	build.VZEROUPPER()
	build.Store(upper, build.ReturnIndex(0))
	build.RET()
}

func sums() {
	function("squareAVX2", "func(v *float64, n int) float64", "is portableSquare.")
	v := integer("v")
	sum(func(at func(reg.Register) operand.Mem) (operand.Op, reg.VecVirtual) {
		x := build.YMM()
		build.VMOVUPD(at(v), x)
		return x, x
	})

	function("chordSquareAVX2", "func(v, left, right *float64, a, b float64, n int) float64", "is portableChordSquare.")
	v, left, right, a, b := integer("v"), integer("left"), integer("right"), broadcast("a"), broadcast("b")
	sum(func(at func(reg.Register) operand.Mem) (operand.Op, reg.VecVirtual) {
		x := build.YMM()
		build.VMOVUPD(at(v), x)
		build.VFNMADD231PD(at(left), a, x)
		build.VFNMADD231PD(at(right), b, x)
		return x, x
	})
}
