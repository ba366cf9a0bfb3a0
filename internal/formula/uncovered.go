package formula

import (
	"fmt"
	"slices"
	"strings"
)

// People write delays and derivatives into a right-hand side. These are the remedies.

const (
	timeDerivatives  = "time derivatives belong on the left-hand side: give their orders in beta or terms"
	spaceDerivatives = "second derivatives in space belong to the operator: give it their coefficient, such as diffusion"
)

// DerivativeRemedy returns the end of a message for an unknown name, such as u_t or
// u_xx, that looks like a derivative of one of the variables. For other names it is "".
func DerivativeRemedy(name string, variables []string) string {
	i := strings.LastIndexByte(name, '_')
	if i < 0 || !slices.Contains(variables, name[:i]) || Reserved(name[:i]) {
		return ""
	}
	switch by := name[i+1:]; {
	case strings.Trim(by, "txy") != "":
	case strings.Contains(by, "t"):
		return "; " + timeDerivatives
	case len(by) == 2:
		return "; " + spaceDerivatives
	case len(by) > 2:
		return "; derivatives in space beyond the second are not supported"
	}
	return ""
}

// primed explains character i if it is a prime straight after a name.
func primed(src []rune, i int, before []token) error {
	if len(before) == 0 || !strings.ContainsRune("'’′″", src[i]) {
		return nil
	}
	t := before[len(before)-1]
	if t.kind != nameToken || t.column-1+len([]rune(t.text)) != i {
		return nil
	}
	return t.errorf("a formula cannot have the derivative %s%c; %s; for the slope in x, write %[1]s_x", t.text, src[i], timeDerivatives)
}

// unknownCall explains a call that looks like an unknown at some time and place, or like a
// derivative. The tokens begin with its name. For other calls it returns "".
func unknownCall(tokens []token) string {
	name := tokens[0].text
	switch name {
	case "diff", "D", "Dt", "Derivative", "grad", "div", "laplace", "laplacian":
		return "; write u_x or u_y for a slope; " + spaceDerivatives + "; " + timeDerivatives
	}
	var args []string // as typed, without spaces
	arg := ""
	for i, depth := 2, 1; depth > 0; i++ {
		if tokens[i].is("(") {
			depth++
		} else if tokens[i].is(")") {
			depth--
		}
		if depth == 0 || depth == 1 && tokens[i].is(",") {
			args, arg = append(args, arg), ""
		} else {
			arg += tokens[i].text
		}
	}
	switch {
	case Reserved(name):
	case slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "t-") || strings.HasPrefix(arg, "t/") }):
		return fmt.Sprintf("; delays are not supported: a formula has an unknown at the present time only, written as %s alone; "+
			"for a known history, declare [series.NAME] and call that; to multiply, write %[1]s*(...)", name)
	case !slices.ContainsFunc(args, func(arg string) bool { return variables[arg] == 0 }):
		return fmt.Sprintf("; for an unknown or a parameter, write %s alone; for measurements, declare [series.%[1]s]; to multiply, write %[1]s*(...)", name)
	}
	return ""
}
