package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func run(t *testing.T, dir string, words ...string) string {
	t.Helper()
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func contains(t *testing.T, what, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%s lacks %q:\n%.500s", what, part, text)
	}
}

// TestInstalling follows docs/install.md from a clone of the last commit.
func TestInstalling(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("it builds the whole program with make")
	}
	for _, name := range []string{"git", "make", "tar", "bash"} {
		testenv.Program(t, name)
	}
	root, err := filepath.Abs("../../..")
	if err == nil {
		_, err = os.Stat(filepath.Join(root, ".git"))
	}
	if err != nil {
		testenv.Missing(t, "the source is not a git checkout: %v", err)
	}
	home := t.TempDir()
	clone, prefix := filepath.Join(home, "apdperf"), filepath.Join(home, "my programs")
	t.Setenv("CGO_ENABLED", "0")
	t.Setenv("GOBIN", filepath.Join(home, "gobin"))
	t.Setenv("MAKEFLAGS", "")
	run(t, home, "git", "clone", "--quiet", "file://"+root, clone)
	run(t, clone, "go", "install", "./cmd/apdperf")
	run(t, clone, "make", "install", "PREFIX="+prefix, "VERSION=v9.8.7")
	// Without -trimpath the dependencies come from the build cache.
	run(t, clone, "make", "dist", "VERSION=v9.8.7", "DIST_FLAGS=", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)

	folder := fmt.Sprintf("apdperf-v9.8.7-%s-%s", runtime.GOOS, runtime.GOARCH)
	archive := filepath.Join(clone, outDir, folder+".tar.gz")
	contains(t, "SHA256SUMS", read(t, clone, outDir, "SHA256SUMS"), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, archive))), folder))
	run(t, home, "tar", "-xzf", archive)
	contains(t, "the notices", read(t, home, folder, "THIRD_PARTY_NOTICES"), "The Gonum Authors")

	t.Run("an outside module imports run and sparse", func(t *testing.T) { importFromOutside(t, clone) })
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}

	unpacked, installed := filepath.Join(home, folder, "apdperf"), filepath.Join(prefix, "bin", "apdperf")
	for _, binary := range []string{unpacked, installed} {
		contains(t, "--version", run(t, home, binary, "--version"), "v9.8.7")
	}
	if file, err := elf.Open(unpacked); err == nil {
		if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Error("the archive's binary is not static")
		}
		_ = file.Close()
	}
	for _, script := range []string{filepath.Join(home, folder, "completions/apdperf.bash"), filepath.Join(prefix, "share/bash-completion/completions/apdperf")} {
		contains(t, "bash's completions", run(t, home, "bash", "-c", `source "$0" && complete -p apdperf`, script), "apdperf")
	}
	contains(t, "the completion of sw", run(t, home, unpacked, "__complete", "sw"), "sweep")

	for _, binary := range []string{unpacked, filepath.Join(home, "gobin", "apdperf")} {
		empty := t.TempDir()
		run(t, empty, binary, "init")
		run(t, empty, binary, "sweep", "sweep.toml")
		run(t, empty, binary, "report", "results/sweep")
		contains(t, "the report", read(t, empty, "results/sweep/report.html"), "Push-DIGing")
	}
}

func importFromOutside(t *testing.T, clone string) {
	const module = "github.com/apdperf/apdperf"
	dir := t.TempDir()
	// The clone's requirements and sums stand in for 'go mod tidy', which needs the network.
	for name, content := range map[string]string{
		"main.go": read(t, "testdata/outside/main.go"), "go.mod": read(t, clone, "go.mod"), "go.sum": read(t, clone, "go.sum"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	run(t, dir, "go", "mod", "edit", "-module", "example.com/outside", "-require", module+"@v0.0.0", "-replace", module+"="+clone)
	contains(t, "the program's output", run(t, dir, "go", "run", "."), "3 runs, trace 5")
}

func TestZipArchive(t *testing.T) {
	packed, err := packZip("top", []file{{"apdperf.exe", 0o755, []byte("MZ")}, {"docs/spec.md", 0o644, []byte("# Specs")}}, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	if content, err := fs.ReadFile(archive, "top/docs/spec.md"); string(content) != "# Specs" {
		t.Errorf("read %q, %v", content, err)
	}
}
