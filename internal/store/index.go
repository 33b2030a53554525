package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math/bits"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/apdperf/apdperf/internal/base/measure"
)

// A source is a part or a journal.
type source struct {
	path    string
	journal bool
	size    int64
	damage  error // a damaged part has no chunks; a journal, those before the fault
	chunks  []chunk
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
	entries []entry // by id; of duplicates, the first source's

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

// sealed reports whether a part holds the run.
func (x *index) sealed(id ID) bool {
	i, ok := x.find(id)
	return ok && !x.chunkOf(x.entries[i].row).source.journal
}

// maxRescans bounds the attempts to read a folder whose files keep being
// sealed or merged away.
const maxRescans = 50

// A scanner indexes a folder again and again, and reads each part only once.
type scanner struct {
	dir    string
	verify bool
	seen   map[string]scanned
}

type scanned struct {
	source *source
	ids    []ID
}

// scan indexes a folder without changing it. Unless verify is set, it does not hash the parts.
func scan(dir string, verify bool) (*index, error) {
	s := scanner{dir: dir, verify: verify, seen: map[string]scanned{}}
	for attempt := 0; ; attempt++ {
		found, err := s.pass()
		if err == nil {
			return newIndex(found), nil
		} else if !vanished(err) || attempt == maxRescans {
			return nil, err
		}
	}
}

func (s *scanner) pass() ([]scanned, error) {
	// Journals come first: one that is sealed meanwhile then shows as a part.
	journals, err := s.readAll(journalsDir, journalSuffix, scanJournal)
	if err != nil {
		return nil, err
	}
	parts, err := s.readAll(runsDir, partSuffix, func(path string) (scanned, error) { return scanPart(path, s.verify) })
	return append(parts, journals...), err
}

func (s *scanner) readAll(folder, suffix string, read func(string) (scanned, error)) ([]scanned, error) {
	paths, err := listFiles(filepath.Join(s.dir, folder), suffix)
	if err != nil {
		return nil, err
	}
	found, errs := make([]scanned, len(paths)), make([]error, len(paths))
	var next atomic.Int64
	var readers sync.WaitGroup
	for range min(len(paths), runtime.GOMAXPROCS(0), 8) {
		readers.Go(func() {
			for i := int(next.Add(1) - 1); i < len(paths); i = int(next.Add(1) - 1) {
				if found[i] = s.seen[paths[i]]; found[i].source == nil {
					found[i], errs[i] = read(paths[i])
				}
			}
		})
	}
	readers.Wait()
	for i, f := range found {
		if errs[i] == nil && f.source != nil && !f.source.journal {
			s.seen[paths[i]] = f
		}
	}
	return slices.DeleteFunc(found, func(f scanned) bool { return f.source == nil }), cmp.Or(errs...)
}

func scanJournal(path string) (scanned, error) {
	frames, err := os.ReadFile(path)
	if vanished(err) {
		return scanned{}, nil
	} else if err != nil {
		return scanned{}, err
	}
	found := scanned{source: &source{path: path, journal: true, size: int64(len(frames))}}
	found.source.chunks, found.ids, found.source.damage = indexJournal(frames)
	return found, nil
}

func scanPart(path string, verify bool) (found scanned, err error) {
	found.source = &source{path: path}
	if verify {
		err = verifyPart(path)
	}
	if err == nil {
		var part *partReader
		if part, err = openPart(path); err == nil {
			found.source.size = part.table.Size()
			found.source.chunks, found.ids, err = part.index()
			part.close()
		}
	}
	if d := (damage{}); errors.As(err, &d) {
		found.source.damage, err = d, nil
	}
	return found, err
}

func newIndex(found []scanned) *index {
	rows := 0
	for _, f := range found {
		rows += len(f.ids)
	}
	x := &index{entries: make([]entry, 0, rows)}
	for _, f := range found {
		x.sources = append(x.sources, f.source)
		first := len(x.entries)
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
		return cmp.Or(compareIDs(&a.id, &b.id), cmp.Compare(a.row, b.row))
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
