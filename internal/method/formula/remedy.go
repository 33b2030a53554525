package formula

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// This file turns the notation of papers, NumPy and MATLAB into advice.

// A remedies table gives the advice for each of several words or symbols, which its keys list.
type remedies map[string]string

func (table remedies) of(typed string) string {
	for list, remedy := range table {
		if slices.Contains(strings.Fields(list), typed) {
			return remedy
		}
	}
	return ""
}

const (
	gradientRemedy = "the gradient is grad, as in grad(X)"
	meanRemedy     = "the average over the agents is mean, as in mean(X), and their sum is n*mean(X)"
	zerosRemedy    = "a matrix of zeros is 0*X, and a column of zeros 0*ones"
	powerRemedy    = "write a power as pow(a, b)"
)

var symbolRemedies = remedies{
	"∇ ∂ ▽ 𝛁 𝛻":           gradientRemedy,
	"∑":                   meanRemedy,
	"√":                   "write sqrt(...)",
	"² ³ ¹ ⁰ ⁴ ⁵ ⁶ ⁷ ⁸ ⁹": powerRemedy,
	"÷ ∕ ⁄":               "write /",
	"½":                   "write 0.5",
	"∗ ⋆ ∙ • ∘ ⊙ ⊗ ⨯ ✕":   "write * for every product",
	"— ‐ ‑ ‒ ―":           "write - for a minus",
	"⁺ ⁻ ′ ’ '":           "give the next or the last value a name of its own, such as Xnew or Xold",
	"\\":                  "write no LaTeX: \\eta is eta, and \\nabla F(X) is grad(X)",
}

var nameRemedies = remedies{
	"W A B P M":                   "to mix, write C, whose columns sum to 1, or R, whose rows do",
	"t it iter iteration":         "the number of steps done is k",
	"lr step stepsize step_size":  "the step size is eta",
	"zero zeros":                  zerosRemedy,
	"𝟙 𝟏 one":                     "the column of ones is ones",
	"nabla gradient gradF grad_f": gradientRemedy,
}

var functionRemedies = remedies{
	"f F df dF nabla nablaF gradient gradf gradF grad_f grad_F": gradientRemedy,
	"avg average sum Σ": meanRemedy,
	"zeros zeros_like":  zerosRemedy,
	"ones ones_like":    "the column of ones is ones, with no brackets",
	"mix":               "to mix, write C*X",
	"power":             powerRemedy,
}

// symbolRemedy says what to write for a character that formulas do not have.
func symbolRemedy(r rune) string {
	typed := fault.Romanize(string(r))
	switch remedy := symbolRemedies.of(string(r)); {
	case remedy != "":
		return remedy
	case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
		return "it is a typographic space, so type the line again"
	case typed != string(r) && !strings.ContainsFunc(typed, func(r rune) bool { return r > unicode.MaxASCII }):
		return "write " + typed
	}
	return "formulas have names, numbers, + - * / and round brackets"
}

// unsetName is the error for a name that is none of the known ones.
func unsetName(e *expr, known []string) error {
	remedy := nameRemedies.of(e.name)
	if same := fault.SameWord(e.name, known); same != "" {
		remedy = fault.Suggest(same, known)
	}
	if remedy == "" && fault.Romanize(e.name) == "alpha" {
		remedy = "set it there, or write eta if it is the step size"
	}
	if remedy = cmp.Or(remedy, productRemedy(e.name, known)); remedy != "" {
		return e.errorf("%s is not set before this point or under params; %s", e.name, remedy)
	}
	// A letter is not a slip for another: beta is one edit from eta.
	if len([]rune(e.name)) == 1 || fault.IsGreekLetter(e.name) {
		return e.errorf("%s is not set; set it before this point or under params", e.name)
	}
	return e.errorf("%s is not set before this point or under params; %s", e.name, fault.Suggest(e.name, known))
}

// productRemedy recognises two names written side by side, as in CX or ηG.
func productRemedy(name string, known []string) string {
	if fault.IsGreekLetter(name) { // beta is not b*eta
		return ""
	}
	for i := range name {
		left, right := fault.Romanize(name[:i]), fault.Romanize(name[i:])
		if left == "W" && !slices.Contains(known, left) {
			left = "C"
		}
		if slices.Contains(known, left) && slices.Contains(known, right) {
			return fmt.Sprintf("for a product write %s*%s", left, right)
		}
	}
	return ""
}

// unknownFunction is the error for a call to something else than a function.
func unknownFunction(e *expr, isValue bool) error {
	remedy := functionRemedies.of(e.name)
	switch {
	case isValue && e.name != "ones":
		return e.errorf("%s is not a function; for a product write %[1]s*(...)", e.name)
	case remedy != "":
	case e.name == "W":
		remedy = "to mix, write C*(...)"
	case fault.IsGreekLetter(e.name):
		remedy = fmt.Sprintf("for a product write %s*(...)", fault.Romanize(e.name))
	default:
		remedy = fault.Suggest(e.name, functionNames)
	}
	return e.errorf("there is no function %q; %s", e.name, remedy)
}

// blameScalarStart adds a remedy to an error whose true cause is a start such
// as Y = 0, where a matrix was meant. It offers only what it has tried: a
// change to init that takes the compiler past the error.
func (s *Syntax) blameScalarStart(err error, params []string) error {
	var first *Error
	if !errors.As(err, &first) || strings.Contains(first.Cause, "0*X") {
		return err
	}
	// helps sets those starts to matrices or columns, and compiles again.
	helps := func(starts []int, unit string) bool {
		changed := *s
		changed.init = slices.Clone(s.init)
		for _, i := range starts {
			st := &changed.init[i]
			factors := []*expr{st.value, {position: st.position, form: variable, name: unit}}
			st.value = &expr{position: st.position, form: binary, name: "*", args: factors}
		}
		var next *Error
		_, err := changed.lower(params)
		return !errors.As(err, &next) || first.before(next)
	}
	remedy := func(i int, kind Kind, start string) error {
		st := s.init[i]
		first.Cause += fmt.Sprintf(". %s = %v in init makes %[1]s a scalar; for a %[3]v write %[1]s = %[4]s", st.name, st.value, kind, start)
		return first
	}
	var zeros []int
	for i, st := range s.init {
		switch {
		case st.value.form != literal:
		case st.value.number == 0 && helps([]int{i}, "X"):
			return remedy(i, Matrix, "0*X")
		case helps([]int{i}, "ones"):
			return remedy(i, Column, strings.TrimPrefix(st.value.String()+"*ones", "1*"))
		case st.value.number == 0:
			zeros = append(zeros, i)
		}
	}
	for count := 2; count <= len(zeros); count++ {
		if helps(zeros[:count], "X") {
			return remedy(zeros[count-1], Matrix, "0*X")
		}
	}
	return err
}

// before reports whether the compiler reaches e's position before the other's.
func (e *Error) before(other *Error) bool {
	order := []string{"init", "step", "estimate"}
	return cmp.Or(slices.Index(order, e.Section)-slices.Index(order, other.Section), e.Line-other.Line, e.Column-other.Column) < 0
}
