// Package format turns numbers, sizes and users' text into text for people: plain,
// Markdown or LaTeX (Notation), and safe in a spreadsheet (SafeText).
package format

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Notation is how a format writes numbers, and keeps users' text from acting as markup.
type Notation int

// Plain is for terminals, and for HTML once escaped.
const (
	Plain Notation = iota
	Markdown
	LaTeX
)

// Pick chooses between the plain and the LaTeX form of a symbol.
func (n Notation) Pick(plain, latex string) string {
	if n == LaTeX {
		return latex
	}
	return plain
}

// Text writes s on one line, to be read as it stands.
func (n Notation) Text(s string) string {
	var b strings.Builder
	for i, r := range s {
		switch {
		case !unicode.IsGraphic(r):
			b.WriteByte(' ')
		case n == Markdown && r == '_' && insideWord(s, i):
			b.WriteRune(r)
		case n == Markdown && strings.ContainsRune("&<>", r):
			b.WriteString(map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;"}[r])
		case n == Markdown && strings.ContainsRune("\\`*_[]|~$#", r):
			b.WriteString(`\` + string(r))
		case n == LaTeX:
			b.WriteString(latexRune(r, s[i:]))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

func insideWord(s string, i int) bool {
	letter := func(c byte) bool { return c < 0x80 && (unicode.IsLetter(rune(c)) || unicode.IsDigit(rune(c))) }
	return i > 0 && i+1 < len(s) && letter(s[i-1]) && letter(s[i+1])
}

// latexRune escapes r, with which rest begins. pdflatex stops at a Greek letter in text.
func latexRune(r rune, rest string) string {
	const (
		lower = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon varphi chi psi omega"
		upper = "- - Gamma Delta - - - Theta - - Lambda - - Xi - Pi - - Sigma - Upsilon Phi - Psi Omega"
	)
	named := func(names string, i rune) string {
		if name := strings.Fields(names)[i]; name != "-" {
			return `$\` + name + `$`
		}
		return string(r)
	}
	switch {
	case r >= 'α' && r <= 'ω':
		return named(lower, r-'α')
	case r >= 'Α' && r <= 'Ω':
		return named(upper, r-'Α')
	case strings.ContainsRune("#$%&_{}", r):
		return `\` + string(r)
	case strings.ContainsRune("[]*`", r), strings.HasPrefix(rest, "--"), strings.HasPrefix(rest, "''"):
		return "{" + string(r) + "}{}" // no ligature, and no argument to the \\ before a row
	case strings.ContainsRune(`\~^<>|`, r):
		return `\text` + map[rune]string{'\\': "backslash", '~': "asciitilde", '^': "asciicircum", '<': "less", '>': "greater", '|': "bar"}[r] + "{}"
	}
	return string(r)
}

// Real writes x to the given significant digits.
func (n Notation) Real(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return n.None()
	case math.IsInf(x, 1):
		return n.Pick("∞", `$\infty$`)
	}
	scientific := strconv.FormatFloat(x, 'e', digits-1, 64)
	mantissa, exponent, _ := strings.Cut(scientific, "e")
	power, _ := strconv.Atoi(exponent)
	if power >= -3 && power < 5 {
		rounded, _ := strconv.ParseFloat(scientific, 64)
		return strings.Replace(strconv.FormatFloat(rounded, 'f', -1, 64), "-", n.Pick("-", "$-$"), 1)
	}
	if strings.Contains(mantissa, ".") {
		mantissa = strings.TrimRight(strings.TrimRight(mantissa, "0"), ".")
	}
	switch {
	case n != LaTeX:
		return fmt.Sprintf("%se%d", mantissa, power)
	case mantissa == "1":
		return fmt.Sprintf("$10^{%d}$", power)
	}
	return fmt.Sprintf(`$%s\times10^{%d}$`, mantissa, power)
}

// None is the dash that stands for a missing value.
func (n Notation) None() string { return n.Pick("–", "--") }

// Count writes a cost, which may be a median halfway between whole numbers.
func (n Notation) Count(x float64) string {
	if !(x < 1e7) {
		return n.Real(x, 3)
	}
	digits := strconv.FormatFloat(x, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural writes a count with its noun.
func Plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return Plain.Count(float64(count)) + " " + noun
}
