package catalog

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/base/fault"
)

const content = "1,0\n2,1\n"

// served returns an entry whose addresses are the given paths on a local server.
func served(t *testing.T, paths ...string) Entry {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	mux := http.NewServeMux()
	mux.HandleFunc("/zip", func(w http.ResponseWriter, _ *http.Request) {
		archive := zip.NewWriter(w)
		file, _ := archive.Create("a.txt")
		_, _ = io.WriteString(file, content)
		_ = archive.Close()
	})
	mux.HandleFunc("/wrong", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") })
	mux.HandleFunc("/huge", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, maxReplyBytes+1)) })
	mux.HandleFunc("/stall", func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	e := Entry{Name: "toy", SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}
	for _, path := range paths {
		e.URLs = append(e.URLs, server.URL+path)
	}
	return e
}

func cached(t *testing.T) []string {
	files, err := filepath.Glob(filepath.Join(os.Getenv("XDG_CACHE_HOME"), "apdperf", "*"))
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestDownloadTakesTheFirstRightFile(t *testing.T) {
	e := served(t, "/absent", "/wrong", "/zip")
	if err := e.Download(t.Context(), time.Minute); err != nil {
		t.Fatal(err)
	}
	if files := cached(t); !e.Installed() || len(files) != 1 {
		t.Errorf("installed is %v, with files %v", e.Installed(), files)
	}
}

func TestFailedDownloadLeavesNothing(t *testing.T) {
	for path, part := range map[string]string{"/absent": "404", "/wrong": "SHA-256", "/huge": "longer than", "/stall": "timed out"} {
		timeout := time.Minute
		if path == "/stall" {
			timeout = 50 * time.Millisecond
		}
		err := served(t, path).Download(t.Context(), timeout)
		if err == nil || !strings.Contains(err.Error(), part) || !strings.Contains(err.Error(), "--from") || len(cached(t)) > 0 {
			t.Errorf("%s: got %v, with files %v", path, err, cached(t))
		}
	}
}

func TestDownloadStopsWhenInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotFirstResponseByte: cancel})
	if err := served(t, "/stall").Download(ctx, time.Minute); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestWrongCopyKeepsTheInstalledOne(t *testing.T) {
	e, file := served(t), filepath.Join(t.TempDir(), "copy")
	if err := errors.Join(os.WriteFile(file, []byte(content), 0o600), e.InstallFrom(file), os.WriteFile(file, []byte("1,1\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	if err := e.InstallFrom(file); !fault.IsInput(err) || !e.Installed() {
		t.Errorf("got %v; installed is %v", err, e.Installed())
	}
}
