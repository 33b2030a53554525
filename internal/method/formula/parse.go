package formula

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits far above any published method. They bound the compiler's time and stack.
const (
	maxSectionBytes   = 32 << 10
	maxStatementBytes = 2000
	maxStatements     = 200
	maxNesting        = 32
)

// expr is a syntax tree. It has no node for brackets.
type expr struct {
	position
	form   form
	name   string // of a variable or function, or an operator's symbol
	number float64
	args   []*expr
}

type form uint8

const (
	literal form = iota
	variable
	call
	negation
	binary
)

type statement struct {
	position
	name  string
	value *expr
}

// fragment is the text of one statement, or of part of one.
type fragment struct {
	position
	text string
}

// at returns the place of a byte of the text.
func (f fragment) at(offset int) position {
	p := f.position
	p.column += utf8.RuneCountInString(f.text[:min(max(offset, 0), len(f.text))])
	return p
}

func (f fragment) from(offset int) fragment { return fragment{f.at(offset), f.text[offset:]} }

func (f fragment) trimmed() fragment {
	f = f.from(len(f.text) - len(strings.TrimLeftFunc(f.text, unicode.IsSpace)))
	f.text = strings.TrimRightFunc(f.text, unicode.IsSpace)
	return f
}

// split cuts a section into statements, without comments.
func split(section, text string) ([]fragment, error) {
	if len(text) > maxSectionBytes {
		return nil, position{section, 1, 1}.errorf("the text is longer than the limit of %d bytes", maxSectionBytes)
	}
	var fragments []fragment
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		at := position{section, i + 1, 1}
		for piece := range strings.SplitSeq(line, ";") {
			f := fragment{at, piece}.trimmed()
			at.column += utf8.RuneCountInString(piece) + 1
			switch {
			case f.text == "":
				continue
			case len(f.text) > maxStatementBytes:
				return nil, f.errorf("the statement is longer than the limit of %d bytes; split it", maxStatementBytes)
			case len(fragments) == maxStatements:
				return nil, f.errorf("there are more statements than the limit of %d", maxStatements)
			}
			fragments = append(fragments, f)
		}
	}
	return fragments, nil
}

func parseStatements(section, text string) ([]statement, error) {
	fragments, err := split(section, text)
	if err != nil {
		return nil, err
	}
	statements := make([]statement, len(fragments))
	for i, f := range fragments {
		left, _, found := strings.Cut(f.text, "=")
		name := strings.TrimSpace(left)
		switch stem := strings.TrimSpace(strings.TrimRight(name, "+-*/")); {
		case !found && strings.ContainsAny(left, "←⟵≔"), found && strings.HasSuffix(name, ":"):
			return nil, f.errorf("a statement has the form name = formula, with a plain =")
		case !found:
			return nil, f.errorf("a statement has the form name = formula, on one line")
		case stem != name && IsName(stem):
			op := name[len(name)-1:]
			return nil, f.errorf("there is no %s=; write %s = %s %s (...)", op, stem, stem, op)
		case !IsName(name):
			return nil, f.errorf("%q is not a name; use letters, digits and _, as in Xnew", name)
		}
		value, err := parseFormula(f.from(len(left) + 1).trimmed())
		if err != nil {
			return nil, err
		}
		statements[i] = statement{f.position, name, value}
	}
	return statements, nil
}

// parseSingle reads a text that must be one formula.
func parseSingle(section, text string) (*expr, error) {
	fragments, err := split(section, text)
	switch {
	case err != nil:
		return nil, err
	case len(fragments) == 0:
		return parseFormula(fragment{position: position{section, 1, 1}})
	case len(fragments) > 1:
		return nil, fragments[1].errorf("only one formula may stand here")
	}
	return parseFormula(fragments[0])
}

func isNameRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// IsName reports whether text can name a variable or a parameter.
func IsName(text string) bool { return token.IsIdentifier(text) || token.IsKeyword(text) }

func parseFormula(f fragment) (*expr, error) {
	if f.text == "" {
		return nil, f.errorf("a formula is missing here")
	}
	if err := checkCharacters(f); err != nil {
		return nil, err
	}
	tree, err := parser.ParseExprFrom(token.NewFileSet(), "", maskKeywords(f.text), parser.SkipObjectResolution)
	if list := (scanner.ErrorList{}); errors.As(err, &list) {
		return nil, syntaxError(f, list[0].Pos.Offset)
	} else if err != nil {
		return nil, f.errorf("%v", err)
	}
	return convert(f, tree)
}

// checkCharacters refuses unbalanced brackets, and whatever Go's parser would
// accept but formulas do not have.
func checkCharacters(f fragment) error {
	var open []int
	for i, r := range f.text {
		switch pair := f.text[i:min(i+2, len(f.text))]; {
		case r == '^' || pair == "**":
			return f.at(i).errorf("there is no power operator; write pow(a, b)")
		case pair == "//" || pair == "/*":
			return f.at(i).errorf("%s is not an operator; a comment starts with #", pair)
		case pair == "--" || pair == "++":
			return f.at(i).errorf("%s is not an operator; put a space between two signs", pair)
		case r == '(':
			if open = append(open, i); len(open) > maxNesting {
				return f.at(i).errorf("brackets nest deeper than the limit of %d; name a part of the formula", maxNesting)
			}
		case r == ')':
			if len(open) == 0 {
				return f.at(i).errorf("this bracket closes nothing")
			}
			open = open[:len(open)-1]
		case r == '=':
			return f.at(i).errorf("= cannot stand inside a formula")
		case r == '−' || r == '–':
			return f.at(i).errorf("%q is not the keyboard's minus; write -", r)
		case r == '@' || r == '·' || r == '×' || r == '⋅':
			return f.at(i).errorf("%q is not an operator; write * for every product", r)
		case !isNameRune(r) && !strings.ContainsRune("+-*/,. \t", r):
			return f.at(i).errorf("%q has no meaning here; %s", r, symbolRemedy(r))
		}
	}
	if len(open) > 0 {
		return f.at(open[len(open)-1]).errorf("this bracket is not closed on its line")
	}
	return nil
}

// maskKeywords lets words such as "var" and "range" be names. Offsets are kept.
func maskKeywords(text string) []byte {
	masked := []byte(text)
	for i := 0; i < len(text); {
		word := leadingWord(text[i:])
		if token.IsKeyword(word) {
			masked[i] = '_'
		}
		i += max(len(word), 1)
	}
	return masked
}

func leadingWord(text string) string {
	return text[:len(text)-len(strings.TrimLeftFunc(text, isNameRune))]
}

func syntaxError(f fragment, offset int) error {
	if offset >= len(f.text) {
		return f.at(offset).errorf("the formula stops short; a statement must fit on one line")
	}
	rest := f.text[offset:]
	if word := leadingWord(rest); word != "" {
		return f.at(offset).errorf("%q is not expected here; is an operator missing? Products need a *", word)
	}
	return f.at(offset).errorf("%q is not expected here", rest[:1])
}

// offset turns a position from Go's parser, which counts from 1, into an index.
func offset(p token.Pos) int { return int(p) - 1 }

func convert(f fragment, tree ast.Expr) (*expr, error) {
	e := &expr{position: f.at(offset(tree.Pos()))}
	var operands []ast.Expr
	switch t := tree.(type) {
	case *ast.ParenExpr:
		return convert(f, t.X)
	case *ast.Ident:
		e.form, e.name = variable, f.text[offset(t.Pos()):offset(t.End())]
	case *ast.BasicLit:
		var err error
		if e.number, err = strconv.ParseFloat(t.Value, 64); err != nil || strings.ContainsAny(t.Value, "xX") {
			return nil, e.errorf("%s is not a finite decimal number", t.Value)
		}
	case *ast.UnaryExpr:
		if t.Op == token.ADD {
			return convert(f, t.X)
		}
		e.form, operands = negation, []ast.Expr{t.X}
	case *ast.BinaryExpr:
		e.position = f.at(offset(t.OpPos))
		e.form, e.name, operands = binary, t.Op.String(), []ast.Expr{t.X, t.Y}
	case *ast.CallExpr:
		name, ok := t.Fun.(*ast.Ident)
		if !ok {
			return nil, f.at(offset(t.Lparen)).errorf("an operator is missing before this bracket; products need a *")
		}
		if t.Ellipsis.IsValid() {
			return nil, syntaxError(f, offset(t.Ellipsis))
		}
		e.form, e.name, operands = call, f.text[offset(name.Pos()):offset(name.End())], t.Args
	case *ast.SelectorExpr:
		return nil, syntaxError(f, strings.LastIndexByte(f.text[:offset(t.Sel.Pos())], '.'))
	default:
		return nil, syntaxError(f, offset(tree.Pos()))
	}
	for _, operand := range operands {
		arg, err := convert(f, operand)
		if err != nil {
			return nil, err
		}
		e.args = append(e.args, arg)
	}
	return e, nil
}

// String is the canonical text, which parses to the same tree. Run ids hash
// it, so it must never change.
func (e *expr) String() string {
	switch e.form {
	case literal:
		return strconv.FormatFloat(e.number, 'g', -1, 64)
	case variable:
		return e.name
	case negation:
		return "-" + e.args[0].bracketed(atomic)
	case call:
		args := make([]string, len(e.args))
		for i, arg := range e.args {
			args[i] = arg.String()
		}
		return e.name + "(" + strings.Join(args, ", ") + ")"
	}
	symbol, level := e.name, e.precedence()
	if level == additive {
		symbol = " " + symbol + " "
	}
	return e.args[0].bracketed(level) + symbol + e.args[1].bracketed(level+1)
}

const (
	additive = iota
	multiplicative
	signed
	atomic
)

func (e *expr) precedence() int {
	switch {
	case e.form == negation:
		return signed
	case e.form != binary:
		return atomic
	case e.name == "+" || e.name == "-":
		return additive
	}
	return multiplicative
}

func (e *expr) bracketed(least int) string {
	if e.precedence() < least {
		return "(" + e.String() + ")"
	}
	return e.String()
}

// names lists the variables that e reads, each once.
func (e *expr) names() (names []string) {
	e.walk(func(part *expr) {
		if part.form == variable && !slices.Contains(names, part.name) {
			names = append(names, part.name)
		}
	})
	return names
}

// walk visits e and all below it.
func (e *expr) walk(visit func(*expr)) {
	visit(e)
	for _, arg := range e.args {
		arg.walk(visit)
	}
}
