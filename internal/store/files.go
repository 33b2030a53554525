package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/apdperf/apdperf/internal/spec"
)

// The entries of a results folder.
const (
	manifestName   = spec.ManifestName
	runsDir        = "runs"
	journalsDir    = "journals" // also holds every file that is still being written
	checkpointsDir = "checkpoints"
	damagedDir     = "damaged"

	// JobsDir holds what a cluster's jobs need and leave.
	JobsDir = "slurm"

	journalSuffix = ".journal"
	draftSuffix   = ".tmp"
)

// setAside moves a file to damaged/, and returns its new path.
func setAside(dir, path string) (string, error) {
	if err := os.MkdirAll(filepath.Join(dir, damagedDir), 0o777); err != nil {
		return "", err
	}
	first := filepath.Join(dir, damagedDir, filepath.Base(path))
	target := first
	for n := 2; exists(target); n++ {
		target = fmt.Sprintf("%s.%d", first, n)
	}
	if err := rename(path, target); err != nil && !isGone(err) {
		return "", err
	}
	return target, nil
}

// listFiles returns the paths in a folder that end in suffix, sorted, hidden ones aside.
func listFiles(dir, suffix string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for _, e := range entries {
		if name := e.Name(); !e.IsDir() && name[0] != '.' && strings.HasSuffix(name, suffix) {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// closeQuietly closes what was only read, or is being thrown away.
func closeQuietly(c io.Closer) { _ = c.Close() }
