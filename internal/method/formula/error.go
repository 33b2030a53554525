package formula

import "fmt"

// Error is a mistake in the formulas, or a warning of a likely one.
type Error struct {
	// Section is the key whose text holds the mistake: "init", "step" or
	// "estimate". It is empty for a scalar formula on its own.
	Section string
	// Line and Column count from 1 within that text, Column in characters.
	Line, Column int
	Cause        string // with the remedy
}

func (e *Error) Error() string {
	if e.Section == "" {
		return fmt.Sprintf("column %d: %s", e.Column, e.Cause)
	}
	return fmt.Sprintf("%s, line %d, column %d: %s", e.Section, e.Line, e.Column, e.Cause)
}

// position is where a piece of a formula stands.
type position struct {
	section      string
	line, column int
}

func (p position) errorf(format string, args ...any) error {
	return p.newError(fmt.Sprintf(format, args...))
}

func (p position) newError(cause string) *Error { return &Error{p.section, p.line, p.column, cause} }
