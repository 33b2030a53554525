package memguard

import "golang.org/x/sys/unix"

// entry runs before Go's runtime, in a program that is linked with
//
//	-E github.com/apdperf/apdperf/internal/base/memguard.entry
//
// The runtime crashes under some caps before any Go code runs. entry refuses those
// that are too low, and gets it past those that only look so: see the assembly.
func entry() //nolint:unused // the linker's

// loweredFrom is the soft cap on address space that entry lowered, or 0.
var loweredFrom uint64

// The user's cap is back in force before main starts.
func init() {
	var limit unix.Rlimit
	if loweredFrom != 0 && unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil {
		limit.Cur = loweredFrom
		_ = unix.Setrlimit(unix.RLIMIT_AS, &limit) // else the lower cap stays, and is reckoned with
	}
}
