package textfile

import (
	"fmt"
	"io"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
)

// Read returns a file's content, unpacked if it is gzip, bzip2, xz or a zip
// of one file. A workbook or an .npz is left as it is. Its errors name the file.
func Read(path string) ([]byte, error) {
	file, size, err := host.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	content, packed, err := unpack(io.NewSectionReader(file, 0, size), size, 0)
	if !packed {
		err = host.CheckRoom(size, "reading it")
	}
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	if !packed {
		content = make([]byte, size)
		if _, err := io.ReadFull(file, content); err != nil {
			return nil, fmt.Errorf("reading %s: %w", path, err)
		}
	}
	return content, nil
}
