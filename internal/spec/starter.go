package spec

import (
	_ "embed"
	"path/filepath"
	"strings"
)

//go:embed starter.toml
var starter string

// Starter is a commented spec for a newcomer to edit, to be saved at path.
func Starter(path string) string {
	file := filepath.Base(path)
	if strings.ContainsFunc(file, func(r rune) bool { return r <= ' ' || r > '~' }) {
		file = "NAME.toml"
	}
	return strings.NewReplacer("SPEC_FILE", file, "RESULTS_DIR", "results/"+nameOf(file)).Replace(starter)
}

func nameOf(path string) string {
	base := filepath.Base(path)
	if name := strings.TrimSuffix(base, filepath.Ext(base)); strings.Trim(name, ".") != "" {
		return name
	}
	return "sweep"
}
