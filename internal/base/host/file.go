// Package host asks the machine how much memory the process may use (Memory) and
// whether something more fits (CheckRoom). It also opens and hashes users' files
// (Open, Hash) without looking at their content.
package host

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/limits"
)

// Hash returns the SHA-256 of a file's stored bytes, in hexadecimal.
func Hash(path string) (string, error) {
	file, _, err := Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return "", fmt.Errorf("reading %s: %w", path, err)
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// Open opens a regular file within the limit on size, and returns its size.
func Open(path string) (*os.File, int64, error) {
	// Stat comes first because opening a pipe can block for ever.
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, 0, fault.Input("%s: no such file; check the path, which is relative to the spec (in a flag, to the working folder)", path)
	case err != nil:
		return nil, 0, fault.Input("%w", err)
	case info.IsDir():
		return nil, 0, fault.Input("%s: is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		return nil, 0, fault.Input("%s: is a pipe or a device, which cannot be both hashed and read; save its content to a file", path)
	case info.Size() > limits.FileBytes:
		return nil, 0, fault.Input("%s: its %s pass the limit of %s on a file; use part of it", path, format.Size(info.Size()), format.Size(limits.FileBytes))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, fault.Input("%w", err)
	}
	return file, info.Size(), nil
}
