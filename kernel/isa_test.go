package kernel

import (
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestDispatch(t *testing.T) {
	if want, ok := map[string]ISA{"Haswell": AVX2, "Nehalem": Generic}[testenv.EmulatedCPU()]; ok && len(native) > 0 && best != want {
		t.Errorf("chose %v, want %v", best, want)
	}
	for _, isa := range []ISA{Generic, AVX2, AVX512} {
		got, err := ParseISA(isa.String())
		if slices.Contains(Available(), isa) && (got != isa || err != nil) || !slices.Contains(Available(), isa) && !fault.IsInput(err) {
			t.Errorf("%v: got %v, %v", isa, got, err)
		}
	}
	if got, err := ParseISA("auto"); got != best || err != nil {
		t.Errorf("auto: got %v, %v", got, err)
	}
	if _, err := ParseISA("avx-512"); !fault.IsInput(err) || !strings.Contains(err.Error(), `"avx512"`) {
		t.Errorf("got %v, want a suggestion", err)
	}
}

// A new instruction set may bring some kernels only, and leave the rest to Go.
func TestPortableKernelsServeAnyWidth(t *testing.T) {
	for _, isa := range Available() {
		own := Kernels(isa)
		width := own.Width()
		numbers := func(n int) (xs []float64) {
			for i := range n * width {
				xs = append(xs, float64(int(1)<<(i*i%7)))
			}
			return xs
		}
		results := func(k abi.Kernels) []float64 {
			sum, scaled, mixed, squares := numbers(12), numbers(12), numbers(3), numbers(1)
			k.Combine(&abi.Combine{Dst: sum, Src: [4][]float64{numbers(12), numbers(13)[1:]}, Coefficient: [4][]float64{numbers(1), numbers(2)[1:]}, Terms: 2})
			k.Scale(&abi.Scale{Dst: scaled, Src: sum, Column: numbers(4), Agents: 4, Vectors: 3, Divide: true})
			k.Mix(&abi.Mix{
				Graph: abi.Graph{Start: []int32{0, 2}, From: []int32{1, 3}, Weight: []float64{2, 3}}, Last: 1,
				Dst: mixed, Src: scaled, Columns: 3 * width, DstStride: 3 * width, SrcStride: 3 * width,
			})
			k.Deviation(&abi.Deviation{Out: squares, Src: sum, Centre: numbers(3), Agents: 4, Vectors: 3})
			return slices.Concat(sum, scaled, mixed, squares)
		}
		bare := instructionSet{width: width, kernels: &abi.KernelTable{}}.build(nil)
		if got, want := results(bare), results(own); !slices.Equal(got, want) {
			t.Errorf("%d lanes: got %v, want %v", width, got, want)
		}
	}
}

func TestOnOlderCPUs(t *testing.T) { testenv.OnOlderCPUs(t, "TestDispatch|TestDenormals") }

var tiny = 0x1p-1000

func TestDenormalsAreFlushedOnlyWithinACall(t *testing.T) {
	for _, isa := range Available() {
		a := abi.Mix{
			Graph: abi.Graph{Start: []int32{0, 1}, From: []int32{0}, Weight: []float64{0x1p-40}}, Last: 1, Flush: true,
			Src: slices.Repeat([]float64{tiny}, 8), Dst: slices.Repeat([]float64{1}, 8), SrcStride: 8, DstStride: 8, Columns: 8,
		}
		if Kernels(isa).Mix(&a); slices.Max(a.Dst) != 0 {
			t.Errorf("%v kept %v", isa, a.Dst)
		}
		if tiny*0x1p-40 == 0 {
			t.Errorf("%v left flushing on", isa)
		}
	}
}

func TestShortArgumentsPanicBeforeTheAssembly(t *testing.T) {
	k, short := Kernels(Auto), make([]float64, 3)
	for name, call := range map[string]func(){
		"Step":      func() { k.Step(abi.Variant{}, &abi.Step{Features: 4, Vectors: 4, Last: 1, Cur: short, Next: short}) },
		"Loss":      func() { k.Loss(abi.Dense, &abi.Loss{Size: 1, Vectors: 4, Count: 1, Points: short}) },
		"Mix":       func() { k.Mix(&abi.Mix{Last: 1, Columns: 4, DstStride: 4, SrcStride: 4, Dst: short, Src: short}) },
		"Combine":   func() { k.Combine(&abi.Combine{Dst: make([]float64, 32), Terms: 1}) },
		"Scale":     func() { k.Scale(&abi.Scale{Agents: 1, Vectors: 4, Dst: short}) },
		"Deviation": func() { k.Deviation(&abi.Deviation{Agents: 1, Vectors: 4, Src: short}) },
	} {
		func() {
			defer func() {
				if text, _ := recover().(string); !strings.HasPrefix(text, "kernel: short") {
					t.Errorf("%s: got %q", name, text)
				}
			}()
			call()
		}()
	}
}
