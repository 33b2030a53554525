package slurm

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// States of our own, for tasks that Slurm no longer lists.
const (
	completed    = "COMPLETED"
	unfinished   = "UNFINISHED"  // it has a log, and did not finish its shard
	neverStarted = "NOT_STARTED" // it has no log
	unknown      = "UNKNOWN"     // Slurm could not be asked
)

// ended lists the states that a task does not leave. Any other counts as
// active, such as STOPPED, SUSPENDED, COMPLETING or one that a later Slurm adds.
var ended = []string{
	completed, unfinished, neverStarted, unknown,
	"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",
}

// A Task is one shard of a submission.
type Task struct {
	JobID         string
	Index         int
	Shard, Shards int
	State         string
	Reason        string // why it waits
	Log           string
	OtherLog      string // the pattern of the file that the user asked sbatch for, or ""
	// Superseded is whether its work was submitted again, or the spec has changed since.
	Superseded bool
}

// Active reports whether the task is waiting or running.
func (t Task) Active() bool { return !slices.Contains(ended, t.State) }

// Failed reports whether the task ended without finishing its shard.
func (t Task) Failed() bool { return !t.Active() && t.State != completed && t.State != unknown }

// LogTail returns the last lines of the task's log, if it has one.
func (t Task) LogTail(lines int) []string {
	file, err := os.Open(t.Log)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()  // only read
	_, _ = file.Seek(-8<<10, io.SeekEnd) // fails, as it should, on a shorter log
	text, _ := io.ReadAll(file)
	all := strings.FieldsFunc(string(text), func(c rune) bool { return c == '\n' || c == '\r' })
	return all[max(0, len(all)-lines):]
}

// Tasks lists the tasks that were submitted into a folder, oldest first. If
// Slurm cannot be asked, it returns that error with what the folder itself shows.
func Tasks(ctx context.Context, dir string) ([]Task, error) {
	submissions, _, err := readRecords(dir)
	if err != nil {
		return nil, err
	}
	return tasksOf(ctx, submissions)
}

func tasksOf(ctx context.Context, submissions []*record) (tasks []Task, err error) {
	var latest *record
	again := map[int]bool{}
	for _, s := range slices.Backward(submissions) {
		latest = cmp.Or(latest, s)
		arrays := s.Arrays
		if s.Unconfirmed != nil {
			a, findErr := s.Unconfirmed.find(ctx, s)
			arrays, err = append(slices.Clip(arrays), a), cmp.Or(err, findErr)
		}
		for _, a := range slices.Backward(arrays) {
			var listed listing
			if err == nil && a.JobID != "" {
				listed, err = askSqueue(ctx, s, a)
			}
			for _, index := range slices.Backward(a.Tasks) {
				t := Task{JobID: cmp.Or(a.JobID, "none"), Index: index, Shard: a.Offset + index, Shards: s.Shards, OtherLog: s.OtherLog}
				t.Log = logPath(s.folder, a.JobID, strconv.Itoa(index))
				if t.State, t.Reason = listed.of(index); t.State == "" {
					t.State = s.stateFromFiles(t, err == nil)
				}
				t.Superseded = again[t.Shard] || s.Sweep != latest.Sweep || s.Shards != latest.Shards
				tasks, again[t.Shard] = append(tasks, t), true
			}
		}
	}
	slices.Reverse(tasks)
	return tasks, err
}

// settledTasks is tasksOf, after a short wait for tasks that are COMPLETING. Such
// a task may end or be requeued, so until it does one, it counts as in the queue.
func settledTasks(ctx context.Context, submissions []*record) ([]Task, error) {
	const pause, mostPauses = 500 * time.Millisecond, 20
	for pauses := 0; ; pauses++ {
		tasks, err := tasksOf(ctx, submissions)
		if err != nil || pauses == mostPauses || !slices.ContainsFunc(tasks, func(t Task) bool { return t.State == "COMPLETING" }) {
			return tasks, err
		}
		if err := sleep(ctx, pause); err != nil {
			return nil, err
		}
	}
}

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}

// stateFromFiles tells a task's state once Slurm has forgotten it, minutes after it ends.
func (s *record) stateFromFiles(t Task, asked bool) string {
	if _, err := os.Stat(markPath(s.folder, t.Shard)); err == nil {
		return completed
	} else if !asked {
		return unknown
	} else if _, err := os.Stat(t.Log); err == nil {
		return unfinished
	}
	return neverStarted
}

// A listing holds a state and a reason by task index, or by an expression for several.
type listing struct{ single, ranges map[string][2]string }

func (l listing) of(index int) (state, reason string) {
	if found, ok := l.single[strconv.Itoa(index)]; ok {
		return found[0], found[1]
	}
	for expression, found := range l.ranges {
		if inRanges(expression, index) {
			return found[0], found[1]
		}
	}
	return "", ""
}

func askSqueue(ctx context.Context, s *record, a Array) (listing, error) {
	out, err := query(ctx, a.Cluster, "squeue", "--noheader", "--all", "--array", "--states=all", "--jobs="+a.JobID, "--format=%K|%T|%r|%o")
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return listing{}, err
	}
	// Job ids come round again, and a folder may move to another cluster.
	return parseListing(out, fmt.Sprintf("/%d/%s", s.number, scriptName)), nil
}

func parseListing(out, script string) listing {
	l := listing{map[string][2]string{}, map[string][2]string{}}
	for line := range strings.Lines(out) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 4)
		// In a federation, a job that one cluster has started is REVOKED on the others.
		if len(fields) < 4 || !strings.Contains(fields[3], script) || fields[1] == "REVOKED" {
			continue
		}
		found := [2]string{fields[1], ""}
		if fields[1] == "PENDING" && fields[2] != "None" {
			found[1] = fields[2]
		}
		if strings.ContainsAny(fields[0], "-,%") {
			l.ranges[fields[0]] = found
		} else {
			l.single[fields[0]] = found
		}
	}
	return l
}

// Wait returns once no task of the folder is active, calling report as that
// number changes. It asks ever less often, to spare the controller.
func Wait(ctx context.Context, dir string, report func(active int)) error {
	const maxFailures = 10 // a busy controller drops some requests
	last, failures := -1, 0
	for pause := 250 * time.Millisecond; ; pause = min(pause+pause/5, 30*time.Second) {
		tasks, err := Tasks(ctx, dir)
		if failures++; err == nil {
			active := len(slices.DeleteFunc(tasks, func(t Task) bool { return !t.Active() }))
			if active == 0 {
				return nil
			} else if active != last {
				report(active)
			}
			last, failures = active, 0
		} else if failures == maxFailures {
			return err
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}
