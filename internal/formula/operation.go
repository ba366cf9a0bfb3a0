package formula

import "math"

// A kernel sets dst[i] from a[i], b[i] and c[i], as far as its operation has
// arguments. The arguments are at least as long as dst.
type kernel func(dst, a, b, c []float64)

type precedence int

const (
	ifLevel precedence = iota
	orLevel
	andLevel
	notLevel
	compareLevel
	sumLevel
	productLevel
	negateLevel
	powerLevel
	callLevel
)

// jumps says where a function of one argument is discontinuous. Between its
// jumps such a function is constant.
type jumps int

const (
	nowhere jumps = iota
	atZero
	atIntegers
)

const unlimited = math.MaxInt

// An operation is an operator or a function of the language.
type operation struct {
	name         string
	level        precedence
	least, most  int // the number of arguments in a call
	kernel       kernel
	jumps        jumps
	order, shift float64 // a and b in ml(a, b, z), if constant
	derived      bool    // for the derivative of another operation, of which only values are known
	series       *Series // of a bound call of a series
}

var (
	opNeg = &operation{name: "-", level: negateLevel, kernel: each(func(a float64) float64 { return -a })}
	opAdd = &operation{name: "+", level: sumLevel, kernel: add}
	opSub = &operation{name: "-", level: sumLevel, kernel: subtract}
	opMul = &operation{name: "*", level: productLevel, kernel: multiply}
	opDiv = &operation{name: "/", level: productLevel, kernel: divide}
	opPow = &operation{name: "^", level: powerLevel, kernel: eachPair(pow)}

	// The conditions that these four receive are 0, 1 or NaN.
	opIf  = &operation{name: "?", level: ifLevel, kernel: choose}
	opNot = &operation{name: "not ", level: notLevel, kernel: each(func(a float64) float64 { return 1 - a })}
	opAnd = &operation{name: "and", level: andLevel, kernel: decidedBy(0)}
	opOr  = &operation{name: "or", level: orLevel, kernel: decidedBy(1)}

	opUnequal = comparison("!=", 1, 0, 1)

	infix = byName(opAdd, opSub, opMul, opDiv, opPow, opAnd, opOr, opUnequal, comparison("==", 0, 1, 0),
		comparison("<", 1, 0, 0), comparison("<=", 1, 1, 0), comparison(">", 0, 0, 1), comparison(">=", 0, 1, 1))

	opFloor = call("floor", 1, 1, each(math.Floor)).jumping(atIntegers)
	opMod   = call("mod", 2, 2, nil) // bound by modulo
	opPower = call("pow", 2, 2, nil) // bound as a^b
	opML    = call("ml", 2, 3, nil)  // bound by mittagLeffler

	// opPhase is a line in t minus its whole periods. Its third argument is the period.
	// The machine computes it from the time.
	opPhase = &operation{name: "mod", level: callLevel}

	functions = byName(
		unary("sin", math.Sin), unary("cos", math.Cos), unary("tan", math.Tan),
		unary("asin", math.Asin), unary("acos", math.Acos), unary("atan", math.Atan),
		unary("sinh", math.Sinh), unary("cosh", math.Cosh), unary("tanh", math.Tanh),
		unary("asinh", math.Asinh), unary("acosh", math.Acosh), unary("atanh", math.Atanh),
		unary("exp", math.Exp), unary("expm1", math.Expm1), unary("log", math.Log),
		unary("log1p", math.Log1p), unary("log2", math.Log2), unary("log10", math.Log10),
		unary("sqrt", math.Sqrt), unary("cbrt", math.Cbrt), unary("abs", math.Abs),
		unary("gamma", math.Gamma), unary("erf", math.Erf), unary("erfc", math.Erfc),
		unary("lgamma", func(a float64) float64 { v, _ := math.Lgamma(a); return v }),
		unary("j0", math.J0), unary("j1", math.J1),
		unary("pos", func(a float64) float64 { return max(a, 0) }),
		call("step", 1, 1, bySign(0, 0, 1)).jumping(atZero),
		call("sign", 1, 1, bySign(-1, 0, 1)).jumping(atZero),
		call("ceil", 1, 1, each(math.Ceil)).jumping(atIntegers),
		call("atan2", 2, 2, eachPair(math.Atan2)), call("hypot", 2, 2, eachPair(math.Hypot)),
		call("min", 2, unlimited, eachPair(func(a, b float64) float64 { return min(a, b) })),
		call("max", 2, unlimited, eachPair(func(a, b float64) float64 { return max(a, b) })),
		opFloor, opMod, opPower, opML,
	)

	builtIns = map[string]float64{"pi": math.Pi, "true": 1, "false": 0}
)

func byName(ops ...*operation) map[string]*operation {
	m := make(map[string]*operation, len(ops))
	for _, op := range ops {
		m[op.name] = op
	}
	return m
}

func call(name string, least, most int, k kernel) *operation {
	return &operation{name: name, level: callLevel, least: least, most: most, kernel: k}
}

func unary(name string, f func(float64) float64) *operation { return call(name, 1, 1, each(f)) }

// comparison returns an operator whose kernel takes the difference of its two sides.
func comparison(name string, less, equal, greater float64) *operation {
	return &operation{name: name, level: compareLevel, kernel: bySign(less, equal, greater), jumps: atZero}
}

func (op *operation) jumping(where jumps) *operation {
	op.jumps = where
	return op
}

// arithmetic reports whether op is one of the four operations, a sign or a choice.
func (op *operation) arithmetic() bool {
	return op.level == ifLevel || sumLevel <= op.level && op.level <= negateLevel
}

// logical reports whether op gives 0 or 1.
func (op *operation) logical() bool { return orLevel <= op.level && op.level <= compareLevel }
