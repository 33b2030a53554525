//go:build !amd64 || purego

package kernel

var native []instructionSet
