package formula

import (
	"fmt"
	"strings"
)

// String writes the op with s, c and m for the three kinds of register.
func (op Op) String() string {
	name := func(kind Kind, r int) string { return fmt.Sprintf("%c%d", "scm"[kind], r) }
	dst, a := name(op.Kind, op.Dst), name(op.Kind, op.A)
	switch op.Code {
	case Const:
		return fmt.Sprintf("%s = %g", dst, op.Value)
	case Swap:
		return fmt.Sprintf("swap %s, %s", dst, a)
	case Combine:
		terms := make([]string, len(op.Terms))
		for i, t := range op.Terms {
			terms[i] = name(Scalar, t.Coef) + "*" + name(op.Kind, t.Src)
		}
		return dst + " = " + strings.Join(terms, " + ")
	}
	pattern := [...]string{
		Move: "A", Neg: "-A", Sqrt: "sqrt(A)", Add: "A + B", Sub: "A - B", Mul: "A*B", Div: "A/B",
		Pow: "pow(A, B)", Min: "min(A, B)", Max: "max(A, B)",
		MixC: "C*A", MixR: "R*A", MulRows: "A*B", DivRows: "A/B", Grad: "grad(A)", Mean: "mean(A)", Copy: "A",
	}[op.Code]
	return dst + " = " + strings.NewReplacer("A", a, "B", name(min(op.Kind, Column), op.B)).Replace(pattern)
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
