// Command dist writes the release archives and their checksums into dist/.
// 'make dist' runs it from the repository's root.
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	program = "./cmd/apdperf"
	outDir  = "dist"
)

type file struct {
	name    string // with forward slashes
	mode    fs.FileMode
	content []byte
}

type release struct {
	version, flags, ldflags string
	scratch                 string
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("dist: ")
	var r release
	flag.StringVar(&r.version, "version", "devel", "the version in the archives' names")
	flag.StringVar(&r.flags, "flags", "", "flags for go build")
	flag.StringVar(&r.ldflags, "ldflags", "", "flags for the linker")
	flag.Parse()
	if err := r.write(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func (r release) write(platforms []string) (err error) {
	if r.scratch, err = os.MkdirTemp("", "apdperf-dist"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(r.scratch) }()
	if err := os.MkdirAll(outDir, 0o777); err != nil {
		return err
	}
	common, err := commonFiles()
	if err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		name, archive, err := r.archive(platform, common)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(outDir, name), archive, 0o666); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(outDir, name))
	}
	return os.WriteFile(filepath.Join(outDir, "SHA256SUMS"), sums, 0o666)
}

func (r release) archive(platform string, common []file) (name string, archive []byte, err error) {
	goos, goarch, _ := strings.Cut(platform, "/")
	// GOAMD64 is fixed so that the binary starts on any CPU, and picks its kernels there.
	env := []string{"GOOS=" + goos, "GOARCH=" + goarch, "GOAMD64=v1", "CGO_ENABLED=0"}
	binary, extension, pack := file{name: "apdperf", mode: 0o755}, ".tar.gz", packTar
	if goos == "windows" {
		binary.name, extension, pack = "apdperf.exe", ".zip", packZip
	}
	built := filepath.Join(r.scratch, binary.name)
	ldflags := "-s -w " + r.ldflags
	if platform == "linux/amd64" { // as in the Makefile
		ldflags += " -E github.com/apdperf/apdperf/internal/base/memguard.entry"
	}
	build := slices.Concat([]string{"build"}, strings.Fields(r.flags), []string{"-ldflags", ldflags, "-o", built, program})
	if _, err := goTool(env, build...); err != nil {
		return "", nil, err
	}
	if binary.content, err = os.ReadFile(built); err != nil {
		return "", nil, err
	}
	notices, err := thirdPartyNotices(env)
	if err != nil {
		return "", nil, err
	}
	folder := strings.Join([]string{"apdperf", strings.ReplaceAll(r.version, "/", "-"), goos, goarch}, "-")
	archive, err = pack(folder, append([]file{binary, notices}, common...), commitTime())
	return folder + extension, archive, err
}

func goTool(env []string, args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w", args[0], err)
	}
	return out, nil
}

// commitTime dates the archives' entries, so that one commit gives the same bytes twice.
func commitTime() time.Time {
	out, _ := exec.Command("git", "log", "-1", "--format=%ct").Output()
	if seconds, err := strconv.ParseInt(strings.TrimSpace(string(out)), 10, 64); err == nil {
		return time.Unix(seconds, 0).UTC()
	}
	return time.Now()
}

// commonFiles are in every archive: the manual, the examples and the shell completions.
func commonFiles() ([]file, error) {
	var files []file
	for _, pattern := range []string{"LICENSE", "README.md", "CONTRIBUTING.md", "CITATION.cff", "docs/*.*", "examples/*.*", "results/figures/*.*"} {
		paths, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, path := range paths {
			content, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			files = append(files, file{filepath.ToSlash(path), 0o644, content})
		}
	}
	for _, shell := range [][2]string{{"bash", "apdperf.bash"}, {"zsh", "_apdperf"}, {"fish", "apdperf.fish"}, {"powershell", "apdperf.ps1"}} {
		script, err := goTool(nil, "run", program, "completion", shell[0])
		if err != nil {
			return nil, err
		}
		files = append(files, file{"completions/" + shell[1], 0o644, script})
	}
	return files, nil
}

// thirdPartyNotices gathers the licences of Go and of the modules linked in,
// which ask to be passed on with a binary.
func thirdPartyNotices(env []string) (file, error) {
	notices := file{name: "THIRD_PARTY_NOTICES", mode: 0o644}
	out, err := goTool(env, "list", "-deps", "-f",
		`{{if .Standard}}Go	{{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Version}}	{{.Module.Dir}}{{end}}`, program)
	if err != nil {
		return notices, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(out)))) {
		module, dir, ok := strings.Cut(strings.TrimSpace(line), "\t")
		if !ok {
			continue
		}
		entries, err := os.ReadDir(dir)
		if err != nil {
			return notices, err
		}
		for _, entry := range entries {
			name := strings.ToUpper(entry.Name())
			isNotice := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
			if entry.IsDir() || !slices.ContainsFunc([]string{"LICEN", "COPYING", "NOTICE", "UNLICENSE"}, isNotice) {
				continue
			}
			text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return notices, err
			}
			notices.content = fmt.Appendf(notices.content, "======== %s: %s\n\n%s\n", module, entry.Name(), text)
		}
	}
	return notices, nil
}
