// Package asm holds the generated assembly kernels; the folder gen writes them.
//
// It is unsupported outside this module. Other programs can import it, but the
// kernels check nothing, and their names and arguments may change in any release.
package asm

//go:generate go run -C gen .
