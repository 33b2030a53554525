package host

import (
	"cmp"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/apdperf/apdperf/internal/base/format"
)

// assumedMemory stands in where the system does not tell.
const assumedMemory = 16 << 30

// A Cap is one bound on the memory of this process.
type Cap struct {
	Bytes int64 // what it leaves to Go's heap and the runtime's records of it
	Kind  CapKind
}

// CapKind says who sets a cap. Its text ends the phrase "the memory that".
type CapKind string

// The kinds of cap.
const (
	Machine      CapKind = "this machine has"
	ControlGroup CapKind = "the control group (a container or a Slurm job) allows"
	AddressSpace CapKind = "ulimit -v leaves"
	DataSize     CapKind = "ulimit -d leaves"
)

// CountsFreed reports whether memory counts against the cap even after it is
// freed, until the heap finds another use for the same addresses.
func (k CapKind) CountsFreed() bool { return k == AddressSpace || k == DataSize }

// TightestCap returns the system's cap that leaves the least memory.
var TightestCap = sync.OnceValue(func() Cap {
	return slices.MinFunc(append(processCaps(), Cap{machineMemory(), Machine}), func(a, b Cap) int { return cmp.Compare(a.Bytes, b.Bytes) })
})

// Memory returns the bytes that this process may use in all: what the tightest cap leaves, or GOMEMLIMIT if that is less.
func Memory() int64 { return min(TightestCap().Bytes, debug.SetMemoryLimit(-1)) }

// DescribeMemory words Memory for a message: "2.0 GiB of memory that ulimit -v leaves".
func DescribeMemory() string {
	source := string(TightestCap().Kind)
	if Memory() < TightestCap().Bytes {
		source = "GOMEMLIMIT allows"
	}
	return format.Size(Memory()) + " of memory that " + source
}
