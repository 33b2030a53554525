package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// testdata/released is a project that the first release swept in another place.
// It is never made again. Each script starts in a copy of it.
func TestReleasedFolders(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/released-script",
		Setup: func(env *testscript.Env) error {
			env.Cd = filepath.Join(env.WorkDir, "project")
			return os.CopyFS(env.Cd, os.DirFS("testdata/released"))
		},
	})
}
