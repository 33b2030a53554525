// Package textfile reads users' files as they were downloaded or saved: it
// unpacks them, decodes their text, and splits it into cells and numbers.
package textfile

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
)

// Read returns a file's content, unpacked if it is gzip, bzip2, xz or a zip
// of one file. A workbook is left as it is. Its errors name the file.
func Read(path string) ([]byte, error) {
	file, size, err := open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if size > smallBytes && size > Memory()/2 {
		return nil, fault.Input("%s: its %s do not fit in the %s of memory here; use part of it, or a larger machine", path, Size(size), Size(Memory()))
	}
	raw := make([]byte, size)
	if _, err := io.ReadFull(file, raw); err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	if raw, err = Unpack(raw); err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	return raw, nil
}

// Hash returns the SHA-256 of a file's stored bytes, in hexadecimal.
func Hash(path string) (string, error) {
	file, _, err := open(path)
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

func open(path string) (*os.File, int64, error) {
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
		return nil, 0, fault.Input("%s: its %s pass the limit of %s on a file; use part of it", path, Size(info.Size()), Size(limits.FileBytes))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, fault.Input("%w", err)
	}
	return file, info.Size(), nil
}

// Size spells a number of bytes for a message.
func Size(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d bytes", bytes)
	}
	size, unit := float64(bytes)/1024, 0
	for ; size >= 1024; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", size, "KMGTPE"[unit])
}
