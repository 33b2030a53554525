package alloc

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"unsafe"
)

// advised reports whether the kernel has been asked to put the middle of a block on huge pages.
func advised(t *testing.T, block []byte) bool {
	t.Helper()
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel has no huge pages")
	}
	mappings, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	address, inside := uintptr(unsafe.Pointer(&block[len(block)/2])), false
	for line := range strings.Lines(string(mappings)) {
		var from, to uintptr
		if _, err := fmt.Sscanf(line, "%x-%x ", &from, &to); err == nil {
			inside = from <= address && address < to
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			return strings.Contains(line, " hg")
		}
	}
	t.Fatalf("no mapping holds %#x", address)
	return false
}

func TestWarmHeapPutsLaterAllocationsOnHugePages(t *testing.T) {
	WarmHeap()
	var stats runtime.MemStats
	if runtime.ReadMemStats(&stats); stats.HeapAlloc > 24<<20 {
		t.Errorf("%d bytes are live", stats.HeapAlloc)
	}
	// The block is larger than any that another test has advised and freed.
	if !advised(t, make([]byte, 64<<20)) {
		t.Error("a new block is not on huge pages")
	}
}

func TestLargeAlignedArraysAreOnHugePages(t *testing.T) {
	// The array's middle lies beyond all that WarmHeap advises.
	if !advised(t, Bytes(Aligned(40<<20))) {
		t.Error("the array is not on huge pages")
	}
}
