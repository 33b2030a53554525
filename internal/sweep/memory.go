package sweep

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/sweep/pool"
)

const (
	// processBytes is what the process takes beside its jobs: code, the journal and the Parquet file being written.
	processBytes = 96 << 20
	// largeJobBytes is the size from which a job's garbage is collected as soon as it is made.
	largeJobBytes = 128 << 20
)

func (w *Sweep) chooseWorkers(memory int64) error {
	w.Workers = w.options.Workers
	if w.Workers == 0 {
		w.Workers = pool.DefaultWorkers()
	}
	w.ParallelJobs = max(1, min(w.Workers, w.Plan.Runs))
	job := w.Plan.Bytes + w.Plan.Bytes/8 // with the collector's headroom
	fit := (memory - processBytes) / max(job, 1)
	if fit < 1 {
		shape := w.Plan.Largest.Shape
		return fault.Input("a run with %d agents, %d links, %d features and %d samples needs about %s of memory, but only %s is available; make the problem smaller, or use a larger machine",
			shape.Agents, shape.Links, shape.Features, shape.Samples, format.Size(job+processBytes), format.Size(memory))
	}
	if fit < int64(w.ParallelJobs) {
		w.notes.add(fmt.Sprintf("a job needs about %s of the %s of memory available, so jobs run %d at a time and not %d",
			format.Size(job), format.Size(memory), fit, w.ParallelJobs))
		w.ParallelJobs = int(fit)
	}
	if !w.Plan.SpreadsRows {
		w.Workers = w.ParallelJobs
	}
	return nil
}

// Bytes estimates the sweep's peak memory.
func (w *Sweep) Bytes() int64 { return processBytes + int64(w.ParallelJobs)*w.Plan.Bytes }

// tuneCollector replaces Go's default, a heap of twice the live data. That is
// too much beside gigabytes of samples, which hold no pointers and so cost
// nothing to collect often; and too little beside small instances, which would
// start a collection every few jobs.
func (w *Sweep) tuneCollector() (restore func()) {
	if !w.options.OwnsProcess || os.Getenv("GOGC") != "" {
		return func() {}
	}
	const bytesPerRun = 64 // in the folder's index
	live := int64(w.ParallelJobs)*w.Plan.Bytes + int64(w.Plan.AllRuns)*bytesPerRun
	const headroom = 64 << 20
	before := debug.SetGCPercent(int(min(max(100*headroom/max(live, 1), 8), 300)))
	return func() { debug.SetGCPercent(before) }
}

// collectIfLarge frees what a large job or instance has left, before the next is made beside it.
func (w *Sweep) collectIfLarge(bytes int64) {
	switch {
	case bytes < largeJobBytes:
	case w.options.OwnsProcess:
		debug.FreeOSMemory()
	default:
		runtime.GC()
	}
}
