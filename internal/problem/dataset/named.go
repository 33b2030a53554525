package dataset

import (
	"errors"
	"io/fs"
	"os"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/dataset/catalog"
)

// Path returns the file to read: File, or the checked copy of the data set
// that Name names. It is empty for synthetic data.
func (o Options) Path() (string, error) {
	if o.Name == "" {
		return o.File, nil
	}
	entry, err := catalog.Lookup(o.Name)
	if err != nil {
		return "", fault.Input("data.name: %w", err)
	}
	path, err := entry.Path()
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", fault.Input("data.name: %s is not installed; run 'apdperf data get %[1]s' (offline, add --from FILE)", o.Name)
	}
	if hash, err := host.Hash(path); err != nil || hash != entry.SHA256 {
		return "", fault.Input("data.name: %s is damaged or unreadable; run 'apdperf data get %s' again", path, o.Name)
	}
	return path, nil
}
