package host

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimitIsTheTightestAbove(t *testing.T) {
	for _, files := range []map[string]string{
		{"proc/self/cgroup": "0::/job/task\n", "sys/fs/cgroup/job/task/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "1000\n", "sys/fs/cgroup/memory.max": "2000\n"},
		{"proc/self/cgroup": "5:cpu:/a\n4:memory:/b\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n", "sys/fs/cgroup/a/memory.max": "1\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != 1000 {
			t.Errorf("%v: got %d, want 1000", files, got)
		}
	}
}
