package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/spec"
)

const (
	// formatVersion is the version of the folder's layout. Raise it when an older
	// release would misread a folder, or write parts that differ in their columns.
	formatVersion = 1
	application   = "apdperf"
)

type manifest struct {
	Format      int           `json:"format"`
	Application string        `json:"application"`
	WrittenBy   string        `json:"written_by"`
	Spec        spec.Resolved `json:"spec"`

	text []byte
}

func newerFormat(path string, version int) error {
	return fault.Input("%s has results format %d, and this apdperf knows only up to %d: use a newer apdperf, or another folder", path, version, formatVersion)
}

// readManifest returns nil if there is none.
func readManifest(dir string) (*manifest, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fault.Input("%s is a file, not a results folder: name a folder such as results/study", dir)
	}
	path := filepath.Join(dir, manifestName)
	text, err := robustio.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fault.Input("%w: name a results folder that you may read", err)
	}
	// Only these two keys are sure to keep their types in later formats.
	var head struct {
		Format      int    `json:"format"`
		Application string `json:"application"`
	}
	err = json.Unmarshal(text, &head)
	m := &manifest{text: text}
	switch {
	case err == nil && head.Application == application && head.Format > formatVersion:
		return nil, newerFormat(dir, head.Format)
	case err == nil && head.Application == application && head.Format > 0:
		if err = json.Unmarshal(text, m); err == nil {
			return m, nil
		}
	case err == nil || !exists(filepath.Join(dir, runsDir)):
		return nil, fault.Input("%s is not an apdperf results folder: its %s is another program's; name another folder", dir, manifestName)
	}
	return nil, damagedManifest(dir, err)
}

func damagedManifest(dir string, cause error) error {
	return fault.Input("%s cannot be read (%v): if this is an apdperf results folder, remove that one file and run the sweep again, which keeps the finished runs",
		filepath.Join(dir, manifestName), cause)
}

func readSpec(dir string) (*spec.Spec, error) {
	m, err := readManifest(dir)
	switch {
	case err != nil:
		return nil, err
	case m != nil:
		s, err := spec.Restore(m.Spec.Relocate(dir))
		if err != nil && m.WrittenBy != version.String() {
			return nil, fault.Input("%s was written by apdperf %s, and this is %s (%v): read it with that version", dir, m.WrittenBy, version.String(), err)
		} else if err != nil {
			return nil, damagedManifest(dir, err)
		}
		return s, nil
	case !exists(dir):
		return nil, fault.Input("there is no folder %s: name the results folder of a sweep, which is results/<spec name> unless --out said otherwise", dir)
	}
	remedy := "name the folder that 'apdperf sweep' wrote"
	inside, _ := os.ReadDir(dir)
	for _, e := range slices.Backward(inside) {
		if exists(filepath.Join(dir, e.Name(), manifestName)) {
			remedy = fmt.Sprintf("did you mean %s?", filepath.Join(dir, e.Name()))
		}
	}
	if parent := filepath.Join(dir, ".."); filepath.Base(dir) == runsDir && exists(filepath.Join(parent, manifestName)) {
		remedy = fmt.Sprintf("did you mean %s?", parent)
	}
	return nil, fault.Input("%s is not an apdperf results folder, since it has no %s: %s", dir, manifestName, remedy)
}

// checkIsResults returns the manifest, if there is one. It refuses a folder that
// holds something other than results.
func checkIsResults(dir string) (*manifest, error) {
	if m, err := readManifest(dir); m != nil || err != nil {
		return m, err
	}
	foreign := firstForeignEntry(dir)
	// A sweep that started at the same moment writes its manifest before any file that would look foreign.
	if m, err := readManifest(dir); m != nil || err != nil || foreign == "" {
		return m, err
	}
	return nil, fault.Input("%s is not an apdperf results folder: it has no %s, and holds %s; give --out a new or empty folder", dir, manifestName, foreign)
}

// firstForeignEntry names an entry that apdperf would not have made.
func firstForeignEntry(dir string) string {
	ours := []string{runsDir, journalsDir, checkpointsDir, damagedDir, JobsDir, "lost+found"}
	entries, _ := os.ReadDir(dir)
	parts, _ := os.ReadDir(filepath.Join(dir, runsDir))
	for _, e := range parts {
		stem, isPart := strings.CutSuffix(e.Name(), partSuffix)
		if e.Name()[0] != '.' && (!isPart || len(stem) != 32 || strings.Trim(stem, "0123456789abcdef") != "") {
			return filepath.Join(runsDir, e.Name())
		}
	}
	if slices.ContainsFunc(parts, func(e fs.DirEntry) bool { return e.Name()[0] != '.' }) {
		return "" // results that lost their manifest, perhaps with a report beside them
	}
	for _, e := range entries {
		if e.Name()[0] != '.' && (!e.IsDir() || !slices.Contains(ours, e.Name())) {
			return e.Name()
		}
	}
	return ""
}

func writeManifest(dir string, s *spec.Spec, previous *manifest) error {
	text, err := json.MarshalIndent(manifest{Format: formatVersion, Application: application, WrittenBy: version.String(), Spec: s.Resolved()}, "", "  ")
	if err != nil {
		return err
	}
	text = append(text, '\n')
	if previous != nil && bytes.Equal(previous.text, text) {
		return makeLayout(dir)
	}
	if exists(dir) {
		return fillFolder(dir, text)
	}
	// A new folder appears with its manifest, so that no kill leaves one that will not open.
	dir = filepath.Clean(dir)
	draft := filepath.Join(filepath.Dir(dir), fmt.Sprintf(".apdperf-%016x", rand.Uint64()))
	if err = fillFolder(draft, text); err == nil && os.Rename(draft, dir) == nil {
		return nil
	}
	_ = os.RemoveAll(draft)
	if err != nil {
		return err
	}
	return fillFolder(dir, text) // another sweep has just made it
}

func makeLayout(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, runsDir), 0o777); err != nil {
		return err
	}
	return os.MkdirAll(filepath.Join(dir, journalsDir), 0o777)
}

func fillFolder(dir string, manifest []byte) error {
	if err := makeLayout(dir); err != nil {
		return err
	}
	return publish(dir, func(out io.Writer) (string, error) {
		_, err := out.Write(manifest)
		return filepath.Join(dir, manifestName), err
	})
}

// changedInputs lists the files that s reads with other contents than m's spec
// did. A file that is no longer at its old path is known by its name.
func (m *manifest) changedInputs(s *spec.Spec) []string {
	before, inputs := m.Spec.Inputs, s.Inputs()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(inputs)), func(path string) bool {
		if hash, listed := before[path]; listed {
			return hash == inputs[path]
		}
		changed := false
		for old, hash := range before {
			if hash == inputs[path] {
				return true
			}
			changed = changed || filepath.Base(old) == filepath.Base(path) && !exists(old)
		}
		return !changed
	})
}
