package store_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// duckDB returns the rows of each query, with cells parted by spaces and rows by semicolons.
func duckDB(t *testing.T, queries ...string) []string {
	t.Helper()
	node := testenv.Program(t, "node")
	if os.Getenv("APDPERF_TEST_DUCKDB") == "" {
		testenv.Missing(t, "APDPERF_TEST_DUCKDB does not name a folder where 'npm install @duckdb/node-api' was run")
	}
	out, err := exec.Command(node, append([]string{"testdata/query.cjs"}, queries...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	var answers []string
	for line := range strings.Lines(string(out)) {
		var rows [][]any
		must(t, json.Unmarshal([]byte(line), &rows))
		var text []string
		for _, row := range rows {
			text = append(text, strings.TrimSpace(fmt.Sprintln(row...)))
		}
		answers = append(answers, strings.Join(text, "; "))
	}
	return answers
}

func TestDuckDBReadsAFolderWhoseSpecGrew(t *testing.T) {
	dir := storetest.New(t, storetest.Spec(t, small), nil)
	s := storetest.Spec(t, small+`
[[method]]
name = "custom"
label = "β's own"
params = { gamma = [0.25, 0.5] }
step = "X = C*X - gamma*eta*grad(X)"
estimate = "X"
`)
	storetest.Fill(t, dir, s, nil)
	expectFiles(t, dir, "runs", 2)
	converged, distances, diverged := 0, 0, 0
	for n := range s.Runs() {
		r := nth(s, n)
		switch r.Status {
		case measure.Converged:
			converged++
		case measure.Diverged:
			diverged++
		}
		if !math.IsNaN(r.Final.Metrics[measure.Distance]) {
			distances++
		}
	}
	last := nth(s, s.Runs()-1)
	point := last.Trace[2]
	from := fmt.Sprintf(" FROM '%s'", filepath.Join(dir, "runs", "*.parquet"))
	cases := [][2]string{
		{"SELECT string_agg(column_name || ':' || column_type, ' ') FROM (DESCRIBE SELECT *" + from + ")", columns},
		{"SELECT count(DISTINCT run_id), count(converged_at), count(converged_floats), count(distance)" + from, fmt.Sprint(60, converged, converged, distances)},
		{"SELECT count(*)" + from + " WHERE loss > 1e300 AND status = 'diverged'", fmt.Sprint(diverged)},
		{`SELECT label, settings->>'params.gamma' AS gamma, count(*)` + from + " GROUP BY ALL ORDER BY ALL",
			"apd <nil> 36; push-diging <nil> 12; β's own 0.25 6; β's own 0.5 6"},
		{"SELECT seed, trace_iteration[3], trace_loss[3], trace_floats[3], len(trace_distance)" + from + " WHERE run_id = '" + store.Hex(last.ID) + "'",
			fmt.Sprint(2, point.Iteration, point.Loss(), point.Cost[measure.Floats], len(last.Trace))},
	}
	var queries []string
	for _, c := range cases {
		queries = append(queries, c[0])
	}
	for i, got := range duckDB(t, queries...) {
		if got != cases[i][1] {
			t.Errorf("%s\n got %s\nwant %s", cases[i][0], got, cases[i][1])
		}
	}
}

// columns are those of format 1.
const columns = "run_id:VARCHAR label:VARCHAR method:VARCHAR problem:VARCHAR mu:DOUBLE eta:DOUBLE eta_l:DOUBLE seed:BIGINT agents:BIGINT " +
	"status:VARCHAR converged_at:BIGINT iterations_done:BIGINT loss:DOUBLE consensus:DOUBLE distance:DOUBLE seconds:DOUBLE " +
	"isa:VARCHAR cpu:VARCHAR version:VARCHAR settings:VARCHAR messages:BIGINT floats:BIGINT gradients:BIGINT " +
	"converged_messages:BIGINT converged_floats:BIGINT converged_gradients:BIGINT L:DOUBLE f_star:DOUBLE f_star_error:DOUBLE loss_agents:BIGINT " +
	"trace_iteration:BIGINT[] trace_loss:DOUBLE[] trace_consensus:DOUBLE[] trace_distance:DOUBLE[] " +
	"trace_messages:BIGINT[] trace_floats:BIGINT[] trace_gradients:BIGINT[]"
