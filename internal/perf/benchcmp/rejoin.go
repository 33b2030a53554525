package benchcmp

import (
	"bufio"
	"bytes"
	"regexp"
)

const number = `(?i:[-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf|infinity|nan))`

// go test prints a benchmark's name, runs it, and then prints the result on the
// same line. Whatever the benchmark prints itself lands between the two, or
// before the name, and the standard reader then drops the result.
var (
	wholeResult = regexp.MustCompile(`^Benchmark\S*\s+\d+(\s+` + number + `\s+\S+)+\s*$`)
	// A name is told from prose by its GOMAXPROCS, or by the tab or number after it.
	startedName  = regexp.MustCompile(`(Benchmark[^\sa-z]\S*-\d+)\s|(Benchmark[^\sa-z]\S*)(?: *\t| +\d)`)
	measurements = regexp.MustCompile(`\d+\s+` + number + `\s+ns/op(\s+` + number + `\s+\S+)*\s*$`)
)

// rejoined is a file with each result back on its name's line. Line numbers are unchanged.
type rejoined struct {
	text []byte
	// unfinished has the lines of the names that no result follows. Each is given
	// the result NaN, so that it is filtered and listed as any other benchmark is.
	unfinished map[int]bool
	nameless   int // the line of a result that follows no name, or 0
}

func rejoin(text []byte) rejoined {
	r := rejoined{unfinished: map[int]bool{}}
	lines := bytes.Split(text, []byte("\n"))
	var name []byte // which awaits its result, since line opened
	var opened int
	finish := func(result []byte, end int) {
		clear(lines[opened:end]) // output such as "step: 1" would be read as configuration
		lines[opened], name = bytes.Join([][]byte{name, result}, []byte(" ")), nil
	}
	giveUp := func() {
		if name != nil {
			r.unfinished[opened+1] = true
			finish([]byte("1 NaN ns/op"), opened)
		}
	}
	for i, line := range lines {
		lines[i] = bytes.TrimRight(line, " \t") // or "pkg: a " would be another package
		switch {
		case len(line) >= bufio.MaxScanTokenSize: // no result is so long, and the reader would stop
			lines[i] = nil
			continue
		case bytes.HasPrefix(line, []byte("#")), bytes.HasPrefix(line, []byte("//")):
			continue
		case wholeResult.Match(line):
			giveUp()
			continue
		}
		result := measurements.Find(line)
		// Away from the start of a line, only a tab or a result shows that a name is not just mentioned.
		if m := startedName.FindSubmatchIndex(line); m != nil && (m[0] == 0 || result != nil || isPadded(line[max(m[3], m[5]):])) {
			giveUp()
			name, opened = line[m[0]:max(m[3], m[5])], i
		}
		switch {
		case result == nil:
		case name != nil:
			finish(result, i+1)
		case r.nameless == 0 && len(bytes.TrimSpace(line)) == len(bytes.TrimSpace(result)):
			r.nameless = i + 1
		}
	}
	giveUp()
	r.text = bytes.Join(lines, []byte("\n"))
	return r
}

func isPadded(afterName []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(afterName, " "), []byte("\t"))
}
