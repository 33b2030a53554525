package kernel

import "github.com/apdperf/apdperf/internal/abi"

// instructionSet is all that the package knows of one ISA.
type instructionSet struct {
	isa      ISA
	width    int // lanes in a vector, a power of two
	runsHere bool
	kernels  *abi.KernelTable // those that replace the portable ones
	narrower ISA              // an earlier set, for rows shorter than a vector; Auto if none
}

// instructionSets lists those of this build, slowest first. No set implies another.
var instructionSets = append([]instructionSet{{isa: Generic, width: 1, runsHere: true, kernels: &abi.KernelTable{}}}, native...)

// tables holds the kernels of each ISA that runs here, and best is the last of them.
var tables, best = func() (tables [len(isaNames)]*checked, best ISA) {
	for _, set := range instructionSets {
		if set.runsHere {
			tables[set.isa], best = set.build(tables[set.narrower]), set.isa
		}
	}
	return tables, best
}()

// build starts from the portable kernels, and replaces those that the set has.
func (s instructionSet) build(narrower *checked) *checked {
	t, own := portable(s.width), s.kernels
	if own.Step != nil {
		t.Step = own.Step
	}
	for form := range t.Loss {
		replace(&t.Loss[form], own.Loss[form])
	}
	for terms := range t.Combine {
		replace(&t.Combine[terms], own.Combine[terms])
	}
	replace(&t.Mix, own.Mix)
	replace(&t.Scale, own.Scale)
	replace(&t.Deviation, own.Deviation)
	replace(&t.Peak, own.Peak)
	t.MixBlock, t.MixUnaligned, t.MixFew = own.MixBlock, own.MixUnaligned, own.MixFew
	return &checked{table: t, width: s.width, narrower: narrower}
}

func replace[A any](kernel *func(A), with func(A)) {
	if with != nil {
		*kernel = with
	}
}
