package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestDataGetDownloadsOnce(t *testing.T) {
	original := testenv.Data(t, "banknote/data_banknote_authentication.txt")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, original) }))
	defer server.Close()
	cache := t.TempDir()
	for _, outcome := range []string{"Installed", "Already installed"} {
		var stderr strings.Builder
		cmd := exec.Command("apdperf", "data", "get", "banknote", "--url", server.URL)
		cmd.Env, cmd.Stderr = append(os.Environ(), "XDG_CACHE_HOME="+cache), &stderr
		stdout, err := cmd.Output()
		if want := filepath.Join(cache, "apdperf", "banknote.txt") + "\n"; err != nil || string(stdout) != want || !strings.Contains(stderr.String(), outcome) {
			t.Fatalf("got %q, %q, %v; want %q and %q", stdout, stderr.String(), err, want, outcome)
		}
	}
}
