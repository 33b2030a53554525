package textfile

import (
	"fmt"
	"io"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
)

// Read returns a file's content, unpacked if it is gzip, bzip2, xz or a zip
// of one file. A workbook or an .npz is left as it is. Its errors name the file.
func Read(path string) ([]byte, error) {
	file, size, err := host.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if size > smallBytes && size > host.Memory()/2 {
		return nil, fault.Input("%s: its %s do not fit in the %s of memory here; use part of it, or a larger machine", path, format.Size(size), format.Size(host.Memory()))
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
