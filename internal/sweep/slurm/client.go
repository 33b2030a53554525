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
	"strings"
	"time"
)

// commandTimeout bounds one call of a Slurm command, which retries by itself while the controller is down.
const commandTimeout = 2 * time.Minute

// errNoSlurm means that Slurm's commands are not installed.
var errNoSlurm = errors.New("the commands of Slurm are not on the PATH")

// runCommand runs one of Slurm's commands and returns what it printed, even if it failed.
func runCommand(ctx context.Context, name string, args ...string) (string, error) {
	limited, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	cmd := exec.CommandContext(limited, name, args...)
	cmd.Env = environmentFor(name)
	shieldFromCtrlC(cmd)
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
	case limited.Err() != nil:
		return string(out), fmt.Errorf("%s timed out after %v %s", name, commandTimeout, strings.TrimSpace(stderr.String()))
	case stderr.Len() > 0:
		return string(out), errors.New(strings.TrimSpace(stderr.String()))
	}
	return string(out), fmt.Errorf("%s: %w", name, err)
}

// environmentFor leaves out the user's variables that would mislead apdperf.
func environmentFor(command string) []string {
	// The first would hide jobs from a query, and the second send it to another cluster.
	unwanted := []string{"SQUEUE_", "SLURM_CLUSTERS="}
	if command == "sbatch" {
		unwanted = []string{"SBATCH_WAIT="} // it would not return until the job had ended
	}
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(unwanted, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
}

// query runs squeue or scontrol on a cluster; "" is the local one.
func query(ctx context.Context, cluster, name string, args ...string) (string, error) {
	if cluster != "" {
		args = append([]string{"--clusters=" + cluster}, args...)
	}
	return runCommand(ctx, name, args...)
}

// listClusters expands a value of --clusters. The local cluster is listed as "".
func listClusters(ctx context.Context, value string) ([]string, error) {
	if !strings.EqualFold(value, "all") {
		return strings.Split(value, ","), nil
	}
	out, err := runCommand(ctx, "sacctmgr", "--noheader", "--parsable2", "show", "clusters", "format=cluster")
	if err != nil {
		return nil, fmt.Errorf("cannot list the clusters for --clusters=all, so name them: %w", err)
	}
	return strings.Fields(out), nil
}
