// Package fault marks the errors that the user's input caused, which exit
// with status 2 where other failures exit with 1.
//
// Make such an error with [Input], and test for one with [IsInput]. [Suggest]
// words the remedy for a misspelt name.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Input formats an error as fmt.Errorf does and marks it as bad input. The
// message should give the place (file, line or key), the cause and the remedy.
func Input(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput reports whether err, or an error that it wraps, came from Input.
func IsInput(err error) bool {
	return errors.As(err, new(inputError))
}
