package spec

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
)

// ManifestName is the file of a results folder that holds its [Resolved] spec, under "spec".
const ManifestName = "manifest.json"

// Relocate points a stored spec at its input files where they lie now, if they
// have been moved or copied along with the results folder dir. No id changes.
func (r Resolved) Relocate(dir string) Resolved {
	moved := r
	moved.Cases, moved.Inputs = maps.Clone(r.Cases), make(map[string]string, len(r.Inputs))
	now := map[string]string{}
	for path, hash := range r.Inputs {
		now[path] = findInput(dir, path, []string{hash})
		moved.Inputs[now[path]] = hash
	}
	for name, value := range r.Cases {
		moved.Cases[name] = mapPaths(name, value, func(path string) string { return now[path] })
	}
	if r.ImpliedLabels != nil {
		moved.ImpliedLabels = map[string]string{}
		for data, labels := range r.ImpliedLabels {
			moved.ImpliedLabels[now[data]] = now[labels]
		}
	}
	return moved
}

// relocateInputs mends the paths in a spec that apdperf wrote into a results
// folder, such as a report's, after the folder has moved with its inputs.
func (d *document) relocateInputs(dir string) {
	for name, e := range d.top {
		e.value = mapPaths(name, e.value, func(path string) string {
			if !isAbsolute(path) || exists(path) {
				return path
			}
			folder, inputs := enclosingResults(dir)
			if hash, listed := inputs[path]; listed {
				return findInput(folder, path, []string{hash})
			}
			// A sweep since the move has recorded the new paths.
			return findInput(folder, path, slices.Collect(maps.Values(inputs)))
		})
		d.top[name] = e
	}
}

// enclosingResults returns the results folder that dir lies in, and the hashes of its inputs.
func enclosingResults(dir string) (folder string, inputs map[string]string) {
	for _, folder := range foldersAbove(dir) {
		var manifest struct {
			Spec struct{ Inputs map[string]string }
		}
		text, err := os.ReadFile(filepath.Join(folder, ManifestName))
		if err == nil && json.Unmarshal(text, &manifest) == nil && len(manifest.Spec.Inputs) > 0 {
			return folder, manifest.Spec.Inputs
		}
	}
	return "", nil
}

// mapPaths applies f to each path in a key's value, if the key names files.
func mapPaths(name string, value any, f func(path string) string) any {
	if k := findKey(name); k == nil || !k.path {
		return value
	}
	return mapValues(value, func(item any) any {
		if path, ok := item.(string); ok {
			return f(path)
		}
		return item
	})
}

// findInput returns the file nearest to dir that has one of the hashes and ends
// as path does, or else path. When /a/results and /a/data/x.csv have moved to /b,
// it tries each folder above /b/results with a/data/x.csv, data/x.csv and x.csv.
// A file that is still in its place is not read.
func findInput(dir, path string, hashes []string) string {
	if len(hashes) == 0 {
		return path
	}
	original, _ := os.Stat(path)
	// The path may be another system's.
	names := strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == '\\' })
	for _, folder := range foldersAbove(dir) {
		for first := range names {
			candidate := filepath.Join(folder, filepath.Join(names[first:]...))
			info, err := os.Stat(candidate)
			if err != nil {
				continue
			}
			if original != nil && os.SameFile(info, original) {
				return path
			}
			if hash, err := host.Hash(candidate); err == nil && slices.Contains(hashes, hash) {
				return candidate
			}
		}
	}
	return path
}

// foldersAbove lists dir and its parents, nearest first, and then those that
// only the targets of its symbolic links have.
func foldersAbove(dir string) []string {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil
	}
	starts := []string{dir}
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		starts = append(starts, target)
	}
	var folders []string
	for _, folder := range starts {
		for ; !slices.Contains(folders, folder); folder = filepath.Dir(folder) {
			folders = append(folders, folder)
		}
	}
	return folders
}

// isAbsolute reports whether a path is absolute on Unix or on Windows.
func isAbsolute(path string) bool {
	return strings.HasPrefix(path, "/") || strings.HasPrefix(path, `\`) || strings.Index(path, `:\`) == 1
}
