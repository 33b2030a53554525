package pool

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Pin ties the calling goroutine, and any process that it starts, to a CPU that
// no other caller holds, in this process or another. It gives Unpinned if there
// is none or the system refuses. The same goroutine must call release.
func Pin() (cpu int, release func()) {
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil {
		return Unpinned, func() {}
	}
	cpus := members(&allowed)
	if len(cpus) == 1 {
		// Pinned already, so spare the cost of scheduling a locked thread.
		return cpus[0], func() {}
	}
	for _, cpu := range byPreference(cpus, currentCPU(), firstSibling) {
		giveUp, ok := claim(cpu)
		if !ok {
			continue
		}
		runtime.LockOSThread()
		var only unix.CPUSet
		only.Set(cpu)
		if unix.SchedSetaffinity(0, &only) != nil {
			runtime.UnlockOSThread()
			giveUp()
			break
		}
		return cpu, func() {
			// A thread that stays pinned must stay locked, and so end with its goroutine.
			if unix.SchedSetaffinity(0, &allowed) == nil {
				runtime.UnlockOSThread()
			}
			giveUp()
		}
	}
	return Unpinned, func() {}
}

func members(set *unix.CPUSet) []int {
	count := set.Count()
	cpus := make([]int, 0, count)
	for cpu := 0; len(cpus) < count; cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// byPreference puts one CPU of each physical core before any second one. The
// current core leads, since the scheduler has just found it the least busy.
func byPreference(cpus []int, current int, coreOf func(cpu int) int) []int {
	var firsts, seconds []int
	seen := make(map[int]bool, len(cpus))
	for _, cpu := range cpus {
		switch core := coreOf(cpu); {
		case seen[core]:
			seconds = append(seconds, cpu)
		case core == coreOf(current):
			seen[core], firsts = true, slices.Insert(firsts, 0, cpu)
		default:
			seen[core], firsts = true, append(firsts, cpu)
		}
	}
	return append(firsts, seconds...)
}

func currentCPU() int {
	var cpu uint32
	_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&cpu)), 0, 0) // on failure, CPU 0 will do
	return int(cpu)
}

// cpuFolders is a variable for the tests.
var cpuFolders = "/sys/devices/system/cpu"

func sysfsFolder(cpu int) string { return cpuFolders + "/cpu" + strconv.Itoa(cpu) }

var firstSiblings sync.Map

// firstSibling names a CPU's physical core by the lowest CPU on it.
func firstSibling(cpu int) int {
	if first, ok := firstSiblings.Load(cpu); ok {
		return first.(int)
	}
	first := cpu
	if list, err := os.ReadFile(sysfsFolder(cpu) + "/topology/thread_siblings_list"); err == nil {
		if end := strings.IndexAny(string(list), ",-\n"); end > 0 {
			if number, err := strconv.Atoi(string(list[:end])); err == nil {
				first = number
			}
		}
	}
	firstSiblings.Store(cpu, first)
	return first
}

var claimed sync.Map

// claim keeps two sweeps from pinning to one CPU while others lie idle. Between
// processes it is an advisory lock on the CPU's folder in sysfs, which needs no
// rights, leaves no file and ends with the process.
func claim(cpu int) (giveUp func(), ok bool) {
	if _, taken := claimed.LoadOrStore(cpu, true); taken {
		return nil, false
	}
	folder, err := unix.Open(sysfsFolder(cpu), unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return func() { claimed.Delete(cpu) }, true
	}
	giveUp = func() {
		_ = unix.Close(folder) // read-only, so nothing is lost
		claimed.Delete(cpu)
	}
	if errors.Is(unix.Flock(folder, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		giveUp()
		return nil, false
	}
	return giveUp, true
}
