package spec

import (
	"fmt"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/dataset"
)

// pairLabelsFiles finds and hashes the labels that a data file's name implies,
// as MNIST's do. Its cases then have them as data.labels_file, so they enter
// the ids and the stored inputs just as if the spec had named them.
func (s *Spec) pairLabelsFiles(known map[string]string) error {
	files, labels := s.paths(findKey("data.file")), s.paths(findKey("data.labels_file"))
	if len(files) > 1 && len(labels) > 1 {
		return s.source.top["data.labels_file"].errorf("data.file and data.labels_file are both lists, so every file would be run with every file's labels: write a spec for each pair")
	}
	if len(labels) > 0 {
		return nil
	}
	for _, file := range files {
		path := dataset.ImpliedLabelsFile(file, func(path string) bool { return known[path] != "" || dataset.IsFile(path) })
		if path == "" {
			continue
		}
		hash := known[path]
		if hash == "" {
			var err error
			if hash, err = host.Hash(path); err != nil {
				return fmt.Errorf("%s: the labels beside data.file: %w", s.source.top["data.file"].place, err)
			}
		}
		if s.impliedLabels == nil {
			s.impliedLabels = map[string]string{}
		}
		s.impliedLabels[file], s.hashes[path] = path, hash
	}
	return nil
}
