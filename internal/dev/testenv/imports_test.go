package testenv_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists the top folders from the bottom up, as docs/architecture.md draws
// them. A folder may import only itself and those on earlier lines.
var layers = [][]string{
	{"internal/base"},
	{"internal/abi"},
	{"kernel"},
	{"sparse"},
	{"internal/problem", "internal/method"},
	{"internal/spec"},
	{"internal/engine", "internal/store"},
	{"internal/sweep"},
	{"internal/analysis"},
	{"internal/perf", "run"},
	{"cmd", "bench", "internal/dev"},
}

func topFolder(path string) (folder string, layer int) {
	for layer, folders := range layers {
		if i := slices.IndexFunc(folders, func(f string) bool { return strings.HasPrefix(path+"/", f+"/") }); i >= 0 {
			return folders[i], layer
		}
	}
	return "", -1
}

func TestImportsRunOneWay(t *testing.T) {
	const root, module = "../../..", `"github.com/apdperf/apdperf/`
	edges := 0
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && slices.Contains([]string{"testdata", "storetest", "results", ".git"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		path = strings.TrimPrefix(filepath.ToSlash(path), root+"/")
		from, own := topFolder(path)
		if own < 0 {
			t.Errorf("%s is in no layer: add its top folder here and to docs/architecture.md", path)
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.TrimSuffix(spec.Path.Value, `"`), module); ours {
				edges++
				if to, theirs := topFolder(imported); to != from && theirs >= own {
					t.Errorf("%s imports %s, which is not below %s", path, imported, from)
				}
			}
		}
		return nil
	})
	if err != nil || edges < 100 {
		t.Errorf("found %d imports, and then %v", edges, err)
	}
}
