package pool

import (
	"os"
	"slices"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

func affinity(t *testing.T) []int {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		t.Error(err)
	}
	return members(&set)
}

// ownCPUFolders keeps the test's claims apart from those of any sweep that is running.
func ownCPUFolders(t *testing.T) {
	usual := cpuFolders
	t.Cleanup(func() { cpuFolders = usual })
	cpuFolders = t.TempDir()
	for _, cpu := range affinity(t) {
		if err := os.Mkdir(sysfsFolder(cpu), 0o777); err != nil {
			t.Fatal(err)
		}
	}
}

func TestRunPinsItsWorkers(t *testing.T) {
	if len(affinity(t)) < 2 {
		t.Skip("one CPU leaves nothing to choose")
	}
	ownCPUFolders(t)
	Run(2, 2, func(*Pool) {
		if got := affinity(t); len(got) != 1 {
			t.Errorf("a worker may run on CPUs %v", got)
		}
	})
}

func TestPinGivesDistinctCPUsAndRestores(t *testing.T) {
	allowed := affinity(t)
	if len(allowed) < 2 {
		t.Skip("one CPU leaves nothing to choose")
	}
	ownCPUFolders(t)
	cpus := make([]int, len(allowed)+1)
	var pinned, finished sync.WaitGroup
	pinned.Add(len(cpus))
	for i := range cpus {
		finished.Go(func() {
			cpu, release := Pin()
			cpus[i] = cpu
			if got := affinity(t); cpu != Unpinned && !slices.Equal(got, []int{cpu}) {
				t.Errorf("pinned to %d, but the mask is %v", cpu, got)
			}
			pinned.Done()
			pinned.Wait()
			release()
			if got := affinity(t); !slices.Equal(got, allowed) {
				t.Errorf("the mask is %v after release, want %v", got, allowed)
			}
		})
	}
	finished.Wait()
	held := slices.DeleteFunc(slices.Sorted(slices.Values(cpus)), func(cpu int) bool { return cpu == Unpinned })
	if !slices.Equal(held, allowed) {
		t.Errorf("got CPUs %v, want each of %v once, and one caller unpinned", cpus, allowed)
	}
}

func TestClaimYieldsToAnotherProcess(t *testing.T) {
	ownCPUFolders(t)
	cpu := affinity(t)[0]
	folder, err := unix.Open(sysfsFolder(cpu), unix.O_RDONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(folder) }()
	// A lock through another descriptor stands for another process's.
	if err := unix.Flock(folder, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		t.Fatal(err)
	}
	if giveUp, ok := claim(cpu); ok {
		giveUp()
		t.Error("claimed a CPU that is held")
	}
}

func TestPreferenceSpreadsOverPhysicalCores(t *testing.T) {
	got := byPreference([]int{0, 1, 2, 3, 5}, 3, func(cpu int) int { return cpu &^ 1 })
	if want := []int{2, 0, 5, 1, 3}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
