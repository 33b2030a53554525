package host

import (
	"testing"
	"testing/fstest"
)

func TestCgroupRoomIsTheLeastLeftAbove(t *testing.T) {
	for _, files := range []map[string]string{
		{"proc/self/cgroup": "0::/job/task\n", "sys/fs/cgroup/job/task/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "1000\n", "sys/fs/cgroup/memory.max": "2000\n"},
		{"proc/self/cgroup": "5:cpu:/a\n4:memory:/b\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n", "sys/fs/cgroup/a/memory.max": "1\n"},
		{"proc/self/cgroup": "0::/job\n", "sys/fs/cgroup/job/memory.max": "1500\n", "sys/fs/cgroup/job/memory.stat": "anon_thp 7\nanon 500\nfile 900\n"},
		{"proc/self/cgroup": "4:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1500\n", "sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 500\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupRoom(root, 1<<30); got != 1000 {
			t.Errorf("%v: got %d, want 1000", files, got)
		}
	}
}
