package host

import (
	"runtime/debug"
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
	GoLimit      CapKind = "GOMEMLIMIT allows"
)

// CountsFreed reports whether memory counts against the cap even after it is
// freed, until the heap finds another use for the same addresses.
func (k CapKind) CountsFreed() bool { return k == AddressSpace || k == DataSize }

var systemCaps = sync.OnceValue(func() []Cap { return append([]Cap{{machineMemory(), Machine}}, processCaps()...) })

// TightestCap returns the cap that leaves the least memory.
func TightestCap() Cap {
	tightest := Cap{debug.SetMemoryLimit(-1), GoLimit}
	for _, c := range systemCaps() {
		if c.Bytes <= tightest.Bytes {
			tightest = c
		}
	}
	return tightest
}

// Memory returns the bytes that this process may use in all, under its tightest cap.
func Memory() int64 { return TightestCap().Bytes }

// DescribeMemory names the tightest cap for a message: "2.0 GiB of memory that ulimit -v leaves".
func DescribeMemory() string {
	c := TightestCap()
	return format.Size(c.Bytes) + " of memory that " + string(c.Kind)
}
