package host

import (
	"runtime/debug"
	"runtime/metrics"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
)

// uncheckedBytes is the size up to which an allocation is left to the margin that Memory keeps.
const uncheckedBytes = 4 << 20

// CheckRoom refuses, as bad input, an allocation that would not fit beside what
// the process holds already. Call it before making anything whose size the
// input decides. what starts the message, as in "the table" or "solving for x*".
func CheckRoom(bytes int64, what string) error {
	if bytes <= uncheckedBytes {
		return nil
	}
	room := RoomFor(bytes)
	if bytes <= room {
		return nil
	}
	return fault.Input("%s needs about %s, but only %s is left of the %s; make the problem smaller, or allow more memory",
		what, format.Size(bytes), format.Size(room), DescribeMemory())
}

// RoomFor returns how many more bytes the process may take. If that is fewer
// than wanted, it collects the garbage and counts again.
func RoomFor(wanted int64) int64 {
	if room := Memory() - held(); wanted <= room {
		return room
	}
	debug.FreeOSMemory()
	return max(Memory()-held(), 0)
}

// ScaleBuffer returns the size for a buffer that only saves time. With less than
// 1 GiB of memory that is less than usual, in proportion, down to an eighth.
func ScaleBuffer(usual int) int {
	const ample = 1 << 30
	return int(int64(usual) * min(max(Memory(), ample/8), ample) / ample)
}

// held is the memory that Go's runtime has in use, garbage included.
func held() int64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64() - samples[2].Value.Uint64())
}
