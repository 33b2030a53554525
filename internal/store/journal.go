package store

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/apdperf/apdperf/internal/base/measure"
)

const (
	// syncEvery bounds what a power cut loses. Touching the journal as often
	// tells other hosts that its owner lives.
	syncEvery = 5 * time.Second
	// journalChunk is how many bytes of a journal a reader decodes at once.
	journalChunk = 1 << 20
)

// A journal holds one process's runs until they are sealed into a part. They
// stay in memory too, and are sealed from there, so a journal that another host
// wrongly takes for abandoned costs duplicate rows and nothing more.
type journal struct {
	dir     string
	frames  []byte
	written int      // how much of frames the file holds
	file    *os.File // made by the first flush
	synced  time.Time
}

// flush hands new frames to the operating system, where they outlive a kill.
func (j *journal) flush() error {
	if len(j.frames) == 0 {
		return nil
	}
	if j.file != nil && !exists(j.file.Name()) {
		return j.seal()
	}
	if j.file == nil {
		file, err := createOwned(j.dir, journalSuffix)
		if err != nil {
			return err
		}
		j.file, j.synced = file, time.Now()
	}
	n, err := j.file.Write(j.frames[j.written:])
	j.written += n
	if now := time.Now(); err == nil && now.Sub(j.synced) >= syncEvery {
		j.synced = now
		_ = touch(j.file.Name())
		err = j.file.Sync()
	}
	if isGone(err) {
		return j.seal()
	}
	return err
}

// seal turns the journal into a part, and empties it.
func (j *journal) seal() error {
	if len(j.frames) == 0 {
		return nil
	}
	if err := sealFrames(j.dir, j.frames, func(ID) bool { return true }); err != nil {
		return err
	}
	if j.file != nil {
		discard(j.file)
	}
	j.frames, j.written, j.file = j.frames[:0], 0, nil
	return nil
}

// sealFrames stores the chosen runs as a part, up to the first bad frame.
func sealFrames(dir string, frames []byte, chosen func(ID) bool) error {
	var payloads [][]byte
	for payload, rest, _ := cutFrame(frames); payload != nil; payload, rest, _ = cutFrame(rest) {
		if chosen(ID(payload)) {
			payloads = append(payloads, payload)
		}
	}
	if len(payloads) == 0 {
		return nil
	}
	return writePart(dir, "", func(add func(*Record) error) error {
		var r Record
		for _, payload := range payloads {
			if err := decodePayload(payload, &r, true); err != nil {
				return err
			}
			if err := add(&r); err != nil {
				return err
			}
		}
		return nil
	})
}

// indexJournal lists the runs before a journal's first bad frame, if it has one.
func indexJournal(path string, frames []byte) scanned {
	s := &source{path: path, journal: true, size: int64(len(frames))}
	var ids []ID
	var r Record
	for rest := frames; ; {
		payload, after, err := cutFrame(rest)
		if err != nil {
			s.damage = damage{err}
		}
		if payload == nil {
			return scanned{s, ids}
		}
		if len(s.chunks) == 0 || s.chunks[len(s.chunks)-1].length >= journalChunk {
			s.chunks = append(s.chunks, chunk{offset: int64(len(frames) - len(rest))})
		}
		id, points := peekPayload(payload)
		if decodePayload(payload, &r, false) == nil && r.Untested() {
			s.untested = append(s.untested, entry{id, uint32(len(ids))})
		}
		c := &s.chunks[len(s.chunks)-1]
		c.rows, c.points, c.length = c.rows+1, c.points+points, c.length+len(rest)-len(after)
		ids, rest = append(ids, id), after
	}
}

type journalReader struct{ file *os.File }

func (j journalReader) close() { closeQuietly(j.file) }

func (j journalReader) read(c *chunk, wants []want, traces measure.Fields) error {
	rest := make([]byte, c.length)
	if _, err := j.file.ReadAt(rest, c.offset); errors.Is(err, io.EOF) {
		return damage{errFrame}
	} else if err != nil {
		return err
	}
	var payload []byte
	row := -1
	for _, w := range wants {
		for ; row < w.row; row++ {
			if payload, rest, _ = cutFrame(rest); payload == nil {
				return damage{errFrame}
			}
		}
		if err := decodePayload(payload, w.into, traces != 0); err != nil {
			return damage{err}
		}
	}
	return nil
}
