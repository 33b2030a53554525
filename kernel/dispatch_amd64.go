//go:build !purego

package kernel

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/apdperf/apdperf/kernel/asm"
)

var best = detect()

var avx2, avx512 = &asm.AVX2, &asm.AVX512

func detect() ISA {
	switch {
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return Generic
	case !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL):
		return AVX2
	}
	return AVX512
}
