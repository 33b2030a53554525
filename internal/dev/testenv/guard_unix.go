//go:build unix

package testenv

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Guarded allocates n zeros between two unreadable pages, touching the one
// after them if atEnd and else the one before, so that straying faults.
func Guarded[T int32 | float64](t testing.TB, n int, atEnd bool) []T {
	t.Helper()
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(T(0)))
	room := (size/page + 1) * page
	memory, err := unix.Mmap(-1, 0, room+2*page, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		t.Cleanup(func() { _ = unix.Munmap(memory) })
		err = unix.Mprotect(memory[page:page+room], unix.PROT_READ|unix.PROT_WRITE)
	}
	if err != nil {
		t.Fatal(err)
	}
	first := page
	if atEnd {
		first += room - size
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[first])), n)
}
