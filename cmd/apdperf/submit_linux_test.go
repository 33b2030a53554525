package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/shell"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// A cluster is a real one-node Slurm on loopback, and a folder to work in.
type cluster struct {
	*testing.T
	conf, dir string
}

func startCluster(t *testing.T, settings string) cluster {
	for _, program := range []string{"slurmctld", "slurmd", "sbatch", "munged"} {
		testenv.Program(t, program)
	}
	if os.Geteuid() != 0 {
		t.Skip("starting Slurm needs root") // even in strict mode, since no install can mend it
	}
	cmd := exec.Command("bash", "testdata/slurm-local", "sh", "-c", `echo "$SLURM_CONF"; exec cat`)
	cmd.Env = append(os.Environ(), "SLURM_LOCAL_CONF="+settings, "SLURM_LOCAL_PORTS="+freePorts(t))
	var log bytes.Buffer
	cmd.Stderr = &log
	in, _ := cmd.StdinPipe() // Start fails too if these do
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	conf, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("slurm-local: %v\n%s", cmd.Wait(), &log)
	}
	t.Cleanup(func() {
		_ = in.Close() // which ends cat, and the cluster with it
		_ = cmd.Wait()
	})
	return cluster{T: t, conf: strings.TrimSpace(conf)}
}

func freePorts(t *testing.T) (ports string) {
	for range 2 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = listener.Close() }()
		ports += fmt.Sprint(listener.Addr().(*net.TCPAddr).Port, " ")
	}
	return ports
}

// in returns the cluster for a subtest, with a new folder of the given name.
func (c cluster) in(t *testing.T, name string) cluster {
	c.T, c.dir = t, filepath.Join(t.TempDir(), name)
	if err := os.Mkdir(c.dir, 0o777); err != nil {
		t.Fatal(err)
	}
	// A task that a failed test has left would keep the cluster from stopping.
	t.Cleanup(func() {
		c.run(0, "scancel --me")
		c.await(idle)
	})
	return c
}

func (c cluster) write(name, text string) {
	if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o666); err != nil {
		c.Fatal(err)
	}
}

// run returns all that a command printed, which must hold the wanted texts.
func (c cluster) run(status int, command string, wanted ...string) string {
	c.Helper()
	cmd := exec.Command("sh", "-c", command)
	cmd.Dir, cmd.Env = c.dir, append(os.Environ(), "SLURM_CONF="+c.conf, "PWD="+c.dir)
	out, err := cmd.CombinedOutput()
	text := strings.Join(strings.Fields(string(out)), " ")
	if cmd.ProcessState.ExitCode() != status || slices.ContainsFunc(wanted, func(w string) bool { return !strings.Contains(text, w) }) {
		c.Fatalf("%s: %v; want status %d and %q in\n%s", command, err, status, wanted, out)
	}
	return string(out)
}

func (c cluster) await(command string) {
	c.Helper()
	c.run(0, fmt.Sprintf(`end=$(($(date +%%s) + 90)); while [ $(date +%%s) -lt $end ]; do if %s; then exit; fi; sleep 0.05; done; squeue; exit 1`, command))
}

// signal pauses or resumes a task. scancel may go on retrying long after it has worked.
func (c cluster) signal(task, signal, state string) {
	c.Helper()
	cmd := exec.Command("scancel", "--batch", "--signal="+signal, task)
	cmd.Env = append(os.Environ(), "SLURM_CONF="+c.conf)
	if err := cmd.Start(); err != nil {
		c.Fatal(err)
	}
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }()
	c.await("squeue -h -o %T | grep " + state)
}

// standIn returns the start of a command line on which a script replaces one of Slurm's programs, known to it as $real.
func (c cluster) standIn(program, script string) string {
	bin := c.TempDir()
	text := fmt.Sprintf("#!/bin/sh\nreal=%s\n%s\n", testenv.Program(c, program), script)
	if err := os.WriteFile(filepath.Join(bin, program), []byte(text), 0o777); err != nil {
		c.Fatal(err)
	}
	return "PATH=" + shell.Word(bin) + `:"$PATH" `
}

const (
	idle    = `[ -z "$(squeue -h)" ]`
	release = `scontrol release $(squeue -h -o %F | sort -u)`
)

// mustMatch compares two folders' exports, all but the seconds.
func (c cluster) mustMatch(a, b string) {
	c.Helper()
	const export = "apdperf export %s --traces | cut -d, --complement -f17"
	got, want := c.run(0, fmt.Sprintf(export, a), "distance,isa"), c.run(0, fmt.Sprintf(export, b))
	if got != want {
		c.Fatalf("%s and %s differ:\n%.2000s\n%.2000s", a, b, got, want)
	}
}

const clusterStudy = "seeds = 10\niterations = 50\ntrace.points = 4\n[[method]]\nname = 'apd'\neta_l = [0.05, 1e4]\n"

func seedsFrom(first, end int) (list string) {
	for seed := first; seed < end; seed++ {
		list += fmt.Sprint(seed, ",")
	}
	return list
}

func TestSlurm(t *testing.T) {
	slurm := startCluster(t, "MaxArraySize=3\nMinJobAge=2")

	t.Run("queued jobs are frozen", func(t *testing.T) {
		c := slurm.in(t, `it's "100%a" $HOME %% dir`)
		c.write("my $study.toml", clusterStudy)
		const submit = `apdperf submit 'my $study.toml' --out out --shards 5 --cpus 1 --time 5`
		c.run(0, submit+" --dry-run && test ! -e out", "--array=0-2", "--array=0-1", "job.sh' 3")
		c.run(1, submit+" -- --partition=none", "nothing was submitted", "nvalid partition")
		c.run(0, submit+" -- --hold", "shards 0-2", "shards 3-4")
		c.run(0, "apdperf status out", "partial: 0 of 20 runs done, 20 missing", "PENDING (JobHeldUser) 3-4")
		c.run(0, submit, "not submitted again: shards 0-4")
		c.run(2, submit+" --shards 4", "in 5 shards")
		c.run(0, `apdperf sweep 'my $study.toml' --out local`)
		c.write("my $study.toml", "no longer a spec")
		c.run(0, release)
		c.await(idle)
		c.run(0, "apdperf status out", "complete: 20 of 20 runs done, 0 missing, 10 diverged", "COMPLETED 0-2", "COMPLETED 3-4")
		c.run(0, "cat out/slurm/1/*.log", "Shard 4/5", "1 worker,")
		c.mustMatch("out", "local")
		c.write("my $study.toml", clusterStudy)
		c.run(0, submit+" --wait", "Nothing to submit")
	})

	t.Run("a failure shows its log", func(t *testing.T) {
		c := slurm.in(t, `back\slash %a`)
		c.write("start.csv", strings.Repeat("1,2,3,4\n", 50))
		c.write("study.toml", "start.file = 'start.csv'\n"+clusterStudy)
		c.run(0, "apdperf submit study.toml --shards 1 -- --hold")
		c.write("start.csv", strings.Repeat("4,3,2,1\n", 50))
		c.run(0, release)
		c.await(idle)
		c.run(0, "apdperf status results/study", "Shard 0,", "start.csv has changed since the sweep was submitted")
		c.run(0, "apdperf submit study.toml --shards 1 --wait", "complete: 20 of 20")
	})

	t.Run("a failure shows its log wherever that goes", func(t *testing.T) {
		c := slurm.in(t, "logs")
		c.write("start.csv", strings.Repeat("1,2,3,4\n", 50))
		c.write("study.toml", "start.file = 'start.csv'\n"+clusterStudy)
		const submit = "apdperf submit study.toml --shards 1 --out "
		c.run(0, submit+"a -- --hold --error=a-%j.err")
		c.run(0, submit+"b -- --hold -o b.out")
		c.run(0, "SBATCH_ERROR=c.err "+submit+"c -- --hold")
		c.run(0, submit+"d -- --hold --output=absent/d.out")
		c.write("start.csv", strings.Repeat("4,3,2,1\n", 50))
		c.run(0, release)
		c.await(idle)
		for dir, log := range map[string]string{"a": "a-%j.err", "b": "b.out", "c": "c.err"} {
			c.run(0, "apdperf status "+dir, "start.csv has changed", log)
			c.run(0, "cat "+strings.Replace(log, "%j", "*", 1), "start.csv has changed")
		}
		c.run(0, "apdperf status d", "absent/d.out")
	})

	t.Run("no queued job goes unrecorded", func(t *testing.T) {
		c := slurm.in(t, "lost")
		c.write("study.toml", clusterStudy)
		const submit = "apdperf submit study.toml --shards 2 -- --hold"
		for _, way := range []struct {
			status  int
			command string
		}{
			{0, submit + " --quiet"},
			{0, "SBATCH_WAIT=1 " + submit},
			{0, c.standIn("sbatch", `"$real" "$@" >/dev/null`) + submit},
			{0, c.standIn("sbatch", `"$real" "$@" >/dev/null; echo 'Socket timed out on send/recv operation' >&2; exit 1`) + submit},
			{137, c.standIn("sbatch", `"$real" "$@" >/dev/null; kill -9 $PPID`) + submit + "; exit $?"},
			{130, c.standIn("sbatch", `kill -INT -$PPID; exec "$real" "$@"`) + "setsid -w " + submit},
		} {
			// The last round's job, cancelled, had a script of the same path.
			c.run(way.status, "rm -rf results; "+way.command)
			c.run(0, "SQUEUE_PARTITION=other SLURM_CLUSTERS=other apdperf status results/study", "PENDING (JobHeldUser) 0-1")
			c.run(0, submit+" && test -s results/study/slurm/1/study.toml", "not submitted again: shards 0-1")
			c.run(0, `test "$(squeue -h -r | wc -l)" = 2 && scancel --me`)
		}
		c.run(1, c.standIn("sbatch", `echo 'Socket timed out on send/recv operation' >&2; exit 1`)+submit, "cannot tell whether sbatch queued shards 0-1")
		c.run(0, submit+" && scancel --me", "Submitted job")
	})

	t.Run("limits of accounts and of other clusters", func(t *testing.T) {
		// Both need Slurm's database, so stand-ins give the answers that Slurm gives with one.
		c := slurm.in(t, "limits")
		c.write("study.toml", clusterStudy)
		const submit = "apdperf submit study.toml --shards 3 "
		c.run(1, c.standIn("sbatch", `echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1`)+submit, "nothing was submitted", "3 tasks counts as one", "fewer --shards")
		north := c.standIn("scontrol", `[ "$1" = --clusters=north ] && echo 'MaxArraySize = 2' || echo 'MaxArraySize = 9'`)
		for _, command := range []string{submit + "--dry-run -- --clusters=north", submit + "--dry-run -- -M south,north", "SBATCH_CLUSTERS=north " + submit + "--dry-run"} {
			c.run(0, north+command, "--array=0-1 ", "job.sh 2")
		}
	})

	t.Run("stopped tasks are submitted again", func(t *testing.T) {
		c := slurm.in(t, "plain")
		c.write("study.toml", "seeds = 90\niterations = 50\ntrace.points = 4\n[[method]]\nname = 'apd'")
		const submit = "apdperf submit study.toml --out out --shards 3 --cpus 1"
		// Shard 2 lacks too few runs to pause, and the others wait to be stopped.
		c.run(0, "apdperf sweep study.toml --out out --set 'seeds=["+seedsFrom(60, 85)+"]'")
		job := strings.TrimSuffix(strings.Fields(c.run(0, "APDPERF_TEST_PAUSE_AFTER=10 "+submit+" -- --hold 2>/dev/null"))[2], ":")
		// The second is what Slurm sends before the time limit.
		for task, stop := range []string{"scancel", "scancel --batch --signal=TERM"} {
			c.run(0, fmt.Sprintf("scontrol release %s_%d", job, task))
			c.await("ls out/journals/*.journal 2>/dev/null")
			if task == 0 { // SIGSTOP only pauses it
				c.signal(job+"_0", "STOP", "STOPPED")
				c.run(0, "apdperf status out", "STOPPED 0", "--signal=CONT")
				c.run(0, submit, "not submitted again: shards 0-2")
				c.signal(job+"_0", "CONT", "RUNNING")
			}
			c.run(0, fmt.Sprintf("%s %s_%d", stop, job, task))
			c.await(fmt.Sprintf(`grep -q interrupted out/slurm/1/%s_%d.log && [ -z "$(squeue -h -t R,CG)" ]`, job, task))
		}
		c.run(0, "scontrol release "+job+"_2")
		c.await(idle)
		c.run(0, "apdperf status out", "partial", "Shard 0,", "CANCELLED AT", "Shard 1,", "finished and kept", "COMPLETED 2")
		c.run(0, submit+" --wait", ": shards 0-1", "complete: 90 of 90")
		c.run(0, "cat out/slurm/2/*.log", "Finished the missing")
		c.run(0, "apdperf sweep study.toml --out probe")
		c.mustMatch("out", "probe")
	})
}
