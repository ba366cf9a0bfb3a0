package export

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"example.com/subdiff/internal/lazy"
	"example.com/subdiff/internal/results/summary"
)

// greek names the letters that TeX has commands for.
var greek = pairs(`α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota κ kappa
	λ lambda μ mu µ mu ν nu ξ xi π pi ϖ varpi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega
	Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega`)

// mathSigns need math mode.
var mathSigns = pairs(`≤ \le ≥ \ge ≠ \ne ≈ \approx ∼ \sim ≡ \equiv ∝ \propto ± \pm × \times · \cdot ⋅ \cdot ÷ \div − - ∗ \ast
	∞ \infty ∂ \partial ∇ \nabla ∆ \Delta √ \surd ∫ \int ∑ \sum ∏ \prod ∈ \in ⊂ \subset ∪ \cup ∩ \cap ‖ \| ℓ \ell
	→ \to ← \gets ↦ \mapsto ⇒ \Rightarrow ⟨ \langle ⟩ \rangle ° ^\circ ′ ' ℝ \mathbf{R} ½ \frac12 ¼ \frac14 ¾ \frac34`)

// textSigns are special to TeX, start a ligature, could pass for an argument of
// the \\ before them, or are missing from the default font encoding.
var textSigns = pairs(`\ \textbackslash{} { \{ } \} $ \$ & \& # \# % \% _ \_ ^ \textasciicircum{} ~ \textasciitilde{}
	< \textless{} > \textgreater{} | \textbar{} " \texttt{\char34} [ {[} ] {]} * {*}
	– \textendash{} — \textemdash{} ‘ \textquoteleft{} ’ \textquoteright{} “ \textquotedblleft{} ” \textquotedblright{} … \dots{}
	ß \ss{} æ \ae{} Æ \AE{} œ \oe{} Œ \OE{} ø \o{} Ø \O{} ł \l{} Ł \L{} ı \i{}
	Α A Β B Ε E Ζ Z Η H Ι I Κ K Μ M Ν N Ο O Ρ P Τ T Χ X ο o ` + "` \\texttt{\\char18}")

// accents are the text and the math command for each combining mark.
var accents = map[rune][2]string{
	0x300: {"`", "grave"}, 0x301: {"'", "acute"}, 0x302: {"^", "hat"}, 0x303: {"~", "tilde"}, 0x304: {"=", "bar"},
	0x306: {"u", "breve"}, 0x307: {".", "dot"}, 0x308: {`"`, "ddot"}, 0x30a: {"r", "mathring"}, 0x30c: {"v", "check"},
	0x30b: {"H"}, 0x323: {"d"}, 0x327: {"c"},
}

func pairs(text string) map[rune]string {
	m := map[rune]string{}
	for pair := range slices.Chunk(strings.Fields(text), 2) {
		m[[]rune(pair[0])[0]] = pair[1]
	}
	return m
}

// texText returns ASCII that LaTeX sets as the text, with no package. A
// character that its fonts lack appears as its code point.
func texText(text string) string {
	var b strings.Builder
	runes := []rune(norm.NFC.String(summary.Line(strings.NewReplacer("\n", " ", "\t", " ").Replace(text))))
	for i := 0; i < len(runes); i++ {
		first := i
		for i+1 < len(runes) && unicode.Is(unicode.Mn, runes[i+1]) {
			i++
		}
		b.WriteString(texCharacter(runes[first : i+1]))
		if r := runes[i]; (r == '-' || r == '\'') && i+1 < len(runes) && runes[i+1] == r {
			b.WriteString(`\kern0pt{}`) // no ligature
		}
	}
	return b.String()
}

// texCharacter sets a character with its combining marks.
func texCharacter(cluster []rune) string {
	parts := cluster
	if mathSigns[cluster[0]] == "" {
		parts = []rune(norm.NFD.String(string(cluster)))
	}
	tex, inMath := texBase(parts[0])
	for _, mark := range parts[1:] {
		accent := accents[mark][0]
		if inMath {
			accent = accents[mark][1]
		}
		if accent == "" || tex == "" {
			tex = ""
			break
		}
		tex = `\` + accent + "{" + tex + "}"
	}
	if tex == "" {
		for _, r := range cluster {
			tex += fmt.Sprintf("{[U+%04X]}", r)
		}
	} else if inMath {
		tex = `\ensuremath{` + tex + "}"
	}
	return tex
}

// texBase sets a character without marks, or returns "" if it cannot.
func texBase(r rune) (tex string, inMath bool) {
	plain := strings.ReplaceAll(norm.NFKD.String(string(r)), "−", "-")
	switch {
	case textSigns[r] != "":
		return textSigns[r], false
	case r <= unicode.MaxASCII:
		return string(r), false
	case greek[r] != "":
		return `\` + greek[r], true
	case mathSigns[r] != "":
		return mathSigns[r], true
	case unicode.IsSpace(r):
		return " ", false
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱ", r):
		return "{}^{" + plain + "}", true
	case strings.ContainsRune("₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼₖₕₜₓ", r):
		return "{}_{" + plain + "}", true
	}
	return "", false
}

var (
	exponent   = lazy.Regexp(`e\+?(-?)0*(\d+)$`)
	number     = lazy.Regexp(`^-?\d+(\.\d+)?(e[-+]\d+)?$`)
	assignment = lazy.Regexp(`([\pL\pN_]+) = ([^,()\s]+)`)
	letter     = lazy.Regexp(`^[A-Za-z]$`)
)

// texNumber sets a number as Go prints it, or any other word as text.
func texNumber(s string) string {
	if !number().MatchString(s) {
		return texText(s)
	}
	return "$" + strings.TrimPrefix(exponent().ReplaceAllString(s, `\times10^{$1$2}`), `1\times`) + "$"
}

// texName sets a name such as N or beta as the symbol that it stands for.
func texName(name string) string {
	if letter().MatchString(name) {
		return "$" + name + "$"
	}
	for _, command := range greek {
		if name == command {
			return `$\` + name + "$"
		}
	}
	return texText(name)
}

// texLabel sets text that has parameters in it, as "beta = 0.8, k = 2".
func texLabel(label string) (tex string) {
	done := 0
	for _, m := range assignment().FindAllStringSubmatchIndex(label, -1) {
		tex += texText(label[done:m[0]]) + texName(label[m[2]:m[3]]) + "~=~" + texNumber(label[m[4]:m[5]])
		done = m[1]
	}
	return tex + texText(label[done:])
}

func texCell(c summary.Column, row int) string {
	switch {
	case !math.IsNaN(c.Values[row]):
		return texNumber(c.Cells[row])
	case c.Kind != summary.Parameter && c.Kind != summary.Word:
		return "--"
	}
	return texText(c.Cells[row])
}
