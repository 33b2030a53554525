package store_test

import (
	"bytes"
	"encoding/csv"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/export"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// The stored folder stands for users' results. Once its format is released it is
// never made again: a release that cannot read it is at fault. A new format gets
// a folder of its own, from
//
//	go test ./internal/store -run TestStoredFolder -remake
var remake = flag.Bool("remake", false, "write the stored folder anew")

const (
	storedFolder = "testdata/format1"
	storedExport = "testdata/format1.csv"
	storedSpec   = `
seeds = 2
iterations = 100
tolerance = 1e-8
problem.kind = ["least-squares", "logistic"]
trace.at = [0, 100]
[[method]]
name = "apd"
label = "APD"
eta = { from = 1e-5, to = 1e-4, count = 2 }
[[method]]
name = "custom"
params = { gamma = 0.5 }
step = "X = C*X - gamma*eta*grad(X)"
estimate = "X"
`
)

func exported(t *testing.T, dir string) []byte {
	t.Helper()
	var out bytes.Buffer
	must(t, export.CSV(t.Context(), &out, storetest.Open(t, dir), export.Options{Traces: true}))
	return out.Bytes()
}

// TestStoredFolder reads a manifest, a part and a journal as the first release wrote them.
func TestStoredFolder(t *testing.T) {
	if *remake {
		s := storetest.Spec(t, storedSpec)
		must(t, os.RemoveAll(storedFolder))
		storetest.Fill(t, storedFolder, s, func(i, _ int, _ *store.Record) bool { return i < 3 })
		write(t, filepath.Join(storedFolder, "journals", "node1_1_0.journal"), frames(s, 9, 12))
		write(t, storedExport, exported(t, storedFolder))
	}
	f := storetest.Open(t, storedFolder)
	if f.Progress() != (store.Progress{Done: 12, Total: 12}) || f.Notes() != nil {
		t.Fatalf("progress is %+v, with notes %q", f.Progress(), f.Notes())
	}
	table := func(text []byte) [][]string {
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		must(t, err)
		return rows
	}
	// Later releases may add columns.
	got, want := table(exported(t, storedFolder)), table(read(t, storedExport))
	for column, name := range want[0] {
		at := slices.Index(got[0], name)
		if at < 0 || len(got) != len(want) {
			t.Fatalf("looking for %s in %d rows, got %d rows of %s", name, len(want), len(got), strings.Join(got[0], ","))
		}
		for row := range want {
			if got[row][at] != want[row][column] {
				t.Errorf("row %d: %s is %q, want %q", row, name, got[row][at], want[row][column])
			}
		}
	}
}
