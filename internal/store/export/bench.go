package export

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// Bench writes the latest spec's runs in Go's benchmark format, where the seeds
// of one case and setting are the samples of one benchmark. It returns what the
// reader should know of the iterations.
func Bench(ctx context.Context, w io.Writer, folder *store.Folder) (notes []string, err error) {
	s := folder.Spec()
	out := bufio.NewWriterSize(w, 64<<10)
	if _, err := out.WriteString("Unit iterations better=lower\nUnit converged better=higher\nUnit loss better=lower\n"); err != nil {
		return nil, err
	}
	names := newBenchNames(s)
	family, caseName := -1, ""
	var c spec.Case
	var line []byte
	missed, untested := 0, 0
	err = folder.Each(ctx, store.Query{}, func(r *store.Run) error {
		if r.Case/s.Seeds() != family {
			family, c = r.Case/s.Seeds(), s.Case(r.Case)
			caseName = names.ofCase(c)
		}
		line = append(append(append(append(line[:0], "BenchmarkSweep"...), names.ofSetting(r.Setting)...), caseName...), "\t1"...)
		if c.Tolerance > 0 {
			// Leaving out a seed that missed would flatter its method, and benchstat has no
			// median of infinities. The whole budget ranks it last, which is all that its test uses.
			iterations, converged := r.ConvergedAt, 1.0
			if !r.Reached() {
				iterations, converged = c.Iterations, 0
				missed++
			}
			line = appendMeasure(appendMeasure(line, float64(iterations), "iterations"), converged, "converged")
		} else {
			untested++
		}
		line = appendMeasure(appendMeasure(line, r.Final.Loss(), "loss"), r.Seconds, "sec/op")
		line = append(line, '\n')
		_, err := out.Write(line)
		return err
	})
	if err != nil {
		return nil, err
	}
	if missed > 0 {
		notes = append(notes, fmt.Sprintf("%d of the runs missed the tolerance: each counts as the spec's whole number of iterations, which is a lower bound, and as 0 converged", missed))
	}
	if untested > 0 {
		notes = append(notes, "the spec has no tolerance, so there are no iterations to it; add one, such as tolerance = 1e-8, and sweep again")
	}
	return notes, out.Flush()
}

func appendMeasure(line []byte, x float64, unit string) []byte {
	if math.IsNaN(x) {
		x = math.Inf(1)
	}
	return append(append(strconv.AppendFloat(append(line, '\t'), x, 'g', -1, 64), ' '), unit...)
}

// benchNames names only the keys that tell runs apart, so that methods with
// one setting each line up under benchstat's -col /method.
type benchNames struct {
	spec     *spec.Spec
	caseKeys []string
	varied   map[string]map[string]bool // by label, the keys that its settings differ in
	settings map[int]string
	words    map[string]string // by text
	taken    map[string]bool
}

func newBenchNames(s *spec.Spec) *benchNames {
	n := &benchNames{spec: s, varied: map[string]map[string]bool{}, settings: map[int]string{}, words: map[string]string{}, taken: map[string]bool{}}
	for _, a := range s.CaseAxes() {
		if !store.HasColumn(a.Key) {
			n.caseKeys = append(n.caseKeys, a.Key)
		}
	}
	first := map[string]spec.Values{}
	for _, b := range s.Blocks() {
		if first[b.Label] == nil {
			first[b.Label], n.varied[b.Label] = spec.Values{}, map[string]bool{}
			for _, a := range b.Axes {
				first[b.Label][a.Key] = a.Value(0)
			}
		}
		n.word(b.Label)
		for _, a := range b.Axes {
			if a.Len() > 1 || first[b.Label][a.Key] != a.Value(0) {
				n.varied[b.Label][a.Key] = true
			}
		}
	}
	return n
}

// ofCase ends with the problem, because benchstat would read the end of
// "eta=1e-05" as a count of CPUs.
func (n *benchNames) ofCase(c spec.Case) string {
	name := ""
	for _, f := range c.Fields() {
		if slices.Contains(n.caseKeys, f.Key) {
			name += n.pair(f.Key, f.Value)
		}
	}
	return name + n.pair("mu", c.Mu) + "/problem=" + c.Problem()
}

func (n *benchNames) ofSetting(j int) string {
	name, cached := n.settings[j]
	if cached {
		return name
	}
	setting := n.spec.Setting(j)
	name = n.pair("method", setting.Label)
	for _, f := range setting.Fields() {
		if n.varied[setting.Label][f.Key] {
			name += n.pair(f.Key, f.Value)
		}
	}
	if len(n.settings) < maxCached {
		n.settings[j] = name
	}
	return name
}

func (n *benchNames) pair(key string, value any) string {
	switch v := value.(type) {
	case string:
		return "/" + key + "=" + n.word(v)
	case float64:
		return "/" + key + "=" + string(appendFloat(nil, v))
	}
	return "/" + key + "=" + spec.Format(value)
}

// word turns a text into a name without spaces or slashes, which no other text gets.
func (n *benchNames) word(text string) string {
	if word, ok := n.words[text]; ok {
		return word
	}
	stem := text
	if n.spec.Hash(text) != "" {
		stem = filepath.Base(text)
	}
	stem = strings.Map(func(c rune) rune {
		if c == '/' || unicode.IsSpace(c) || unicode.IsControl(c) {
			return '_'
		}
		return c
	}, stem)
	word := stem
	for i := 2; n.taken[word]; i++ {
		word = fmt.Sprintf("%s~%d", stem, i)
	}
	n.words[text], n.taken[word] = word, true
	return word
}
