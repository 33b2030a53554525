package slurm

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/shell"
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
	for _, arg := range o.Sbatch {
		name, _, _ := strings.Cut(arg, "=")
		if !strings.HasPrefix(arg, "--") {
			name = arg[:min(2, len(arg))]
		}
		switch name {
		case "-a", "--array", "--wrap":
			return fault.Input("%s: apdperf chooses the array and its script; leave it out, and give --shards", arg)
		case "-W", "--wait":
			return fault.Input("%s: put --wait before the --, so that apdperf waits for every array", arg)
		case "--test-only":
			return fault.Input("%s submits nothing: use --dry-run, before the --", arg)
		}
	}
	if len(o.Sbatch) > 0 && !strings.HasPrefix(o.Sbatch[0], "-") {
		return fault.Input("%s is not an option: only sbatch options follow the --, as in -- --partition=short", o.Sbatch[0])
	}
	return nil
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
	limit := o.Time
	for i, arg := range o.Sbatch {
		if (arg == "-t" || arg == "--time") && i+1 < len(o.Sbatch) {
			limit = o.Sbatch[i+1]
		} else if value, ok := strings.CutPrefix(arg, "--time="); ok {
			limit = value
		} else if value, ok := strings.CutPrefix(arg, "-t"); ok {
			limit = value
		}
	}
	if seconds, _ := parseTime(limit); seconds > 0 {
		return min(max(seconds/30, 5), 120)
	}
	return 60
}

// Script is what each task runs, given its array's offset.
func (sub *Submission) Script() string {
	// SLURM_CPUS_PER_TASK is set only on request, and may otherwise be inherited from another job.
	workers := "${SLURM_CPUS_ON_NODE:-1}"
	if sub.options.CPUs > 0 {
		workers = "${SLURM_CPUS_PER_TASK:-" + workers + "}"
	}
	text := "#!/bin/sh\nshard=$((${1:-0} + SLURM_ARRAY_TASK_ID))\n"
	if !fitsLogPattern(sub.folder) {
		text += fmt.Sprintf(`exec >>%s"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log" 2>&1`+"\n", shell.Word(sub.folder+"/"))
	}
	isa := ""
	if sub.options.ISA != "" && sub.options.ISA != "auto" {
		isa = " --isa " + shell.Word(sub.options.ISA)
	}
	// Slurm signals the script's own process, which exec makes the sweep.
	return text + fmt.Sprintf("exec %s sweep %s \\\n  --out %s \\\n  --shard \"$shard/%d\" --workers \"%s\" --frozen%s\n",
		shell.Word(sub.options.Program), shell.Word(sub.specPath()), shell.Word(sub.dir), sub.options.Shards, workers, isa)
}

// fitsLogPattern reports whether sbatch's --output can name files in a folder: a
// backslash turns its patterns off.
func fitsLogPattern(folder string) bool { return !strings.Contains(folder, `\`) }

// arguments are sbatch's for one array. They go on its command line, since
// #SBATCH lines have a quoting of their own and yield to the environment.
func (sub *Submission) arguments(a Array) []string {
	log := "/dev/null"
	if fitsLogPattern(sub.folder) {
		log = filepath.Join(strings.ReplaceAll(sub.folder, "%", "%%"), "%A_%a.log")
	}
	args := []string{
		"--parsable", "--job-name=apdperf-" + sub.spec.Name(), "--array=" + Ranges(a.Tasks), "--nodes=1", "--ntasks=1",
		fmt.Sprintf("--signal=B:TERM@%d", sub.options.warningSeconds()), "--output=" + log, "--open-mode=append",
	}
	if sub.options.CPUs > 0 {
		args = append(args, fmt.Sprintf("--cpus-per-task=%d", sub.options.CPUs))
	}
	if sub.options.Time != "" {
		args = append(args, "--time="+sub.options.Time)
	}
	return append(append(args, sub.options.Sbatch...), filepath.Join(sub.folder, scriptName), strconv.Itoa(a.Offset))
}

// Command is the call of sbatch for one array, quoted for a shell.
func (sub *Submission) Command(a Array) string {
	line := "sbatch"
	for _, arg := range sub.arguments(a) {
		line += " " + shell.Word(arg)
	}
	return line
}
