package host

import (
	"runtime/debug"
	"sync"
)

// assumedMemory stands in where the system does not tell.
const assumedMemory = 16 << 30

var systemMemory = sync.OnceValue(askSystem)

// Memory returns the bytes that this process may use: the least of the
// machine's memory, the limits of its control groups, and GOMEMLIMIT.
func Memory() int64 {
	return min(systemMemory(), debug.SetMemoryLimit(-1))
}
