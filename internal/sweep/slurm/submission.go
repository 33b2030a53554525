package slurm

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/atomicfile"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// A submission has a numbered folder under DIR/slurm, with these files, the
// frozen spec, a log for each task, and a mark for each shard that finished.
const (
	recordName = "submission.json"
	scriptName = "job.sh"
)

// record is the content of submission.json.
type record struct {
	Sweep  string            `json:"sweep"` // a hash of the spec and its inputs
	Shards int               `json:"shards"`
	Inputs map[string]string `json:"inputs"`
	Arrays []Array           `json:"arrays"`
	// Unconfirmed is set while sbatch is being called, and stays if its answer never came.
	Unconfirmed *unconfirmed `json:"unconfirmed,omitempty"`
	// OtherLog is the user's --error or --output.
	OtherLog string `json:"other_log,omitempty"`

	number int
	folder string
}

func submissionFolder(dir string, number int) string {
	return filepath.Join(dir, store.JobsDir, strconv.Itoa(number))
}

// readRecords returns a folder's submissions, oldest first, and the next one's number.
func readRecords(dir string) (list []*record, next int, err error) {
	entries, err := os.ReadDir(filepath.Join(dir, store.JobsDir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, 0, err
	}
	next = 1
	for _, e := range entries {
		number, err := strconv.Atoi(e.Name())
		if err != nil {
			continue
		}
		next = max(next, number+1)
		s, err := readRecord(submissionFolder(dir, number))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, 0, err
		}
		s.number = number
		list = append(list, s)
	}
	slices.SortFunc(list, func(a, b *record) int { return a.number - b.number })
	return list, next, nil
}

func readRecord(folder string) (*record, error) {
	path := filepath.Join(folder, recordName)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s := &record{folder: folder}
	if err := json.Unmarshal(text, s); err != nil {
		return nil, fault.Input("%s cannot be read (%v): remove %s once its jobs have ended; no results are in it", path, err, folder)
	}
	return s, nil
}

// save replaces the record whole, since tasks read it while later arrays are added.
func (s *record) save() error {
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(s.folder, recordName), append(text, '\n'))
}

func markPath(folder string, shard int) string {
	return filepath.Join(folder, fmt.Sprintf("%d.done", shard))
}

// CheckFrozen refuses a task whose input files are not those that were
// submitted. s was loaded from path, a submission's frozen spec.
func CheckFrozen(path string, s *spec.Spec) error {
	submitted, err := readRecord(filepath.Dir(path))
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Input("%s is not a spec that 'apdperf submit' froze: leave out --frozen", path)
	} else if err != nil {
		return err
	}
	for _, input := range slices.Sorted(maps.Keys(submitted.Inputs)) {
		if s.Hash(input) != submitted.Inputs[input] {
			return fault.Input("%s has changed since the sweep was submitted: restore it, or submit again to use it as it is", input)
		}
	}
	return nil
}

func logPath(folder, jobID, index string) string {
	return filepath.Join(folder, jobID+"_"+index+".log")
}

// OpenLog opens the log in which status looks for this task's messages. It returns
// nil if stderr goes there already, as it does unless sbatch was told otherwise.
func OpenLog(frozenPath string) *os.File {
	jobID, index := os.Getenv("SLURM_ARRAY_JOB_ID"), os.Getenv("SLURM_ARRAY_TASK_ID")
	path := logPath(filepath.Dir(frozenPath), jobID, index)
	usual, _ := os.Stat(path) // SameFile is false of a missing file
	if stderr, _ := os.Stderr.Stat(); jobID == "" || os.SameFile(usual, stderr) {
		return nil
	}
	log, _ := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666) // the task can do without
	return log
}

// MarkDone records that a task finished its shard, for when Slurm has forgotten it.
func MarkDone(frozenPath string, shard int) error {
	return os.WriteFile(markPath(filepath.Dir(frozenPath), shard), nil, 0o666)
}
