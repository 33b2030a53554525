package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// unconfirmed is an array that sbatch may have queued without apdperf learning its
// id: the answer was lost, or the process was killed. It is written down before
// each call, so that the job can be found in the queue by its script.
type unconfirmed struct {
	Array
	Script   string   `json:"script"`
	Clusters []string `json:"clusters"`
	// Earlier lists jobs that had a script of the same path before, in a folder since removed.
	Earlier []string `json:"earlier,omitempty"`
}

var (
	// lostAnswer matches the errors after which the controller may have the job all the same.
	lostAnswer = regexp.MustCompile(`(?i)timed out|zero bytes|connection reset|signal: |unexpected message`)
	// tooManyJobs matches MaxSubmitJobs and its kin, of an association or a QOS, and the cluster's MaxJobCount.
	// Slurm's vaguer words count only if no line before them names another limit.
	tooManyJobs = regexp.MustCompile(`(?i)SubmitJob|temporarily un|\A.*job submit limit`)
)

// queueArrays calls sbatch for each array, and records the jobs in saved.
func (sub *Submission) queueArrays(ctx context.Context, saved *record) error {
	attempt := unconfirmed{Script: sub.scriptPath(), Clusters: sub.clusters}
	earlier, listErr := attempt.jobsWithScript(ctx)
	for _, job := range earlier {
		attempt.Earlier = append(attempt.Earlier, job.JobID)
	}
	for i := range sub.Arrays {
		attempt.Array, saved.Unconfirmed = sub.Arrays[i], &attempt
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := saved.save(); err != nil {
			return err
		}
		// Once sbatch has been called, Ctrl-C waits for its outcome.
		calm := context.WithoutCancel(ctx)
		out, err := runCommand(calm, "sbatch", sub.arguments(attempt.Array)...)
		queued := attempt.Array
		if queued.JobID, queued.Cluster = parseJobID(out); queued.JobID == "" && listErr == nil {
			queued, _ = attempt.find(calm, saved) // if the queue cannot be asked, the job stays unconfirmed
		}
		switch {
		case queued.JobID != "":
			sub.Arrays[i] = queued
			saved.Arrays, saved.Unconfirmed = sub.Arrays[:i+1], nil
			if err := saved.save(); err != nil {
				return err
			}
		case err == nil || lostAnswer.MatchString(err.Error()):
			cause := cmp.Or(err, fmt.Errorf("it printed %q and no job id", strings.TrimSpace(out)))
			return fmt.Errorf("cannot tell whether sbatch queued shards %s: %w\nThe same command looks for them in the queue, and submits only what is not there", Ranges(queued.Shards()), cause)
		case i == 0:
			return errors.Join(fmt.Errorf("nothing was submitted: %w", explainRefusal(err, queued)), os.RemoveAll(sub.folder))
		default:
			saved.Unconfirmed = nil
			return errors.Join(fmt.Errorf("only %d of %d arrays were submitted, and the same command submits the rest: %w", i, len(sub.Arrays), explainRefusal(err, queued)), saved.save())
		}
	}
	return ctx.Err()
}

func explainRefusal(err error, a Array) error {
	if !tooManyJobs.MatchString(err.Error()) {
		return err
	}
	return fmt.Errorf("%w\nThe cluster limits how many jobs may be queued, and each of this array's %d tasks counts as one. "+
		"Give fewer --shards with more --cpus or --time, or submit again when other jobs have ended. "+
		"'sacctmgr show assoc' and 'sacctmgr show qos' give the limit, as MaxSubmit", err, len(a.Tasks))
}

var jobIDLine = regexp.MustCompile(`(?m)^\s*(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$`)

// parseJobID reads --parsable's "id" or "id;cluster", which a site's own notices may surround.
func parseJobID(out string) (jobID, cluster string) {
	if found := jobIDLine.FindStringSubmatch(out); found != nil {
		return found[1], found[2]
	}
	return "", ""
}

// jobsWithScript lists the user's jobs that run the script, with only their ids and clusters set.
func (u *unconfirmed) jobsWithScript(ctx context.Context) (jobs []Array, err error) {
	for _, cluster := range u.Clusters {
		out, err := query(ctx, cluster, "squeue", "--noheader", "--all", "--states=all", "--user="+strconv.Itoa(os.Getuid()), "--format=%F|%o")
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(out) {
			if id, command, _ := strings.Cut(strings.TrimSpace(line), "|"); strings.HasPrefix(command, u.Script) {
				jobs = append(jobs, Array{JobID: id, Cluster: cluster})
			}
		}
	}
	return jobs, nil
}

// find returns the array with its job's id, which is empty if no such job was queued.
func (u *unconfirmed) find(ctx context.Context, saved *record) (Array, error) {
	jobs, err := u.jobsWithScript(ctx)
	// A job that Slurm has forgotten has left logs.
	logs, _ := os.ReadDir(saved.folder)
	for _, log := range logs {
		if id, rest, _ := strings.Cut(log.Name(), "_"); strings.HasSuffix(rest, ".log") {
			jobs = append(jobs, Array{JobID: id})
		}
	}
	found := u.Array
	for _, job := range jobs {
		if !slices.Contains(u.Earlier, job.JobID) && !slices.ContainsFunc(saved.Arrays, func(a Array) bool { return a.JobID == job.JobID }) {
			found.JobID, found.Cluster = job.JobID, job.Cluster
			break
		}
	}
	return found, err
}
