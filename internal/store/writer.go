package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/spec"
)

const (
	// flushEvery bounds what a kill loses.
	flushEvery = 250 * time.Millisecond
	// sealBytes is the journal's size when it becomes a part. It bounds the wait after Ctrl-C.
	sealBytes = 24 << 20
	// backlogBytes is how far Append may run ahead of the disk.
	backlogBytes = 8 << 20
)

// A Writer adds runs to a folder, which other processes may be adding to as
// well. Its methods are safe for concurrent use.
type Writer struct {
	dir          string
	index        *index // as the folder was found
	backlogBytes int

	mutex   sync.Mutex
	room    sync.Cond // signalled when backlog empties or err is set
	backlog []byte    // frames that the journal has yet to take
	err     error
	notes   []string

	journal    journal // belongs to writeLoop until it has ended
	wake, stop chan struct{}
	loop       sync.WaitGroup
	close      func() error
}

// Create opens a folder for a sweep of s, making it if need be, and records s as
// its latest spec. It repairs what earlier sweeps left, and says so in Notes. A
// folder of a newer format, or of another program, is refused untouched.
func Create(dir string, s *spec.Spec) (*Writer, error) { return newWriter(dir, s, true) }

// Join is Create for a Slurm job that waited in a queue: it leaves the folder's latest
// spec, which may be newer than s, as it is. Nor does it check the parts against
// their names, or each of a thousand jobs would read all the results; it takes
// only ids from them, and every reader checks them.
func Join(dir string, s *spec.Spec) (*Writer, error) { return newWriter(dir, s, false) }

func newWriter(dir string, s *spec.Spec, latest bool) (*Writer, error) {
	previous, err := checkIsResults(dir)
	if err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, journal: journal{dir: dir}, wake: make(chan struct{}, 1), stop: make(chan struct{})}
	w.backlogBytes = host.ScaleBuffer(backlogBytes)
	w.room.L = &w.mutex
	if w.index, err = scan(dir, latest); err != nil {
		return nil, err
	}
	if latest || previous == nil {
		err = writeManifest(dir, s, previous)
	} else {
		err = makeLayout(dir)
	}
	if err != nil {
		return nil, w.writeError(err)
	}
	if latest && previous != nil && len(w.index.entries) > 0 {
		for _, path := range previous.changedInputs(s) {
			w.note("%s has changed since the last sweep into %s: the runs that read it are done again", path, dir)
		}
	}
	if err := errors.Join(w.setAsideDamagedParts(), w.adoptAbandoned()); err != nil {
		return nil, w.writeError(err)
	}
	if err := w.dropUntested(s); err != nil {
		return nil, w.writeError(err)
	}
	w.notes = append(w.notes, w.index.supersededNotes(dir, s)...)
	w.close = sync.OnceValue(w.finish)
	w.loop.Go(w.writeLoop)
	return w, nil
}

// Notes returns what the user should be told, each note once.
func (w *Writer) Notes() []string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	notes := slices.Clip(w.notes)
	w.notes = nil
	return notes
}

func (w *Writer) note(format string, args ...any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.notes = append(w.notes, fmt.Sprintf(format, args...))
}

// Stored counts the runs, of any spec, that the folder held when it was opened.
func (w *Writer) Stored() int { return len(w.index.entries) }

// Done reports whether the folder held the run when it was opened.
func (w *Writer) Done(id ID) bool {
	_, ok := w.index.find(id)
	return ok
}

// Append stores a copy of r. After a failure to write, it returns that error.
func (w *Writer) Append(r *Record) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for w.err == nil && len(w.backlog) >= w.backlogBytes {
		w.room.Wait()
	}
	if w.err != nil {
		return w.err
	}
	w.backlog = appendFrame(reserve(w.backlog, 1024+len(r.Settings)+64*len(r.Trace)), r)
	if len(w.backlog) >= w.backlogBytes/4 {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
	return nil
}

// writeLoop does the writing, so that workers seldom wait for the disk.
func (w *Writer) writeLoop() {
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	for {
		select {
		case <-w.stop:
			return
		case <-w.wake:
		case <-tick.C:
		}
		w.takeBacklog()
		err := w.journal.flush()
		if err == nil && len(w.journal.frames) >= host.ScaleBuffer(sealBytes) {
			err = w.journal.seal()
		}
		if err != nil {
			w.failAppends(w.writeError(err))
			return
		}
	}
}

func (w *Writer) takeBacklog() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if frames := w.journal.frames; frames == nil {
		w.journal.frames, w.backlog = w.backlog, nil
	} else {
		w.journal.frames, w.backlog = append(reserve(frames, len(w.backlog)), w.backlog...), w.backlog[:0]
	}
	w.room.Broadcast()
}

// reserve makes room for n more items by doubling, where append would grow by a
// quarter and copy five times as much.
func reserve[T any](b []T, n int) []T {
	if cap(b)-len(b) >= n {
		return b
	}
	return append(make([]T, 0, max(2*cap(b), len(b)+n)), b...)
}

// failAppends makes Append fail from now on.
func (w *Writer) failAppends(err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.err == nil {
		w.err = err
	}
	w.room.Broadcast()
}

// Close seals all that was appended. It may be called more than once.
func (w *Writer) Close() error { return w.close() }

func (w *Writer) finish() error {
	close(w.stop)
	w.loop.Wait()
	w.failAppends(os.ErrClosed)
	w.takeBacklog()
	if err := w.journal.seal(); err != nil {
		// The journal may still have room for some runs, which the next sweep recovers.
		_ = w.journal.flush()
		if w.journal.file != nil {
			closeQuietly(w.journal.file)
		}
		return w.writeError(err)
	}
	// This sweep's runs are safe, and the next one tries again what fails here.
	if err := errors.Join(w.adoptAbandoned(), mergeSmallParts(w.dir)); err != nil && !isGone(err) {
		w.note("could not tidy %s: %v", w.dir, err)
	}
	return nil
}

func (w *Writer) writeError(err error) error {
	if fault.IsInput(err) {
		return err
	}
	if cause := new(os.PathError); errors.As(err, &cause) {
		err = cause.Err
	}
	return fmt.Errorf("cannot write to %s: %w; the runs stored so far are safe: make room or mend the cause, and run the same command again", w.dir, err)
}
