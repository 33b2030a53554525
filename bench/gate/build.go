package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const baselineFile = "results/baseline.txt"

// A side runs one build's benchmarks that match a pattern, once, and returns their output.
type side func(pattern string) ([]byte, error)

// command returns a program's standard output, or an error with all that it said.
func command(ctx context.Context, dir, name string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w\n%s", filepath.Base(name), args[0], errors.Join(err, ctx.Err()), bytes.TrimSpace(append(out, stderr.Bytes()...)))
	}
	return out, nil
}

// build compiles the benchmarks of the source tree at dir.
func build(ctx context.Context, o options, dir, binary string) (side, error) {
	binary += ".exe" // which Windows needs, and other systems ignore
	if _, err := command(ctx, dir, "go", "test", "-c", "-vet=off", "-o", binary, "./bench"); err != nil {
		return nil, err
	}
	if _, err := os.Stat(binary); err != nil {
		return nil, errors.New("bench/ has no benchmarks")
	}
	return func(pattern string) ([]byte, error) {
		return command(ctx, filepath.Join(dir, "bench"), binary,
			"-test.run=^$", "-test.cpu=1", "-test.bench="+pattern, "-test.benchtime="+o.time.String())
	}, nil
}

// buildCommit unpacks a commit under scratch, which leaves the repository untouched, and builds it.
func buildCommit(ctx context.Context, o options, ref, scratch string) (s side, commit string, err error) {
	out, err := command(ctx, o.root, "git", "rev-parse", "--quiet", "--verify", "--short=12", "--end-of-options", ref+"^{commit}")
	if err != nil {
		return nil, "", errors.Join(errors.New("this clone lacks that commit"), ctx.Err())
	}
	commit = strings.TrimSpace(string(out))
	if _, err := command(ctx, o.root, "git", "cat-file", "-e", commit+":bench"); err != nil {
		return nil, "", errors.New("it has no benchmarks")
	}
	dir, err := os.MkdirTemp(scratch, "base")
	if err != nil {
		return nil, "", err
	}
	if _, err := command(ctx, o.root, "git", "archive", "-o", dir+".tar", commit); err != nil {
		return nil, "", err
	}
	if _, err := command(ctx, dir, "tar", "-xf", dir+".tar"); err != nil {
		return nil, "", err
	}
	s, err = build(ctx, o, dir, dir)
	return s, commit, err
}

// buildBase builds the commit to compare with. That is -base if it was given.
// Otherwise it is the first that has any of the wanted benchmarks, among the
// baseline's commit, the parent, and the last commit itself.
func buildBase(ctx context.Context, o options, scratch string, wanted []string, log io.Writer) (side, string, error) {
	type candidate struct{ ref, role string }
	candidates := []candidate{{o.base, o.base}}
	if o.base == "" {
		candidates = []candidate{{"HEAD^", "the parent"}, {"HEAD", "the last commit"}}
		if ref := baselineCommit(o.root); ref != "" {
			candidates = append([]candidate{{ref, "the baseline"}}, candidates...)
		} else {
			fmt.Fprintf(log, "%s names no commit; 'make baseline' writes it.\n", baselineFile)
		}
	}
	for _, c := range candidates {
		s, commit, err := buildCommit(ctx, o, c.ref, scratch)
		if err == nil {
			err = s.hasAny(wanted)
		}
		if err == nil || ctx.Err() != nil {
			return s, fmt.Sprintf("%s (%s)", c.role, commit), ctx.Err()
		}
		fmt.Fprintf(log, "Cannot compare with %s (%s): %v.\n", c.role, c.ref, err)
	}
	return nil, "", errors.New("there is no commit to compare with; fetch more history, or name another with -base")
}

func baselineCommit(root string) string {
	text, _ := os.ReadFile(filepath.Join(root, baselineFile)) // a missing file names none
	for line := range strings.Lines(string(text)) {
		if commit, ok := strings.CutPrefix(line, "commit:"); ok {
			return strings.TrimSpace(commit)
		}
	}
	return ""
}
