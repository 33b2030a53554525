package plan

import (
	"sort"
	"strings"
	"sync/atomic"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
)

const (
	// maxCached bounds the settings of a group that are kept between cases.
	maxCached = 1 << 15
	// maxCompared bounds the search for settings that two labels share. Past it
	// such a run is done twice, to the same bits, and readers drop the duplicate.
	maxCompared = 1 << 18
)

// A Group is the distinct settings of all blocks that run the same method.
// On one case they can share a job.
type Group struct {
	Method *method.Method
	Blocks []spec.Block
	Runs   int

	spec     *spec.Spec
	starts   []int         // how many of the group's settings come before each block's
	distinct []int         // the settings that repeat no earlier one; nil: all
	repeats  map[int][]int // by the setting that they repeat
	cache    []atomic.Pointer[Setting]
}

// A Setting is one of a spec's settings, with its index there and its digest.
type Setting struct {
	spec.Setting
	Index  int
	Digest spec.Digest
	// Repeats indexes the later settings that differ from it only in their label.
	Repeats []int
}

func formGroups(s *spec.Spec) []*Group {
	var groups []*Group
	byMethod := map[string]*Group{}
	for _, block := range s.Blocks() {
		// The same formulas may come with different helper parameters.
		key := block.Method.Identity + "\x00" + strings.Join(block.Method.ParamNames(), " ")
		g := byMethod[key]
		if g == nil {
			g = &Group{Method: block.Method, spec: s}
			byMethod[key], groups = g, append(groups, g)
		}
		g.Blocks, g.starts = append(g.Blocks, block), append(g.starts, g.Runs)
		g.Runs += block.Settings
	}
	for _, g := range groups {
		if len(g.Blocks) > 1 && g.Runs <= maxCompared {
			g.dropRepeats()
		}
		if g.Runs <= maxCached {
			g.cache = make([]atomic.Pointer[Setting], g.Runs)
		}
	}
	return groups
}

func (g *Group) dropRepeats() {
	firsts := make(map[spec.Digest]int, g.Runs)
	g.repeats = map[int][]int{}
	for _, block := range g.Blocks {
		for index := block.First; index < block.First+block.Settings; index++ {
			digest := g.spec.SettingDigest(index)
			if first, seen := firsts[digest]; seen {
				g.repeats[first] = append(g.repeats[first], index)
			} else {
				firsts[digest], g.distinct = index, append(g.distinct, index)
			}
		}
	}
	g.Runs = len(g.distinct)
}

// Setting returns the group's setting k, which the caller must not change.
func (g *Group) Setting(k int) *Setting {
	if g.cache != nil {
		if known := g.cache[k].Load(); known != nil {
			return known
		}
	}
	index := g.index(k)
	setting := &Setting{g.spec.Setting(index), index, g.spec.SettingDigest(index), g.repeats[index]}
	if g.cache != nil {
		g.cache[k].Store(setting)
	}
	return setting
}

func (g *Group) index(k int) int {
	if g.distinct != nil {
		return g.distinct[k]
	}
	block := sort.SearchInts(g.starts, k+1) - 1
	return g.Blocks[block].First + k - g.starts[block]
}
