// Package kernel chooses the instruction set that apdperf computes with, and
// holds the checked entry points to its kernels and their portable versions.
//
// In comes a name, to [ParseISA], and out goes an [ISA] that runs here.
// [Available] lists them all. Each is a row of the table in sets.go.
package kernel

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// ISA is an instruction set that the kernels are written for.
type ISA int

// The zero ISA stands for the best one that this CPU and build offer.
const (
	Auto    ISA = iota
	Generic     // portable Go
	AVX2        // AVX2 with FMA
	AVX512      // AVX-512 F, DQ and VL
)

var isaNames = [...]string{Auto: "auto", Generic: "generic", AVX2: "avx2", AVX512: "avx512"}

// String returns the name that ParseISA takes.
func (isa ISA) String() string {
	if isa < 0 || int(isa) >= len(isaNames) {
		return "unknown"
	}
	return isaNames[isa]
}

func (isa ISA) available() bool { return isa >= 0 && int(isa) < len(tables) && tables[isa] != nil }

// Available lists what this CPU and build can run, slowest first.
func Available() []ISA {
	var all []ISA
	for _, set := range instructionSets {
		if set.runsHere {
			all = append(all, set.isa)
		}
	}
	return all
}

// ParseISA reads "auto", "avx512", "avx2" or "generic". It turns "auto" into
// the best available, and fails for an ISA that cannot run here.
func ParseISA(name string) (ISA, error) {
	isa := ISA(slices.Index(isaNames[:], name))
	switch {
	case isa < 0:
		return Auto, fault.Input("unknown instruction set %q: %s", name, fault.Suggest(name, isaNames[:]))
	case isa == Auto:
		return best, nil
	case !isa.available():
		return Auto, fault.Input("this CPU or build cannot run %s: use auto, which picks %s here", isa, best)
	}
	return isa, nil
}
