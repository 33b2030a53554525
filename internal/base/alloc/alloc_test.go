package alloc

import (
	"slices"
	"testing"
	"unsafe"
)

func TestAlignedGivesZerosOnACacheLine(t *testing.T) {
	for _, n := range []int{1, 3, 8, 100, 1 << 20} {
		numbers := Aligned(n)
		if len(numbers) != n || uintptr(unsafe.Pointer(&numbers[0]))%64 != 0 || slices.Max(Bytes(numbers)) != 0 {
			t.Errorf("%d numbers: got %d at %p", n, len(numbers), &numbers[0])
		}
	}
}
