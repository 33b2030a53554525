package host_test

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestRoomCountsWhatIsHeldButNotGarbage(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(100 << 20))
	first := make([]byte, 60<<20)
	testenv.WantRefusal(t, host.CheckRoom(60<<20, "the table"), "the table needs about 60.0 MiB")
	runtime.KeepAlive(first)
	if err := host.CheckRoom(60<<20, "the table"); err != nil {
		t.Errorf("once the first is garbage: %v", err)
	}
}

func TestBuffersShrinkWithTheMemory(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	for memory, want := range map[int64]int{256 << 20: 200, 64 << 20: 100} {
		if debug.SetMemoryLimit(memory); host.ScaleBuffer(800) != want {
			t.Errorf("with %d bytes: %d, want %d", memory, host.ScaleBuffer(800), want)
		}
	}
}
