package slurm

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/internal/sweep/plan"
	"github.com/apdperf/apdperf/kernel"
)

// A Submission is the job arrays that would do the runs which a folder lacks.
type Submission struct {
	Arrays   []Array // with their job ids once submitted
	Queued   []int   // the unfinished shards that an earlier submission has in the queue
	Progress store.Progress
	Notes    []string

	spec        *spec.Spec
	options     Options
	dir, folder string // the results folder and the submission's, absolute
	sweep       string
	clusters    []string // those that the job may go to
}

// Prepare checks a sweep and finds the shards to submit. It writes nothing.
func Prepare(ctx context.Context, s *spec.Spec, dir string, o Options) (*Submission, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	// Planning comes first: it parses the input files, on which the run ids depend.
	builder := new(instance.Builder)
	whole, err := planShard(ctx, s, builder, plan.Shard{})
	if err != nil {
		return nil, err
	}
	results, err := sweep.Await(ctx, func() (*store.Folder, error) { return store.OpenFor(dir, s) })
	if err != nil {
		return nil, err
	}
	resolved, err := json.Marshal(s.Resolved())
	if err != nil {
		return nil, err
	}
	sub := &Submission{Progress: results.Progress().ForSweep(), spec: s, options: o, sweep: fmt.Sprintf("%x", sha256.Sum256(resolved))}
	if sub.dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	shards, err := unfinishedShards(ctx, results, whole, builder, o.Shards)
	if err != nil || len(shards) == 0 {
		return sub, err
	}
	if shards, err = sub.skipQueued(ctx, shards); err != nil {
		return nil, err
	}
	if sub.clusters, err = listClusters(ctx, o.clusters()); err != nil {
		return nil, err
	}
	limits, err := sub.askLimits(ctx)
	if err != nil {
		return nil, err
	}
	sub.Arrays = split(shards, limits)
	return sub, nil
}

// planShard needs no ISA, which is the nodes' to choose: a shard's runs do not depend on it.
func planShard(ctx context.Context, s *spec.Spec, builder *instance.Builder, shard plan.Shard) (*plan.Plan, error) {
	return sweep.Await(ctx, func() (*plan.Plan, error) { return plan.New(ctx, s, builder, kernel.Generic, shard) })
}

// unfinishedShards also finds bad input now, and not after a wait in the queue.
func unfinishedShards(ctx context.Context, results *store.Folder, whole *plan.Plan, builder *instance.Builder, count int) ([]int, error) {
	s := results.Spec()
	if !results.Progress().ForSweep().Partial() {
		return nil, nil
	}
	// A login node is no place to build a large instance.
	if probe := (sweep.Sweep{Plan: whole}); !probe.Large() {
		w, err := sweep.Prepare(ctx, s, sweep.Options{Workers: 1, Builder: builder})
		if err == nil {
			err = w.Check(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	var shards []int
	for index := range count {
		p, err := planShard(ctx, s, builder, plan.Shard{Index: index, Count: count})
		if err != nil {
			return nil, err
		}
		if missing, err := missesRuns(p, results); err != nil {
			return nil, err
		} else if missing {
			shards = append(shards, index)
		}
	}
	return shards, nil
}

func missesRuns(p *plan.Plan, results *store.Folder) (bool, error) {
	for cursor := p.Cursor(); ; {
		caseRuns, err := cursor.Next()
		if caseRuns == nil {
			return false, err
		}
		digest := results.Spec().CaseDigest(caseRuns.CaseIndex)
		for _, r := range caseRuns.Ranges {
			for k := r.From; k < r.To; k++ {
				if !results.Done(spec.RunID(digest, p.Groups[r.Group].Setting(k).Digest)) {
					return true, nil
				}
			}
		}
	}
}

// skipQueued drops the shards that are already waiting or running, and numbers the submission.
func (sub *Submission) skipQueued(ctx context.Context, shards []int) ([]int, error) {
	earlier, next, err := readRecords(sub.dir)
	if err != nil {
		return nil, err
	}
	sub.folder = submissionFolder(sub.dir, next)
	tasks, err := settledTasks(ctx, slices.DeleteFunc(earlier, func(s *record) bool { return s.Sweep != sub.sweep }))
	if err != nil && !errors.Is(err, errNoSlurm) {
		return nil, fmt.Errorf("cannot tell which tasks are still queued: %w", err)
	}
	queued := map[int]bool{}
	for _, t := range tasks {
		if !t.Active() {
			continue
		}
		if t.Shards != sub.options.Shards {
			return nil, fault.Input("job %s is still at work on this sweep in %d shards: give --shards %d, or first run 'scancel %s'", t.JobID, t.Shards, t.Shards, t.JobID)
		}
		queued[t.Shard] = true
	}
	return slices.DeleteFunc(shards, func(shard int) bool {
		if queued[shard] {
			sub.Queued = append(sub.Queued, shard)
		}
		return queued[shard]
	}), nil
}

func (sub *Submission) scriptPath() string { return filepath.Join(sub.folder, scriptName) }

func (sub *Submission) specPath() string { return filepath.Join(sub.folder, sub.spec.Name()+".toml") }

// Submit makes the spec the folder's latest, freezes it, and hands the arrays to sbatch.
func (sub *Submission) Submit(ctx context.Context) error {
	if _, err := exec.LookPath("sbatch"); err != nil && len(sub.Arrays) > 0 {
		return errors.New("sbatch is not on the PATH: submit from a Slurm cluster's login node, or run 'apdperf sweep' here")
	}
	writer, err := store.Create(sub.dir, sub.spec)
	if err != nil {
		return err
	}
	err = writer.Close()
	if sub.Notes = append(sub.Notes, writer.Notes()...); err != nil || len(sub.Arrays) == 0 {
		return err
	}
	saved, err := sub.freeze()
	if err != nil {
		return err
	}
	return sub.queueArrays(ctx, saved)
}

func (sub *Submission) freeze() (*record, error) {
	if err := os.MkdirAll(filepath.Dir(sub.folder), 0o777); err != nil {
		return nil, err
	}
	if err := os.Mkdir(sub.folder, 0o777); errors.Is(err, os.ErrExist) {
		return nil, fmt.Errorf("another submission into %s has just been made: see 'apdperf status', and submit again if need be", sub.dir)
	} else if err != nil {
		return nil, err
	}
	saved := &record{Sweep: sub.sweep, Shards: sub.options.Shards, Inputs: sub.spec.Inputs(), OtherLog: sub.options.otherLog(), folder: sub.folder}
	return saved, errors.Join(
		os.WriteFile(sub.specPath(), []byte(sub.spec.TOML()), 0o666),
		os.WriteFile(sub.scriptPath(), []byte(sub.Script()), 0o777),
		saved.save())
}
