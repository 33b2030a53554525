package plan

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
)

const (
	// A shard takes several stripes (ranges of runs) from all over the sweep, because estimates
	// cannot tell which regions will converge or diverge early. Each stripe is
	// long enough to repay building its first instance.
	maxStripes    = 64
	minStripeRuns = 4096

	// boundaryStep is a multiple of every ISA's lanes, so that shards cut at its
	// multiples fill their vectors on any machine.
	boundaryStep = 8
)

// Shard is number Index, from 0, of Count shares of a sweep. The zero value is the whole sweep.
type Shard struct{ Index, Count int }

// ParseShard reads "I/N", and takes the empty string for the whole sweep.
func ParseShard(text string) (Shard, error) {
	if text == "" {
		return Shard{}, nil
	}
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || count < 1 {
		return Shard{}, fault.Input("shard %q is not of the form I/N; write 0/4 for the first of four", text)
	}
	shard := Shard{index, count}
	return shard, shard.check()
}

func (s Shard) check() error {
	switch {
	case s == Shard{}:
		return nil
	case s.Count < 1 || s.Count > limits.Runs:
		return fault.Input("shard %v: the number of shards must be from 1 to %d", s, limits.Runs)
	case s.Index < 0 || s.Index >= s.Count:
		return fault.Input("shard %v does not exist; shards count from 0, so use 0/%d to %d/%[2]d", s, s.Count, s.Count-1)
	}
	return nil
}

// Whole reports whether the shard is all of the sweep.
func (s Shard) Whole() bool { return s.Count <= 1 }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// stripeBounds gives the start and the end of each of the shard's stripes, rising, as
// fractions of the cost of a sweep of so many runs.
func (s Shard) stripeBounds(runs int) []float64 {
	stripes := min(max(runs/s.Count/minStripeRuns, 1), maxStripes)
	all := float64(stripes) * float64(s.Count)
	var bounds []float64
	for round := range stripes {
		// Rotating keeps a shard from meeting the same settings in every round.
		stripe := round*s.Count + (s.Index+round*max(s.Count/stripes, 1))%s.Count
		bounds = append(bounds, float64(stripe)/all, float64(stripe+1)/all)
	}
	return bounds
}
