package formula

import (
	"fmt"
	"strings"
)

// String writes the op with s, c and m for the three kinds of register.
func (op Op) String() string {
	name := func(kind Kind, r int) string { return fmt.Sprintf("%c%d", "scm"[kind], r) }
	terms := make([]string, len(op.Terms))
	for i, t := range op.Terms {
		terms[i] = name(Scalar, t.Coef) + "*" + name(op.Kind, t.Src)
	}
	o := op.Code.operation()
	pattern := o.listing
	if pattern == "" {
		pattern = o.name + "(" + strings.Join([]string{"A", "B"}[:len(o.takes)], ", ") + ")"
	}
	return name(op.Kind, op.Dst) + " = " + strings.NewReplacer(
		"TERMS", strings.Join(terms, " + "), "VALUE", fmt.Sprint(op.Value),
		"A", name(op.Kind, op.A), "B", name(min(op.Kind, Column), op.B)).Replace(pattern)
}

// String lists the program, an op a line.
func (p *Program) String() string {
	var text strings.Builder
	for i, ops := range [][]Op{p.Setup, p.Init, p.Step, p.Estimate} {
		text.WriteString([]string{"setup", "init", "step", "estimate"}[i] + ":\n")
		for _, op := range ops {
			fmt.Fprintf(&text, "  %v\n", op)
		}
	}
	fmt.Fprintf(&text, "  result m%d\n", p.Result)
	return text.String()
}
