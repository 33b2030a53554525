package engine

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
)

// ErrCheckpoint marks a Job.Resume that does not fit the job. No run has
// finished by then, so the job can be run again from the start.
var ErrCheckpoint = errors.New("the checkpoint cannot be used")

// snapshot is the engine's part of a checkpoint. The batch's part follows it.
type snapshot struct {
	Test, Point int
	Histories   []history
}

func (r *runner) save() error {
	s, seconds := snapshot{Test: r.nextTest, Point: r.nextPoint}, r.seconds()
	var runs []int
	for run, h := range r.histories {
		if h != nil {
			saved := *h
			saved.Seconds += seconds
			runs, s.Histories = append(runs, run), append(s.Histories, saved)
		}
	}
	return r.Save(runs, func(w io.Writer) error {
		if err := gob.NewEncoder(w).Encode(s); err != nil {
			return err
		}
		return r.batch.Save(w, runs)
	})
}

func (r *runner) restore() error {
	// Given a bufio.Reader, gob reads no further than its own value.
	in := bufio.NewReader(r.Resume)
	var s snapshot
	err := gob.NewDecoder(in).Decode(&s)
	if err == nil {
		err = r.batch.Restore(in, r.Saved)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrCheckpoint, err)
	}
	r.nextTest, r.nextPoint = s.Test, s.Point
	for run, place := range r.Saved {
		r.histories[run] = &s.Histories[place]
	}
	r.unreported = int64(r.batch.Iteration()) * int64(len(r.Runs))
	return nil
}
