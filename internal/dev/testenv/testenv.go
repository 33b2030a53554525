// Package testenv finds what some tests need beyond Go. A test skips when its
// need is absent, unless APDPERF_TEST_STRICT is set, as it is in CI.
//
// Start at [Program] and [Data], which take a name and return a path.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for the given reason, or fails it in strict mode.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("APDPERF_TEST_STRICT") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Program returns the path of an executable.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "%s is not installed", name)
	}
	return path
}

// Data returns the path of a public data file under APDPERF_TEST_DATA. The project
// does not ship these files, so without that folder the test skips even in
// strict mode. docs/test-data.md lists them.
func Data(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("APDPERF_TEST_DATA")
	if root == "" {
		t.Skip("APDPERF_TEST_DATA does not name a folder of public data; see docs/test-data.md")
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "public data: %v", err)
	}
	return path
}
