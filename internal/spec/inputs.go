package spec

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/topology"
)

// Inputs returns the SHA-256 of each input file, by its absolute path.
func (s *Spec) Inputs() map[string]string { return maps.Clone(s.hashes) }

// Hash returns the SHA-256 of an input file, by its path in a Case.
func (s *Spec) Hash(path string) string { return s.hashes[path] }

// StoredGraph loads a case's graph for a spec whose runs are done. It fails,
// with a sentence for the user, if that would not be the graph that they ran on.
func (s *Spec) StoredGraph(c Case) (*topology.Source, error) {
	for _, path := range c.Graph.Files() {
		if !exists(path) {
			return nil, fmt.Errorf("%s is gone, and no file near the results has its name and contents", path)
		} else if hash, err := host.Hash(path); err != nil {
			return nil, err
		} else if hash != s.hashes[path] {
			return nil, fmt.Errorf("%s has changed since the sweep", path)
		}
	}
	source, err := topology.Load(c.Graph)
	if err != nil {
		return nil, err
	}
	for _, r := range s.readings(c) {
		if r.section == "graph" && source.Revised && !s.isRevised(r) {
			return nil, fmt.Errorf("an earlier apdperf did these runs, and read %s as another graph; sweep again to do them on the right one", strings.Join(r.files, " and "))
		}
	}
	return source, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// absolute checks a path from a spec, and resolves it against dir.
func absolute(value any, dir string) (any, error) {
	if _, err := text(value); err != nil {
		return nil, err
	}
	path := value.(string)
	if strings.ContainsAny(path, "\t\n\r\b\f") {
		return nil, fmt.Errorf(`holds a control character: write a Windows path in single quotes, 'data\train.csv', or with forward slashes`)
	}
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path), nil
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	// filepath.Join removes ".." textually, which is wrong if dir is a symbolic link.
	if target, err := filepath.EvalSymlinks(dir); err == nil && strings.Contains(path, "..") {
		dir = target
	}
	// A spec written on Windows should find its files elsewhere too.
	if _, err := os.Stat(filepath.Join(dir, path)); err != nil {
		path = strings.ReplaceAll(path, `\`, "/")
	}
	return filepath.Join(dir, path), nil
}

// paths lists the files that a key names.
func (s *Spec) paths(k *key) []string {
	a, given := s.given[k.name]
	if !given || !k.path {
		return nil
	}
	values := a.Values()
	if k.list {
		values = values[0].([]any)
	}
	return assertEach[string](values)
}

// hashInputs hashes every input file, which also finds the missing ones.
func (s *Spec) hashInputs(known map[string]string) error {
	for _, k := range keys() {
		first, e := map[string]string{}, s.source.top[k.name]
		for _, path := range s.paths(k) {
			hash := known[path]
			if hash == "" {
				var err error
				if hash, err = host.Hash(path); err != nil {
					return fmt.Errorf("%s: %s: %w", e.place, k.name, err)
				}
			}
			if twin, seen := first[hash]; seen && !k.list {
				return e.errorf("%s: %s and %s have the same contents, which would count their runs twice: remove one", k.name, twin, path)
			}
			s.hashes[path], first[hash] = hash, path
		}
	}
	return nil
}
