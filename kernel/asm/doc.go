// Package asm holds the generated assembly kernels. They check nothing, and
// their arguments are internal types: call them through package kernel.
package asm

//go:generate go run -C gen .
