package spec

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/dataset/catalog"
)

// A Digest is a hash of everything that decides the numbers of a case, a setting or a run.
type Digest = [16]byte

// RunID is the id of a case run with a setting, from their digests.
func RunID(caseDigest, settingDigest Digest) Digest {
	var both [32]byte
	copy(both[:], caseDigest[:])
	copy(both[16:], settingDigest[:])
	return sum(both[:])
}

// RunID is the id of case i with setting j. For many runs, keep the digests and call [RunID].
func (s *Spec) RunID(i, j int) Digest { return RunID(s.CaseDigest(i), s.SettingDigest(j)) }

// CaseDigest is the digest of case i. It may have to parse the input files, unless
// the spec has been planned or comes from a manifest; see [Spec.LearnShape].
func (s *Spec) CaseDigest(i int) Digest {
	digest := s.UnrevisedCaseDigest(i)
	if slices.ContainsFunc(s.family(i/s.seeds.n).readings, s.isRevised) {
		return sum(append(digest[:], "revised"...))
	}
	return digest
}

// UnrevisedCaseDigest is the digest that the first release gave case i. It is
// the CaseDigest unless one of the case's files is now read differently.
func (s *Spec) UnrevisedCaseDigest(i int) Digest {
	var text [32]byte
	copy(text[:], s.family(i / s.seeds.n).digest[:])
	binary.LittleEndian.PutUint64(text[16:], s.Seed(i))
	binary.LittleEndian.PutUint64(text[24:], uint64(s.numerics))
	return sum(text[:])
}

// SettingDigest is the digest of setting j. It leaves out the label.
func (s *Spec) SettingDigest(j int) Digest {
	setting := s.Setting(j)
	return s.blocks[setting.Block].digest(setting)
}

// digestCase hashes files by their contents, and the trace by its points
// however they were written. Unset optional keys are absent from Fields, so a
// release may add one without changing any id.
func (s *Spec) digestCase(c Case) Digest {
	fields := slices.DeleteFunc(c.Fields(), func(f Field) bool {
		return f.Key == "trace.at" || f.Key == "trace.points" || f.Key == "trace.spacing"
	})
	text := appendFields(make([]byte, 0, 1024), s.hashFiles(fields))
	for _, k := range c.TracePoints() {
		text = binary.LittleEndian.AppendUint32(text, uint32(k))
	}
	return sum(text)
}

// hashFiles replaces, in place, each file among the fields with its hash.
func (s *Spec) hashFiles(fields []Field) []Field {
	for i, f := range fields {
		if findKey(f.Key).path {
			fields[i].Value = mapValues(f.Value, func(path any) any { return s.hashes[path.(string)] })
		} else if f.Key == "data.name" {
			entry, _ := catalog.Lookup(f.Value.(string)) // the key takes only names that it knows
			fields[i] = Field{"data.file", entry.SHA256}
		}
	}
	return fields
}

func sum(text []byte) Digest {
	full := sha256.Sum256(text)
	return Digest(full[:16])
}

// appendFields sorts fields by key and encodes them so that no two lists give the same bytes.
func appendFields(text []byte, fields []Field) []byte {
	slices.SortFunc(fields, func(a, b Field) int { return strings.Compare(a.Key, b.Key) })
	text = binary.AppendUvarint(text, uint64(len(fields)))
	for _, f := range fields {
		text = appendValue(appendValue(text, f.Key), f.Value)
	}
	return text
}

func appendValue(text []byte, value any) []byte {
	switch v := value.(type) {
	case int64:
		return binary.AppendVarint(append(text, 'i'), v)
	case float64:
		return binary.LittleEndian.AppendUint64(append(text, 'f'), math.Float64bits(v))
	case string:
		return append(binary.AppendUvarint(append(text, 's'), uint64(len(v))), v...)
	case []any:
		text = binary.AppendUvarint(append(text, 'l'), uint64(len(v)))
		for _, item := range v {
			text = appendValue(text, item)
		}
		return text
	}
	if value == true {
		return append(text, 'T')
	}
	return append(text, 'F')
}

// mapValues applies f to a value, or to each item of a list.
func mapValues(value any, f func(any) any) any {
	list, ok := value.([]any)
	if !ok {
		return f(value)
	}
	mapped := make([]any, len(list))
	for i, item := range list {
		mapped[i] = f(item)
	}
	return mapped
}
