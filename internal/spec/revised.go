package spec

import (
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/apdperf/apdperf/internal/problem/instance"
)

// A reading is the input files of one section of a case, with the keys that say
// how to read them. It is revised if the first release accepted those files but
// got other numbers from them. Its runs then have other ids than that release gave them.
type reading struct {
	section string
	digest  string // in hex, as a manifest lists it
	files   []string
}

// revisions remembers which readings are revised, which only parsing the files
// can tell. A spec shares it with those that are derived from it.
type revisions struct {
	stored bool // it is from a manifest, and says how the files were read then

	mu      sync.Mutex
	revised map[string]bool // by a reading's digest; absent while unknown
}

func newRevisions() *revisions { return &revisions{revised: map[string]bool{}} }

func storedRevisions(digests []string) *revisions {
	r := &revisions{stored: true, revised: map[string]bool{}}
	for _, digest := range digests {
		r.revised[digest] = true
	}
	return r
}

func (r *revisions) lookUp(digest string) (revised, known bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	revised, known = r.revised[digest]
	return revised, known || r.stored
}

// LearnShape tells the spec what a Builder found in a case's files. Ids are
// right without it, but the spec must then parse the files itself to give them.
func (s *Spec) LearnShape(c Case, shape instance.Shape) {
	if s.revisions.stored {
		return
	}
	readings := s.readings(c)
	s.revisions.mu.Lock()
	defer s.revisions.mu.Unlock()
	for _, r := range readings {
		s.revisions.revised[r.digest] = r.section == "data" && shape.RevisedData || r.section == "graph" && shape.RevisedGraph
	}
}

func (s *Spec) isRevised(r reading) bool {
	revised, known := s.revisions.lookUp(r.digest)
	if !known {
		s.parseOnce.Do(s.parseUnknownInputs)
		revised, _ = s.revisions.lookUp(r.digest)
	}
	return revised
}

func (s *Spec) parseUnknownInputs() {
	var builder instance.Builder
	isUnknown := func(r reading) bool {
		_, known := s.revisions.lookUp(r.digest)
		return !known
	}
	for index := range s.cases / s.seeds.n {
		if f := s.family(index); slices.ContainsFunc(f.readings, isUnknown) {
			// A case with bad input has no runs to tell apart, and planning it reports the fault.
			if shape, err := builder.Shape(f.Recipe); err == nil {
				s.LearnShape(f.Case, shape)
			}
		}
	}
}

// readings lists a reading for the data and for the graph, if they come from files.
// Start files are read as they always were.
func (s *Spec) readings(c Case) []reading {
	if len(s.hashes) == 0 && c.Data.IsSynthetic() {
		return nil
	}
	var list []reading
	all := c.Fields()
	for _, r := range []reading{{section: "data"}, {section: "graph"}} {
		fields := slices.DeleteFunc(slices.Clone(all), func(f Field) bool {
			// The loss decides how labels are read.
			return !strings.HasPrefix(f.Key, r.section+".") && (r.section != "data" || f.Key != "problem.kind")
		})
		for _, f := range fields {
			if findKey(f.Key).path || f.Key == "data.name" {
				files, isList := f.Value.([]any)
				if !isList {
					files = []any{f.Value}
				}
				r.files = append(r.files, assertEach[string](files)...)
			}
		}
		if r.files != nil {
			digest := sum(appendFields(nil, s.hashFiles(fields)))
			r.digest = hex.EncodeToString(digest[:])
			list = append(list, r)
		}
	}
	return list
}

// revisedReadings lists those of all the cases, by their digests.
func (s *Spec) revisedReadings() map[string]reading {
	found := map[string]reading{}
	if _, named := s.given["data.name"]; !named && len(s.hashes) == 0 {
		return found
	}
	for index := range s.cases / s.seeds.n {
		for _, r := range s.family(index).readings {
			if s.isRevised(r) {
				found[r.digest] = r
			}
		}
	}
	return found
}

// RevisedFiles lists the inputs that the first release read differently, in some case of the spec.
func (s *Spec) RevisedFiles() []string {
	var files []string
	for r := range maps.Values(s.revisedReadings()) {
		files = append(files, r.files...)
	}
	slices.Sort(files)
	return slices.Compact(files)
}
