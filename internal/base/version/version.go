// Package version names this build ([String]), and the revision of its arithmetic that run ids hold ([Numerics]).
package version

import "runtime/debug"

// Numerics is part of every run's id. Raise it when a change alters what runs
// compute beyond rounding, so that stored runs are done again.
const Numerics = 1

// stamp is set by the Makefile through the linker.
var stamp string

// String returns the stamped version, or else what the Go toolchain recorded.
func String() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
