package slurm

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/shell"
)

// Script is what each task runs, given its array's offset.
func (sub *Submission) Script() string {
	// SLURM_CPUS_PER_TASK is set only on request, and may otherwise be inherited from another job.
	workers := "${SLURM_CPUS_ON_NODE:-1}"
	if sub.options.CPUs > 0 {
		workers = "${SLURM_CPUS_PER_TASK:-" + workers + "}"
	}
	text := "#!/bin/sh\nshard=$((${1:-0} + SLURM_ARRAY_TASK_ID))\n"
	log := shell.Word(sub.folder+"/") + `"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log"`
	if sub.options.otherLog() != "" {
		// The program copies its messages to the usual log, but cannot say there that it is missing.
		text += fmt.Sprintf("[ -x %s ] || echo %[1]s is not on this node >>%s\n", shell.Word(sub.options.Program), log)
	} else if !fitsLogPattern(sub.folder) {
		text += "exec >>" + log + " 2>&1\n"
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
	return append(append(args, sub.options.sbatchWords()...), sub.scriptPath(), strconv.Itoa(a.Offset))
}

// Command is the call of sbatch for one array, quoted for a shell.
func (sub *Submission) Command(a Array) string {
	line := "sbatch"
	for _, arg := range sub.arguments(a) {
		line += " " + shell.Word(arg)
	}
	return line
}
