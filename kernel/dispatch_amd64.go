//go:build !purego

package kernel

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/apdperf/apdperf/kernel/asm"
)

var hasAVX2 = cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3)

// native lists this architecture's instruction sets, slowest first.
var native = []instructionSet{
	{isa: AVX2, width: 4, kernels: &asm.AVX2, runsHere: hasAVX2},
	{isa: AVX512, width: 8, kernels: &asm.AVX512, narrower: AVX2, runsHere: hasAVX2 && cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL)},
}
