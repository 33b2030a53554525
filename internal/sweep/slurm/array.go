package slurm

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// arrayLimits are a cluster's bounds on one job array.
type arrayLimits struct {
	indices int // MaxArraySize: every index lies below it, and 0 forbids arrays
	tasks   int // max_array_tasks
}

// defaultLimits are Slurm's own.
var defaultLimits = arrayLimits{1001, 1001}

// askLimits returns the tightest limits of the clusters that the job may go to.
func (sub *Submission) askLimits(ctx context.Context) (arrayLimits, error) {
	tightest := arrayLimits{maxShards, maxShards}
	for _, cluster := range sub.clusters {
		config, err := query(ctx, cluster, "scontrol", "show", "config")
		if ctx.Err() != nil {
			return tightest, ctx.Err()
		} else if err != nil && sub.options.Shards > defaultLimits.indices {
			sub.Notes = append(sub.Notes, fmt.Sprintf("the cluster's largest array is unknown (%v): taking Slurm's default, %d", err, defaultLimits.indices))
		}
		limits := parseLimits(config)
		tightest = arrayLimits{min(tightest.indices, limits.indices), min(tightest.tasks, limits.tasks)}
	}
	if tightest.indices == 0 {
		return tightest, errors.New("this cluster allows no job arrays (MaxArraySize is 0): submit 'apdperf sweep --shard I/N' as N jobs of your own")
	}
	return tightest, nil
}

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
