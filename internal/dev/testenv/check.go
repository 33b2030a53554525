package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// File returns the path of a new temporary file with the given content.
func File[T string | []byte](t testing.TB, content T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// WantRefusal checks that err is bad input, with part in its message.
func WantRefusal(t testing.TB, err error, part string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want bad input with %q", err, part)
	}
}
