package sparse

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/kernel"
)

// productsPerCall keeps a call into assembly, which cannot be preempted, short.
const productsPerCall = 1 << 20

var available = kernel.Available()

// Mul sets dst to m·x with the best instruction set of this CPU. dst must have
// the product's shape and share no memory with x. Mul allocates nothing.
func (m *CSR) Mul(dst, x *mat.Dense) error { return m.MulWith(kernel.Auto, dst, x) }

// MulWith is Mul with a chosen instruction set.
func (m *CSR) MulWith(isa kernel.ISA, dst, x *mat.Dense) error {
	if isa != kernel.Auto && !slices.Contains(available, isa) {
		_, err := kernel.ParseISA(isa.String())
		return fmt.Errorf("sparse: %w", err)
	}
	rows, cols := m.Dims()
	in, out := x.RawMatrix(), dst.RawMatrix()
	if in.Rows != cols || out.Rows != rows || out.Cols != in.Cols || in.Cols < 1 {
		return fmt.Errorf("sparse: %d×%d times %d×%d does not give %d×%d", rows, cols, in.Rows, in.Cols, out.Rows, out.Cols)
	}
	src, target := in.Data[:(in.Rows-1)*in.Stride+in.Cols], out.Data[:(out.Rows-1)*out.Stride+out.Cols]
	if overlap(src, target) {
		return errors.New("sparse: the product would overwrite its own factor")
	}
	args := arguments.Get().(*abi.Mix)
	args.Graph = abi.Graph{Start: m.start, From: m.column, Weight: m.value}
	args.Dst, args.Src, args.DstStride, args.SrcStride, args.Columns = target, src, out.Stride, in.Stride, in.Cols
	span := rows
	if products := (m.NNZ() + rows) * in.Cols; products > productsPerCall {
		span = max(1, rows/(products/productsPerCall))
	}
	for args.First = 0; args.First < rows; args.First = args.Last {
		args.Last = min(rows, args.First+span)
		kernel.Kernels(isa).Mix(args)
	}
	args.Graph, args.Dst, args.Src = abi.Graph{}, nil, nil
	arguments.Put(args)
	return nil
}

// arguments escape through the kernels' table, so they are reused.
var arguments = sync.Pool{New: func() any { return new(abi.Mix) }}

func overlap(a, b []float64) bool {
	return uintptr(unsafe.Pointer(&a[0])) <= uintptr(unsafe.Pointer(&b[len(b)-1])) &&
		uintptr(unsafe.Pointer(&b[0])) <= uintptr(unsafe.Pointer(&a[len(a)-1]))
}
