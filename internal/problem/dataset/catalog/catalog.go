// Package catalog knows public data sets by name, and installs checked copies
// of them in the user's cache folder. Nothing else in apdperf uses the network.
//
// A name comes in and a file's path goes out. Start at [Lookup]; the [Entry]
// that it returns downloads or installs the file, and says where it is.
package catalog

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"

	"github.com/apdperf/apdperf/internal/base/atomicfile"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// Entry is a public data set.
type Entry struct {
	Name   string
	Credit string
	// SHA256 is the hash of the file, unpacked.
	SHA256 string
	// URLs are tried in order.
	URLs []string
}

var entries = []Entry{{
	Name:   "banknote",
	Credit: "Banknote Authentication: V. Lohweg (2012), UCI Machine Learning Repository, doi:10.24432/C55P57, CC BY 4.0",
	SHA256: "d0539aaed2139ba7a587b3e34fb345ce503ff7d5d33dbf9912d8e195ce425cb9",
	URLs: []string{
		"https://archive.ics.uci.edu/static/public/267/banknote+authentication.zip",
		"https://archive.ics.uci.edu/ml/machine-learning-databases/00267/data_banknote_authentication.txt",
	},
}}

// Names lists the data sets.
func Names() []string {
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name
	}
	return names
}

// Lookup finds a data set by name.
func Lookup(name string) (Entry, error) {
	for _, e := range entries {
		if e.Name == name {
			return e, nil
		}
	}
	return Entry{}, fault.Input("unknown data set %q; %s", name, fault.Suggest(name, Names()))
}

// Path returns where the data set is kept once installed.
func (e Entry) Path() (string, error) {
	// The variable counts on every system, though Go heeds it on Unix only.
	cache := os.Getenv("XDG_CACHE_HOME")
	if !filepath.IsAbs(cache) {
		var err error
		if cache, err = os.UserCacheDir(); err != nil {
			return "", fault.Input("there is no cache folder for %s (%w); set XDG_CACHE_HOME to a full path", e.Name, err)
		}
	}
	return filepath.Join(cache, "apdperf", e.Name+".txt"), nil
}

// Installed reports whether a copy with the right hash is in place.
func (e Entry) Installed() bool {
	path, err := e.Path()
	if err != nil {
		return false
	}
	hash, err := host.Hash(path)
	return err == nil && hash == e.SHA256
}

// InstallFrom installs a local copy, which may be packed.
func (e Entry) InstallFrom(file string) error {
	content, err := textfile.Read(file)
	if err != nil {
		return err
	}
	if err := e.check(content); err != nil {
		return fault.Input("%s: %w; give the file as published, or use this copy through data.file", file, err)
	}
	return e.install(content)
}

func (e Entry) check(content []byte) error {
	sum := sha256.Sum256(content)
	if hash := hex.EncodeToString(sum[:]); hash != e.SHA256 {
		return fmt.Errorf("not the original %s file: its SHA-256 is %s, not %s", e.Name, hash, e.SHA256)
	}
	return nil
}

// install renames a finished file into place, so that no reader sees part of one.
func (e Entry) install(content []byte) error {
	path, err := e.Path()
	if err != nil {
		return err
	}
	if err := writeAtomically(path, content); err != nil {
		return fmt.Errorf("installing %s: %w; XDG_CACHE_HOME picks another folder", e.Name, err)
	}
	return nil
}

func writeAtomically(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return atomicfile.Write(path, content)
}
