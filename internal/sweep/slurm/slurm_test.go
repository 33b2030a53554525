package slurm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
)

func TestArraysKeepWithinTheClustersLimits(t *testing.T) {
	shards := []int{0, 1, 2, 3, 5, 9, 10, 11, 25}
	for config, want := range map[string]string{
		"":                             "0+0-3,5,9-11,25 ",
		"MaxArraySize            = 10": "0+0-3,5,9 10+0-1 20+5 ",
		"MaxArraySize = 1":             "0+0 1+0 2+0 3+0 5+0 9+0 10+0 11+0 25+0 ",
		"SchedulerParameters     = bf_continue,max_array_tasks=4,defer\nMaxArraySize = 20\n": "0+0-3 0+5,9-11 20+5 ",
	} {
		got := ""
		for _, a := range split(shards, parseLimits(config)) {
			got += fmt.Sprintf("%d+%s ", a.Offset, Ranges(a.Tasks))
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", config, got, want)
		}
	}
}

func TestTimes(t *testing.T) {
	for text, want := range map[string]int{"90": 5400, "2:30": 150, "1:02:03": 3723, "2-3": 183600, "1-0:05": 86700, "1-0:0:7": 86407, "UNLIMITED": 0} {
		if got, ok := parseTime(text); !ok || got != want {
			t.Errorf("%s is %d s, %v; want %d", text, got, ok, want)
		}
	}
	for _, text := range []string{"2h", "1.5", "-5", "1:2:3:4", "1-2:3:4:5", "1-", ":", "1:2-3"} {
		if _, ok := parseTime(text); ok {
			t.Errorf("%s was accepted", text)
		}
	}
	for want, o := range map[int]Options{
		60: {}, 5: {Time: "1"}, 120: {Time: "2-0"},
		20: {Time: "2-0", Sbatch: []string{"-t", "10"}}, 30: {Sbatch: []string{"--time=15", "--time-min=1"}}, 40: {Sbatch: []string{"-t20"}},
	} {
		if got := o.warningSeconds(); got != want {
			t.Errorf("%+v warns %d s ahead, want %d", o, got, want)
		}
	}
}

func TestListing(t *testing.T) {
	l := parseListing(`CLUSTER: north
0|RUNNING|None|/a|b/slurm/2/job.sh 0
1|PENDING|Priority|/a|b/slurm/2/job.sh
2|RUNNING|None|/someone/else.sh
4-8:2,11%3|CANCELLED|None|/a|b/slurm/2/job.sh
`, "/2/job.sh")
	for index, want := range map[int]string{0: "RUNNING", 1: "PENDINGPriority", 2: "", 3: "", 5: "", 6: "CANCELLED", 11: "CANCELLED"} {
		if state, reason := l.of(index); state+reason != want {
			t.Errorf("task %d is %s %s, want %s", index, state, reason, want)
		}
	}
}

func TestTasksThatSlurmHasForgotten(t *testing.T) {
	s := &record{folder: t.TempDir()}
	log := filepath.Join(s.folder, "7_1.log")
	for _, path := range []string{log, markPath(s.folder, 0)} {
		if err := os.WriteFile(path, []byte("one\ntwo\nthree\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got := fmt.Sprintln(s.stateFromFiles(Task{Shard: 0}, false), s.stateFromFiles(Task{Shard: 1, Log: log}, true), s.stateFromFiles(Task{Shard: 1, Log: log}, false),
		s.stateFromFiles(Task{Shard: 2}, true), Task{Log: log}.LogTail(2))
	if want := "COMPLETED UNFINISHED UNKNOWN NOT_STARTED [two three]\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSbatchOptionsAreReadAsSbatchReadsThem(t *testing.T) {
	o := Options{Shards: 1, Sbatch: strings.Fields("-HQ --qui -vMnorth --err e.log -J W --comment wait --wait-all-nodes=1 --time-min 5 -koff")}
	got := fmt.Sprint(o.check(), o.sbatchWords(), o.clusters(), " ", o.otherLog(), " ", o.warningSeconds())
	if want := "<nil> [-H -v -Mnorth --err e.log -J W --comment wait --wait-all-nodes=1 --time-min 5 -koff]north e.log 60"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, args := range []string{"-W", "-HW", "--wait", "--arr=1-2", "-Ha1", "--test", "--help", "-V", "--hold other.sh", "-p main : -n 2", "-- x"} {
		if err := (Options{Shards: 1, Sbatch: strings.Fields(args)}).check(); !fault.IsInput(err) {
			t.Errorf("%s: got %v", args, err)
		}
	}
}

func TestOnlyStatesThatATaskNeverLeavesAreEnded(t *testing.T) {
	for _, state := range strings.Fields("PENDING RUNNING STOPPED SUSPENDED CONFIGURING COMPLETING RESIZING SIGNALING STAGE_OUT SPECIAL_EXIT REQUEUED REQUEUE_HOLD REQUEUE_FED RESV_DEL_HOLD") {
		if task := (Task{State: state}); !task.Active() || task.Failed() {
			t.Errorf("%s counts as ended", state)
		}
	}
}

func TestJobIDAmongNotices(t *testing.T) {
	for out, want := range map[string]string{"12\n": "12 ", "Quota: 93\n12;north\n": "12 north", "Submitted batch job 12 on cluster north\n": "12 north", "": " "} {
		if id, cluster := parseJobID(out); id+" "+cluster != want {
			t.Errorf("%q: got %q and %q", out, id, cluster)
		}
	}
}

func TestOnlyALimitOnQueuedJobsIsExplainedAsOne(t *testing.T) {
	const vague = "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
	for reason, want := range map[string]bool{
		"": true, "sbatch: error: QOSMaxSubmitJobPerUserLimit\n": true, "sbatch: error: QOSMaxWallDurationPerJobLimit\n": false,
	} {
		if err := explainRefusal(errors.New(reason+vague), Array{}); strings.Contains(err.Error(), "fewer --shards") != want {
			t.Errorf("got %v", err)
		}
	}
}
