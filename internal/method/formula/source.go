package formula

import (
	"slices"
	"strings"
)

// Source is a method as the user typed it.
type Source struct {
	Init, Step, Estimate string
}

// Syntax is a parsed Source.
type Syntax struct {
	init, step []statement
	estimate   *expr
}

// Parse reads the formulas. Its errors are of type *Error.
func Parse(src Source) (*Syntax, error) {
	var s Syntax
	var err error
	if s.init, err = parseStatements("init", src.Init); err != nil {
		return nil, err
	}
	if s.step, err = parseStatements("step", src.Step); err != nil {
		return nil, err
	}
	if len(s.step) == 0 {
		return nil, position{"step", 1, 1}.errorf("a method needs a step, such as \"X = C*X - eta*grad(X)\"")
	}
	if strings.TrimSpace(src.Estimate) == "" {
		return nil, position{"estimate", 1, 1}.errorf("a method needs an estimate, such as \"X\", or \"X/v\" under push-sum")
	}
	if s.estimate, err = parseSingle("estimate", src.Estimate); err != nil {
		return nil, err
	}
	return &s, nil
}

// Canonical is the source without comments, and with standard spacing,
// brackets and numerals. Run ids hash it, so it must never change.
func (s *Syntax) Canonical() Source {
	join := func(statements []statement) string {
		var text strings.Builder
		for _, st := range statements {
			text.WriteString(st.name + " = " + st.value.String() + "\n")
		}
		return text.String()
	}
	return Source{join(s.init), join(s.step), s.estimate.String()}
}

// Reads reports whether any formula reads the name.
func (s *Syntax) Reads(name string) bool {
	reads := func(st statement) bool { return slices.Contains(st.value.names(), name) }
	return slices.ContainsFunc(s.init, reads) || slices.ContainsFunc(s.step, reads) || reads(statement{value: s.estimate})
}
