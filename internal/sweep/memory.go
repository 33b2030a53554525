package sweep

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/sweep/pool"
)

const (
	// baseBytes is what the process takes beside its jobs and its results.
	baseBytes = 12 << 20
	// Results take a few copies of themselves on their way to the disk, up to what the store buffers.
	storeCopies  = 4
	bufferBytes  = 96 << 20
	encoderBytes = 24 << 20
	recordBytes  = 1024 // without the trace
	// BytesPerRun bounds what a run takes in the folder's index, and again in a ranking.
	BytesPerRun = 64
	// largeJobBytes is the size from which a job's garbage is collected as soon as it is made.
	largeJobBytes = 128 << 20
)

// processBytes is the memory that does not follow the workers.
func (w *Sweep) processBytes() int64 {
	runs := int64(w.Plan.Runs)
	bytes := baseBytes + int64(min(storeCopies*float64(runs)*float64(recordBytes+w.Plan.TraceBytes), float64(encoderBytes+host.ScaleBuffer(bufferBytes))))
	if w.options.Stored != nil {
		bytes += runs * BytesPerRun
	}
	return bytes
}

// jobBytes is the memory to allow for each job that runs at a time.
func (w *Sweep) jobBytes() int64 {
	// Small objects settle in the gap that a job leaves, so the next may need new addresses.
	if host.TightestCap().Kind.CountsFreed() && w.Plan.Runs > 1 {
		return 2 * w.Plan.Bytes
	}
	return w.Plan.Bytes + w.Plan.Bytes/8 // with the collector's headroom
}

// chooseWorkers runs as many jobs at a time as fit. roomFor is host.RoomFor.
func (w *Sweep) chooseWorkers(roomFor func(wanted int64) int64) error {
	w.Workers = w.options.Workers
	if w.Workers == 0 {
		w.Workers = pool.DefaultWorkers()
	}
	w.ParallelJobs = max(1, min(w.Workers, w.Plan.Runs))
	job, process := max(w.jobBytes(), 1), w.processBytes()
	room := roomFor(process + int64(w.ParallelJobs)*job)
	fit := (room - process) / job
	if fit < 1 {
		shape := w.Plan.Largest.Shape
		return fault.Input("a run with %d agents, %d links, %d features and %d samples needs about %s, but only %s is left of the %s; make the problem smaller, or allow more memory",
			shape.Agents, shape.Links, shape.Features, shape.Samples, format.Size(job+process), format.Size(room), host.DescribeMemory())
	}
	if fit < int64(w.ParallelJobs) {
		w.notes.add(fmt.Sprintf("a job needs about %s of the %s, so jobs run %d at a time and not %d",
			format.Size(job), host.DescribeMemory(), fit, w.ParallelJobs))
		w.ParallelJobs = int(fit)
	}
	if !w.Plan.SpreadsRows {
		w.Workers = w.ParallelJobs
	}
	return nil
}

// Bytes estimates the sweep's peak memory, with the input files that it has parsed.
func (w *Sweep) Bytes() int64 {
	return host.Memory() - host.RoomFor(math.MaxInt64) + w.processBytes() + int64(w.ParallelJobs)*w.jobBytes()
}

// tuneCollector replaces Go's default, a heap of twice the live data. That is
// too much beside gigabytes of samples, which hold no pointers and so cost
// nothing to collect often; and too little beside small instances, which would
// start a collection every few jobs.
func (w *Sweep) tuneCollector() (restore func()) {
	if !w.options.OwnsProcess || os.Getenv("GOGC") != "" {
		return func() {}
	}
	live := int64(w.ParallelJobs)*w.Plan.Bytes + int64(w.Plan.AllRuns)*BytesPerRun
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
