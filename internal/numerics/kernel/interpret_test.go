package kernel

import (
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestAssemblyInAnInterpreter runs the committed assembly on any processor, which
// is the only test of AVX-512 where that is absent. It also shows that no access
// leaves the matrices. The AVX2 half checks the interpreter against what hardware confirms.
func TestAssemblyInAnInterpreter(t *testing.T) {
	text, err := os.ReadFile("kernel_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	programs := parseAssembly(string(text))
	for _, set := range []string{"AVX2", "AVX512"} {
		checkTiles(t, path{set, func(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
			for i := 0; i < m; i += stripRows {
				cpu := machine{
					memory: [][]float64{a[i*lda:], b, c[i*ldc:]}, vectors: map[string][8]float64{},
					integers: map[string]int{"n": n, "k": k, "a": 0, "lda": lda, "b": 1 << 30, "ldb": ldb, "c": 2 << 30, "ldc": ldc},
				}
				cpu.run(t, programs["strip"+strconv.Itoa(min(stripRows, m-i))+set])
			}
		}})
	}
}

type instruction struct {
	name     string
	operands []argument
}

// argument is a register, parameter or label; a constant; or the address constant + name + index·scale.
type argument struct {
	name, index     string
	constant, scale int
}

var addressSyntax = regexp.MustCompile(`^(\d*)\((\w+)\)(?:\((\w+)\*(\d)\))?$`)

func parseArgument(text string) (a argument) {
	if parts := addressSyntax.FindStringSubmatch(text); parts != nil {
		a.constant, _ = strconv.Atoi(parts[1])
		a.scale, _ = strconv.Atoi(parts[4])
		a.name, a.index = parts[2], parts[3]
		a.scale = max(1, a.scale)
	} else if value, err := strconv.ParseInt(strings.TrimPrefix(text, "$"), 0, 64); err == nil {
		a.constant = int(value)
	} else {
		a.name, _, _ = strings.Cut(text, "+")
	}
	return a
}

func parseAssembly(text string) map[string][]instruction {
	programs, name := map[string][]instruction{}, ""
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "//")
		switch words := strings.Fields(strings.ReplaceAll(line, ",", " ")); {
		case len(words) == 0:
		case words[0] == "TEXT":
			name = strings.TrimSuffix(strings.TrimPrefix(words[1], "·"), "(SB)")
		default:
			in := instruction{name: words[0]}
			for _, word := range words[1:] {
				in.operands = append(in.operands, parseArgument(word))
			}
			programs[name] = append(programs[name], in)
		}
	}
	return programs
}

// machine has the registers, and a gigabyte of addresses for each matrix.
// An AVX2 mask, and the count it is made from, are kept among the integers.
type machine struct {
	integers map[string]int
	vectors  map[string][8]float64
	memory   [][]float64
}

func (m *machine) value(a argument) int {
	return a.constant + m.integers[a.name] + a.scale*m.integers[a.index]
}

func (m *machine) at(a argument, lane int) *float64 {
	address := m.value(a)
	return &m.memory[address>>30][address%(1<<30)/8+lane]
}

func lanesOf(register argument) int { return map[byte]int{'Y': 4, 'Z': 8}[register.name[0]] }

// move loads or stores the lanes in a mask. A load clears the others.
func (m *machine) move(from, to argument, mask int) {
	if to.scale > 0 {
		for lane := range lanesOf(from) {
			if mask>>lane&1 == 1 {
				*m.at(to, lane) = m.vectors[from.name][lane]
			}
		}
		return
	}
	var v [8]float64
	for lane := range lanesOf(to) {
		if mask>>lane&1 == 1 {
			v[lane] = *m.at(from, lane)
		}
	}
	m.vectors[to.name] = v
}

func (m *machine) run(t *testing.T, program []instruction) {
	// sign stands for the flags.
	sign := 0
	for next := 0; program[next].name != "RET"; next++ {
		name, o := program[next].name, program[next].operands
		if len(o) == 0 {
			continue
		}
		last := o[len(o)-1]
		arithmetic := func(result int) { m.integers[last.name], sign = result, result }
		switch name {
		case "MOVQ", "LEAQ", "KMOVW", "VMOVQ", "VPBROADCASTQ":
			m.integers[last.name] = m.value(o[0])
		case "ADDQ":
			arithmetic(m.value(last) + m.value(o[0]))
		case "SUBQ":
			arithmetic(m.value(last) - m.value(o[0]))
		case "DECQ":
			arithmetic(m.value(last) - 1)
		case "SHLQ":
			arithmetic(m.value(last) << m.value(o[0]))
		case "BZHIQ":
			arithmetic(m.value(o[1]) & (1<<uint8(m.value(o[0])) - 1))
		case "VPCMPGTQ":
			m.integers[last.name] = 1<<m.value(o[1]) - 1
		case "CMPQ":
			sign = m.value(o[0]) - m.value(o[1])
		case "JMP", "JL", "JNE":
			if name == "JMP" || name == "JL" && sign < 0 || name == "JNE" && sign != 0 {
				next = slices.IndexFunc(program, func(in instruction) bool { return in.name == last.name+":" })
			}
		case "VMOVUPD", "VMOVUPD.Z", "VMASKMOVPD":
			if len(o) == 3 {
				m.move(o[0], last, m.value(o[1]))
			} else {
				m.move(o[0], last, -1)
			}
		case "VBROADCASTSD":
			x := *m.at(o[0], 0)
			m.vectors[last.name] = [8]float64{x, x, x, x, x, x, x, x}
		case "VFMADD231PD":
			x, y, sum := m.vectors[o[0].name], m.vectors[o[1].name], m.vectors[last.name]
			for lane := range lanesOf(last) {
				sum[lane] = math.FMA(x[lane], y[lane], sum[lane])
			}
			m.vectors[last.name] = sum
		default:
			t.Fatalf("the interpreter lacks %s", name)
		}
	}
}
