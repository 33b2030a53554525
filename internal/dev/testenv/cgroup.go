package testenv

import (
	"os"
	"strconv"
	"testing"
	"testing/fstest"
)

// ControlGroup returns an environment variable, as NAME=value, that tells a
// program of a control group with the given limit. Nothing enforces the limit.
func ControlGroup(t testing.TB, limit int) string {
	t.Helper()
	root := t.TempDir()
	files := fstest.MapFS{"proc/self/cgroup": {Data: []byte("0::/\n")}, "sys/fs/cgroup/memory.max": {Data: []byte(strconv.Itoa(limit))}}
	if err := os.CopyFS(root, files); err != nil {
		t.Fatal(err)
	}
	return "APDPERF_TEST_CGROUP_ROOT=" + root
}
