package host

import (
	"cmp"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	// arenaBytes is the step in which Go's runtime reserves address space for its heap.
	arenaBytes = 64 << 20
	// codeBytes is about how much of the program's file is in use, which a control group counts.
	codeBytes = 16 << 20
	// marginBytes covers allocations too small to be checked.
	marginBytes = 16 << 20
)

func processCaps() (caps []Cap) {
	add := func(kind CapKind, bytes int64) {
		// Page tables and the collector's overshoot grow with the heap.
		caps = append(caps, Cap{max(bytes-bytes/32-marginBytes, 1<<20), kind})
	}
	// Tests stand a folder of their own in for the control groups.
	root := os.DirFS(cmp.Or(os.Getenv("APDPERF_TEST_CGROUP_ROOT"), "/"))
	if room := cgroupRoom(root, machineMemory()); room < math.MaxInt64 {
		add(ControlGroup, room+ownUse("RssAnon:")-codeBytes)
	}
	// The runtime has reserved up to 1.2 GB for its tables before the program starts.
	if limit, ok := softLimit(unix.RLIMIT_AS); ok {
		free := max(limit-ownUse("VmSize:")-threadStacks()-limit/256, 0)
		add(AddressSpace, free/arenaBytes*arenaBytes+marginBytes+held())
	}
	if limit, ok := softLimit(unix.RLIMIT_DATA); ok {
		add(DataSize, limit-ownUse("VmData:")-threadStacks()+held())
	}
	return caps
}

func softLimit(resource int) (bytes int64, isSet bool) {
	var limit unix.Rlimit
	err := unix.Getrlimit(resource, &limit)
	return int64(limit.Cur), err == nil && limit.Cur < math.MaxInt64
}

// ownUse reads one of the sizes that the kernel keeps of this process.
func ownUse(key string) int64 {
	status, _ := os.ReadFile("/proc/self/status")
	return numberAfter(status, key) << 10
}

// numberAfter returns the number on the line that starts with key, or 0.
func numberAfter(text []byte, key string) int64 {
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == key {
			n, _ := strconv.ParseInt(fields[1], 10, 64)
			return n
		}
	}
	return 0
}

// threadStacks is what threads yet to start will take outside Go's heap. That
// is nothing, unless the program was built with cgo and so uses the C library's.
func threadStacks() int64 {
	info, ok := debug.ReadBuildInfo()
	if !ok || !slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"}) {
		return 0
	}
	stack, ok := softLimit(unix.RLIMIT_STACK)
	if !ok {
		stack = 8 << 20
	}
	return int64(2*runtime.GOMAXPROCS(0)+4) * stack
}

// cgroupRoom is the least that this process's group, or any above it, has left
// of a limit below the machine's memory. Slurm sets a job's limit several levels
// above the task's own group. Cached files count as free, since the kernel drops them.
func cgroupRoom(root fs.FS, machine int64) int64 {
	room := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 {
			continue
		}
		mount, limitFile, usedKey := "sys/fs/cgroup", "memory.max", "anon"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, limitFile, usedKey = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, limitFile))
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 && limit < machine {
				stat, _ := fs.ReadFile(root, path.Join(mount, group, "memory.stat"))
				room = min(room, limit-numberAfter(stat, usedKey))
			}
			if group == "/" {
				break
			}
		}
	}
	return room
}
