package slurm

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// Options say how to submit a sweep.
type Options struct {
	Shards  int
	CPUs    int      // for each task; 0 leaves it to Slurm
	Time    string   // each task's limit, in a form that sbatch takes; "" leaves it to Slurm
	ISA     string   // as sweep takes it
	Sbatch  []string // further options, which overrule the others
	Program string   // the apdperf that the nodes run
}

// maxShards is Slurm's bound on MaxArraySize.
const maxShards = 4_000_001

func (o Options) check() error {
	if o.Shards < 1 || o.Shards > maxShards {
		return fault.Input("--shards %d is out of range: give the number of tasks, from 1 to %d", o.Shards, maxShards)
	}
	if _, ok := parseTime(o.Time); !ok {
		return fault.Input("--time %s is not a time that Slurm reads: give minutes (90), hours:minutes:seconds (1:30:00) or days-hours (2-0)", o.Time)
	}
	// The nodes may have what this machine lacks, so only the name is checked.
	if isas := []string{"auto", "avx512", "avx2", "generic"}; o.ISA != "" && !slices.Contains(isas, o.ISA) {
		return fault.Input("--isa %s is unknown: %s", o.ISA, fault.Suggest(o.ISA, isas))
	}
	for _, option := range parseSbatch(o.Sbatch) {
		switch word := option.words[0]; option.name {
		case "array", "wrap":
			return fault.Input("%s: apdperf chooses the array and its script; leave it out, and give --shards", word)
		case "wait":
			return fault.Input("%s: put --wait before the --, so that apdperf waits for every array", word)
		case "test-only", "help", "usage", "version":
			return fault.Input("%s submits nothing: use --dry-run, before the --", word)
		case "":
			return fault.Input("%s is not an option: only sbatch options follow the --, as in -- --partition=short", word)
		}
	}
	return nil
}

// sbatchValue returns the last value that the user gave one of sbatch's options, or "".
func (o Options) sbatchValue(name string) (value string) {
	for _, option := range parseSbatch(o.Sbatch) {
		if option.name == name {
			value = option.value
		}
	}
	return value
}

// sbatchWords is the user's options without --quiet, which would hide the job's id.
func (o Options) sbatchWords() (words []string) {
	for _, option := range parseSbatch(o.Sbatch) {
		if option.name != "quiet" {
			words = append(words, option.words...)
		}
	}
	return words
}

// clusters is what sbatch will take for --clusters; "" is the local cluster.
func (o Options) clusters() string {
	return cmp.Or(o.sbatchValue("clusters"), os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
}

// otherLog is the pattern of the file to which the user sends the tasks' messages, or "".
func (o Options) otherLog() string {
	return cmp.Or(o.sbatchValue("error"), os.Getenv("SBATCH_ERROR"), o.sbatchValue("output"))
}

// parseTime reads sbatch's forms of a time limit into seconds; 0 is none.
func parseTime(text string) (seconds int, ok bool) {
	if text == "" || strings.EqualFold(text, "unlimited") || strings.EqualFold(text, "infinite") {
		return 0, true
	}
	fields := strings.Split(text, ":")
	units := [][]int{{60}, {60, 1}, {3600, 60, 1}}[min(len(fields), 3)-1]
	if days, hours, ok := strings.Cut(fields[0], "-"); ok {
		fields, units = append([]string{days, hours}, fields[1:]...), []int{86400, 3600, 60, 1}
	}
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 24)
		if err != nil || i >= len(units) {
			return 0, false
		}
		seconds += int(n) * units[i]
	}
	return seconds, true
}

// warningSeconds is how many seconds before its limit a task is told to stop. Slurm
// may signal up to a minute sooner still, so a short task gets a short warning.
func (o Options) warningSeconds() int {
	limit := cmp.Or(o.sbatchValue("time"), o.Time, os.Getenv("SBATCH_TIMELIMIT"))
	if seconds, _ := parseTime(limit); seconds > 0 {
		return min(max(seconds/30, 5), 120)
	}
	return 60
}
