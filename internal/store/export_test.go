package store

import "testing"

var (
	AppendFrame = appendFrame
	HostPrefix  = hostPrefix
	WritePart   = writePart
)

const (
	FlushEvery = flushEvery
	SyncEvery  = syncEvery
	MergeCount = mergeCount
	MaxDrafts  = maxDrafts
)

// SetWindowBytes changes how much a reader holds at once, for one test.
func SetWindowBytes(t *testing.T, n int) {
	old := windowBytes
	windowBytes = n
	t.Cleanup(func() { windowBytes = old })
}
