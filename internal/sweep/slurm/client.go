// Package slurm runs the shards of a sweep as Slurm job arrays. A spec and
// Options come in; sbatch calls and a record in the results folder go out.
// Start at Prepare, then Submission.Submit. Tasks and Wait follow what was
// submitted, by asking squeue and reading that record.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// commandTimeout bounds one call of a Slurm command, which retries by itself while the controller is down.
const commandTimeout = 2 * time.Minute

// errNoSlurm means that Slurm's commands are not installed.
var errNoSlurm = errors.New("the commands of Slurm are not on the PATH")

// runCommand runs one of Slurm's commands and returns what it printed.
func runCommand(ctx context.Context, name string, args ...string) (string, error) {
	limited, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	cmd := exec.CommandContext(limited, name, args...)
	// A user's SQUEUE_PARTITION and the like would hide jobs.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") })
	cmd.WaitDelay = time.Second
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", errNoSlurm
	case stderr.Len() > 0:
		return "", errors.New(strings.TrimSpace(stderr.String()))
	}
	return "", fmt.Errorf("%s: %w", name, err)
}

// arrayLimits are a cluster's bounds on one job array.
type arrayLimits struct {
	indices int // MaxArraySize: every index lies below it, and 0 forbids arrays
	tasks   int // max_array_tasks
}

// defaultLimits are Slurm's own.
var defaultLimits = arrayLimits{1001, 1001}

// parseLimits reads the output of "scontrol show config".
func parseLimits(config string) arrayLimits {
	limits, tasks := defaultLimits, 0
	for line := range strings.Lines(config) {
		key, value, _ := strings.Cut(line, "=")
		switch value = strings.TrimSpace(value); strings.TrimSpace(key) {
		case "MaxArraySize":
			if n, err := strconv.Atoi(value); err == nil {
				limits.indices = n
			}
		case "SchedulerParameters":
			for option := range strings.SplitSeq(value, ",") {
				if n, ok := strings.CutPrefix(option, "max_array_tasks="); ok {
					tasks, _ = strconv.Atoi(n)
				}
			}
		}
	}
	if limits.tasks = limits.indices; tasks > 0 {
		limits.tasks = tasks
	}
	return limits
}

// An Array is one call of sbatch. Its task i does shard Offset + i, so that a
// sweep may have more shards than the cluster has array indices.
type Array struct {
	JobID   string `json:"job"`
	Cluster string `json:"cluster,omitempty"`
	Offset  int    `json:"offset"`
	Tasks   []int  `json:"tasks"`
}

// Shards lists what the array's tasks do.
func (a Array) Shards() []int {
	shards := make([]int, len(a.Tasks))
	for i, task := range a.Tasks {
		shards[i] = a.Offset + task
	}
	return shards
}

// split packs rising shards into as few arrays as the limits allow.
func split(shards []int, limits arrayLimits) []Array {
	var arrays []Array
	for _, shard := range shards {
		offset := shard - shard%limits.indices
		if n := len(arrays); n == 0 || arrays[n-1].Offset != offset || len(arrays[n-1].Tasks) == limits.tasks {
			arrays = append(arrays, Array{Offset: offset})
		}
		last := &arrays[len(arrays)-1]
		last.Tasks = append(last.Tasks, shard-offset)
	}
	return arrays
}

// Ranges formats rising numbers as --array takes them: "0-3,7".
func Ranges(numbers []int) string {
	var items []string
	for i := 0; i < len(numbers); i++ {
		item := strconv.Itoa(numbers[i])
		first := i
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if i > first {
			item += "-" + strconv.Itoa(numbers[i])
		}
		items = append(items, item)
	}
	return strings.Join(items, ",")
}

// inRanges reports whether an expression such as "0-8:2,11%4" holds n.
func inRanges(expression string, n int) bool {
	expression, _, _ = strings.Cut(expression, "%")
	for item := range strings.SplitSeq(expression, ",") {
		span, stride, _ := strings.Cut(item, ":")
		from, to, isRange := strings.Cut(span, "-")
		if !isRange {
			to = from
		}
		low, lowErr := strconv.Atoi(from)
		high, highErr := strconv.Atoi(to)
		step, _ := strconv.Atoi(stride)
		if lowErr == nil && highErr == nil && low <= n && n <= high && (n-low)%max(step, 1) == 0 {
			return true
		}
	}
	return false
}
