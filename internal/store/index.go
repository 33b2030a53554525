package store

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"os"
	"slices"
	"sort"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
)

// A source is a part or a journal.
type source struct {
	path    string
	journal bool
	size    int64
	damage  error // a damaged part has no chunks; a journal, those before the fault
	chunks  []chunk
	// untested lists its rows for which Record.Untested holds, numbered from its own first.
	untested []entry
}

// A chunk is a stretch of a source that is decoded as a whole.
type chunk struct {
	source       *source
	first        int // the number of its first row among all the folder's
	rows, points int

	group  int   // in a part
	offset int64 // in a journal
	length int
}

type chunkReader interface {
	read(c *chunk, wants []want, traces measure.Fields) error
	close()
}

func (s *source) open() (chunkReader, error) {
	if s.journal {
		file, err := os.Open(s.path)
		return journalReader{file}, err
	}
	return openPart(s.path)
}

// An index says where each run lies, in 20 bytes a run.
type index struct {
	sources []*source // parts by name, then journals
	chunks  []*chunk
	entries []entry // by id; of duplicates, the first that is not untested

	untested map[uint32]ID // by row, duplicates included

	// Ids are hashes, so their leading bits put a search within a few entries of its end.
	buckets []uint32 // where each value of those bits starts in entries
	shift   int
}

type entry struct {
	id  ID
	row uint32
}

func compareIDs(a, b *ID) int {
	if c := cmp.Compare(binary.BigEndian.Uint64(a[:]), binary.BigEndian.Uint64(b[:])); c != 0 {
		return c
	}
	return cmp.Compare(binary.BigEndian.Uint64(a[8:]), binary.BigEndian.Uint64(b[8:]))
}

// find returns the place of an id in entries.
func (x *index) find(id ID) (int, bool) {
	bucket := x.bucket(&id)
	for i := x.buckets[bucket]; i < x.buckets[bucket+1]; i++ {
		if x.entries[i].id == id {
			return int(i), true
		}
	}
	return 0, false
}

func (x *index) bucket(id *ID) uint64 { return binary.BigEndian.Uint64(id[:]) >> x.shift }

func (x *index) fillBuckets() {
	width := bits.Len(uint(len(x.entries) / 8))
	x.buckets, x.shift = make([]uint32, 1<<width+1), 64-width
	for i := range x.entries {
		x.buckets[x.bucket(&x.entries[i].id)+1]++
	}
	for b := 1; b < len(x.buckets); b++ {
		x.buckets[b] += x.buckets[b-1]
	}
}

func (x *index) chunkOf(row uint32) *chunk {
	return x.chunks[sort.Search(len(x.chunks), func(i int) bool { return x.chunks[i].first > int(row) })-1]
}

func (x *index) isUntested(entry int) bool { return x.untestedRow(x.entries[entry].row) }

func (x *index) untestedRow(row uint32) bool {
	_, untested := x.untested[row]
	return untested
}

// eachStored walks a spec's finished runs, giving each one's entry, until visit returns false.
func (x *index) eachStored(s *spec.Spec, settings []spec.Digest, keep func(i, j int) bool, visit func(i, j, entry int) bool) {
	for i := range s.Cases() {
		digest := s.CaseDigest(i)
		for j, setting := range settings {
			if keep != nil && !keep(i, j) {
				continue
			}
			if entry, ok := x.find(spec.RunID(digest, setting)); ok && !visit(i, j, entry) {
				return
			}
		}
	}
}

func settingDigests(s *spec.Spec) []spec.Digest {
	digests := make([]spec.Digest, s.Settings())
	for j := range digests {
		digests[j] = s.SettingDigest(j)
	}
	return digests
}

// sealed reports whether a part holds the run.
func (x *index) sealed(id ID) bool {
	i, ok := x.find(id)
	return ok && !x.chunkOf(x.entries[i].row).source.journal
}

func newIndex(found []scanned) *index {
	rows := 0
	for _, f := range found {
		rows += len(f.ids)
	}
	x := &index{entries: make([]entry, 0, rows), untested: map[uint32]ID{}}
	for _, f := range found {
		x.sources = append(x.sources, f.source)
		first := len(x.entries)
		for _, e := range f.source.untested {
			x.untested[uint32(first)+e.row] = e.id
		}
		for i := range f.source.chunks {
			c := &f.source.chunks[i]
			c.source, c.first = f.source, first
			first += c.rows
			x.chunks = append(x.chunks, c)
		}
		for _, id := range f.ids {
			x.entries = append(x.entries, entry{id, uint32(len(x.entries))})
		}
	}
	slices.SortFunc(x.entries, func(a, b entry) int {
		if order := compareIDs(&a.id, &b.id); order != 0 {
			return order
		}
		switch untested := x.untestedRow(a.row); {
		case untested == x.untestedRow(b.row):
			return cmp.Compare(a.row, b.row)
		case untested:
			return 1
		}
		return -1
	})
	x.entries = slices.CompactFunc(x.entries, func(a, b entry) bool { return a.id == b.id })
	x.fillBuckets()
	return x
}

// fetch fills records by their IDs, decoding each chunk that holds some of
// them once. It leaves a record that it lacks with no Status.
func (x *index) fetch(records []*Record, traces measure.Fields) error {
	wants := make([]want, 0, len(records))
	for _, r := range records {
		if i, ok := x.find(r.ID); ok {
			wants = append(wants, want{int(x.entries[i].row), r})
		} else {
			r.Status = ""
		}
	}
	slices.SortFunc(wants, func(a, b want) int { return a.row - b.row })
	for len(wants) > 0 {
		var err error
		if wants, err = x.fetchSource(wants, traces); err != nil {
			return err
		}
	}
	return nil
}

// fetchSource serves the wants that lie in the first one's source, and returns the rest.
func (x *index) fetchSource(wants []want, traces measure.Fields) ([]want, error) {
	s := x.chunkOf(uint32(wants[0].row)).source
	reader, err := s.open()
	if err != nil {
		return nil, s.wrap(err)
	}
	defer reader.close()
	for len(wants) > 0 {
		c := x.chunkOf(uint32(wants[0].row))
		if c.source != s {
			break
		}
		n := 0
		for ; n < len(wants) && wants[n].row < c.first+c.rows; n++ {
			wants[n].row -= c.first
		}
		if err := reader.read(c, wants[:n], traces); err != nil {
			return nil, s.wrap(err)
		}
		wants = wants[n:]
	}
	return wants, nil
}

func (s *source) wrap(err error) error {
	if isDamage(err) {
		return &os.PathError{Op: "read", Path: s.path, Err: err}
	}
	return err
}
