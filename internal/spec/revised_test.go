package spec

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apdperf/apdperf/internal/problem/instance"
)

// twoTables has two cases. Neither file can be parsed, so the spec knows of them only what it is told.
func twoTables(t *testing.T) *Spec {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"a.csv", "b.csv"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(name), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	s, err := Parse([]byte("data.file = ['a.csv', 'b.csv']\n"+apd), dir, "two.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestOnlyTheRunsOfARevisedFileGetNewIDs(t *testing.T) {
	before, s := ids(twoTables(t)), twoTables(t)
	s.LearnShape(s.Case(0), instance.Shape{})
	s.LearnShape(s.Case(1), instance.Shape{RevisedData: true})
	after := ids(s)
	if after[0] != before[0] || after[1] == before[1] {
		t.Fatalf("the ids were %x, and are %x", before, after)
	}
	want(t, "revised files", s.RevisedFiles(), []string{s.Case(1).Data.File})

	derived, err := s.Derive(OnlyCase(s.Case(1)))
	if err != nil {
		t.Fatal(err)
	}
	want(t, "a derived spec's id", derived.RunID(0, 0), after[1])

	stored := s.Resolved()
	for _, expected := range [][]Digest{after, before} {
		restored, err := Restore(stored)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(ids(restored), expected) {
			t.Errorf("with %q revised, the restored ids are %x, want %x", stored.Revised, ids(restored), expected)
		}
		stored.Revised = nil // as the first release wrote it
	}
}
