//go:build !unix

package testenv

import "testing"

// Guarded allocates n zeros. Only Unix builds set guard pages around them.
func Guarded[T int32 | float64](_ testing.TB, n int, _ bool) []T { return make([]T, n) }
