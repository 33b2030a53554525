package benchmarks

import (
	"context"
	"slices"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/kernel"
)

// streamNumbers makes each of the four streamed arrays 96 MiB, so that together
// they pass any one core's share of a cache.
const streamNumbers = 12 << 20

func machine() (all []Benchmark) {
	for _, isa := range kernel.Available() {
		all = append(all, peak(isa))
	}
	return append(all, bandwidth())
}

func peak(isa kernel.ISA) Benchmark {
	return Benchmark{Name: name("Machine", "limit", "fma", "isa", isa), prepare: func(context.Context) (*Workload, error) {
		k, a := kernel.Kernels(isa), &abi.Peak{Rounds: 10_000}
		return &Workload{
			Run:   repeat(func() error { k.Peak(a); return nil }),
			flops: float64(2 * abi.PeakChains * k.Width() * a.Rounds),
		}, nil
	}}
}

// bandwidth reads three arrays and writes a fourth, as an iteration does.
func bandwidth() Benchmark {
	return Benchmark{Name: name("Machine", "limit", "memory"), prepare: func(context.Context) (*Workload, error) {
		const piece = 1 << 16
		var arrays [4][]float64
		for i := range arrays {
			arrays[i] = slices.Repeat([]float64{1}, streamNumbers)
		}
		k, a := kernel.Kernels(kernel.Auto), &abi.Combine{Terms: 3}
		return &Workload{bytes: 8 * streamNumbers * float64(len(arrays)), Run: repeat(func() error {
			for at := 0; at < streamNumbers; at += piece {
				a.Dst = arrays[3][at:][:piece]
				for t := range a.Terms {
					a.Src[t], a.Coefficient[t] = arrays[t][at:], arrays[0]
				}
				k.Combine(a)
			}
			return nil
		})}, nil
	}}
}
