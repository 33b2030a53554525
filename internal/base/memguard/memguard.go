// Package memguard keeps the process within its caps on memory, so that running
// out ends in a message and not in a crash of Go's runtime or a kill. Call Start
// first in main.
//
// It is the last defence. Code that knows what it will need asks host.CheckRoom
// beforehand, and can say what is too large. This package deals with the rest:
// garbage, libraries' allocations, and gaps in the heap.
package memguard

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/apdperf/apdperf/internal/base/host"
)

// exitRefused is the status of every refusal.
const exitRefused = 2

// Start has garbage collected before it reaches the tightest cap, and sees to it
// that the process ends with a message if its live data do. Under ulimit's caps
// it runs the program again as a child, and then returns only in that child.
func Start() {
	superviseIfCapped()
	debug.SetMemoryLimit(host.Memory())
	if tightest := host.TightestCap(); tightest.Kind == host.ControlGroup {
		watchHeap(tightest.Bytes)
	}
}

// watchHeap looks at the live data after each collection. A control group counts
// pages only as they are written, which leaves time to stop before the kernel's kill.
func watchHeap(most int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	if metrics.Read(live); int64(live[0].Value.Uint64()) > most {
		refuse()
	}
	runtime.AddCleanup(new(*byte), watchHeap, most) // garbage at once, so this runs after the next collection
}

func refuse() {
	fmt.Fprintf(os.Stderr, "apdperf: the work outgrew the %s; make the problem smaller, use fewer --workers, or allow more memory. Runs that were stored are kept.\n",
		host.DescribeMemory())
	os.Exit(exitRefused)
}
