// Package atomicfile replaces a file whole or not at all: [Write] takes its path and its new content.
package atomicfile

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	"github.com/rogpeppe/go-internal/robustio"
)

// Write is os.WriteFile, except that no reader ever finds half of the content.
func Write(path string, content []byte) error {
	// os.CreateTemp would make the file private, whatever the umask.
	draft := filepath.Join(filepath.Dir(path), ".partial-"+strconv.FormatUint(rand.Uint64(), 36))
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err == nil {
		err = robustio.Rename(draft, path) // on Windows, it waits for readers to close the old file
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}
