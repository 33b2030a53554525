// Package graphfile parses the files that graphs come in.
//
// In comes a path, and perhaps [Options]. Out goes a [Graph]: the agents' ids,
// the links and the weights, as the file gives them. A file that could be read
// in two ways is refused. Start at [Read].
//
// Each format is a row of formats, in formats.go, and has a file of its own.
// MATLAB and NumPy files go through package arrayfile.
package graphfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// Memory that an agent and a link take, from the file to the network.
const bytesPerAgent, bytesPerLink = 100, 64

// Link runs from a sender to a receiver. In a matrix they are the row and the column.
type Link struct{ From, To int32 }

// Summary says what a file held.
type Summary struct {
	Path   string
	Format string
	// Header is the row of column names, if one was found.
	Header []string
	// Undirected says that the file makes each of its links two-way.
	Undirected bool
	// Weighted says that some weight is given and is not 1.
	Weighted bool
	Agents   int
	// Entries counts the links as listed, with the self-loops and the repeats.
	Entries, SelfLoops, Repeats int
}

// Graph is a file's content.
type Graph struct {
	Summary
	Names *Names
	Links []Link
	// Weights is nil, or has a weight for each link, NaN where none is given.
	Weights []float64
	// Matrix says that the links are the entries of a matrix.
	Matrix bool
	// Notes tell of what was passed over or assumed.
	Notes []string
	// PossibleHeader, if not nil, refuses the file because its first link joins
	// two names that occur nowhere else. It holds if the graph is not connected.
	PossibleHeader error

	// labels is nil, or has a distinct label for each agent. If labelsAreNames, the
	// ids are private to the file, and the labels say who the agents are.
	labels         []string
	labelsAreNames bool
	// allWeightsZero says that the links were kept although each has weight 0.
	allWeightsZero bool
	// corrected says that a correction took effect, and released is what the
	// file gave without any: nil if it was refused.
	corrected bool
	released  *Graph
}

// Options say how to read a file.
type Options struct {
	// Format is one of Formats, or empty for the one that the content shows.
	Format string
	// Variable names the matrix in a MATLAB or NumPy file that holds several.
	Variable string
}

// Read reads a graph file, which may be packed.
func Read(path string, o Options) (*Graph, error) {
	raw, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parse(raw, path, o)
}

// parse is Read on a file's unpacked bytes.
func parse(raw []byte, path string, o Options) (*Graph, error) {
	b := newBuilder(path, o)
	g, err := b.build(raw, o)
	if err != nil {
		return nil, err
	}
	return g, b.recordRelease(g, raw, o)
}

// A builder gathers what a reader finds.
type builder struct {
	Graph
	ids         idTable
	formatGiven bool
	// nodeLabels holds the labels of the nodes that have one, by their number in ids.
	nodeLabels map[int32]string
	// noRoom is set once the links outgrow the memory, and later ones are dropped.
	noRoom error
	// asReleased switches off every correction: see release.go.
	asReleased bool
}

func newBuilder(path string, o Options) *builder {
	return &builder{Graph: Graph{Summary: Summary{Path: path, Format: o.Format}}, formatGiven: o.Format != ""}
}

func (b *builder) build(raw []byte, o Options) (*Graph, error) {
	err := b.read(raw, o.Variable)
	if b.noRoom != nil {
		return nil, b.fail(0, "%v", b.noRoom)
	}
	if err != nil {
		return nil, err
	}
	return b.finish()
}

// fail blames a line, or the whole file if line is 0.
func (b *builder) fail(line int, format string, args ...any) error {
	if line == 0 {
		return fault.Input("%s: %s", b.Path, fmt.Sprintf(format, args...))
	}
	return fault.Input("%s, line %d: %s", b.Path, line, fmt.Sprintf(format, args...))
}

func (b *builder) note(format string, args ...any) {
	b.Notes = append(b.Notes, fmt.Sprintf(format, args...))
}

// excerpt quotes the start of a piece of the file for a message.
func excerpt(text string) string {
	if len(text) > 40 {
		text = strings.ToValidUTF8(text[:40], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}

// noWeight stands for a weight that is not given.
func noWeight() float64 { return math.NaN() }

func (b *builder) link(from, to int32, weight float64) {
	if len(b.Links) == cap(b.Links) && b.noRoom == nil {
		b.noRoom = host.CheckRoom(int64(len(b.Links))*bytesPerLink, "the graph")
	}
	if b.noRoom != nil {
		return
	}
	if b.Weights == nil && !math.IsNaN(weight) {
		b.Weights = append(make([]float64, 0, cap(b.Links)), slices.Repeat([]float64{noWeight()}, len(b.Links))...)
	}
	if b.Weights != nil {
		b.Weights = append(b.Weights, weight)
	}
	b.Links = append(b.Links, Link{from, to})
}

// mirror adds the reverses of the listed links, for files that mix one-way and
// two-way links.
func (b *builder) addReverses(twoWay []int) {
	if b.noRoom != nil {
		return
	}
	if len(twoWay) > 0 && len(twoWay) == len(b.Links) {
		b.Undirected = true
		return
	}
	for _, i := range twoWay {
		weight := noWeight()
		if b.Weights != nil {
			weight = b.Weights[i]
		}
		if l := b.Links[i]; l.From != l.To {
			b.link(l.To, l.From, weight)
		}
	}
}

func (b *builder) finish() (*Graph, error) {
	if b.Names == nil {
		var number []int32
		b.Names, number = b.ids.finalOrder()
		for i, l := range b.Links {
			b.Links[i] = Link{number[l.From], number[l.To]}
		}
		b.keepLabels(number)
	}
	b.dropZeroWeights()
	b.Agents, b.Entries = b.Names.Len(), len(b.Links)
	if b.Agents > limits.Agents || b.Entries > limits.Links {
		return nil, b.fail(0, "%d agents and %d links are above the limits of %d and %d; use a smaller graph",
			b.Agents, b.Entries, limits.Agents, limits.Links)
	}
	b.Weighted = slices.ContainsFunc(b.Weights, func(w float64) bool { return w != 1 && !math.IsNaN(w) })
	b.SelfLoops, b.Repeats = countLoopsAndRepeats(b.Agents, b.Links, b.Undirected)
	return new(b.Graph), nil
}

// dropZeroWeights makes a weight of 0 mean no link, as it does in a matrix.
func (b *builder) dropZeroWeights() {
	if !slices.Contains(b.Weights, 0) || !b.corrects() {
		return
	}
	if b.allWeightsZero = all(b.Weights, func(w float64) bool { return w == 0 }); b.allWeightsZero {
		b.note("every weight is 0, so these are taken to be no weights, and the links are kept")
		return
	}
	kept := 0
	for i, weight := range b.Weights {
		if weight != 0 {
			b.Links[kept], b.Weights[kept] = b.Links[i], weight
			kept++
		}
	}
	b.note("entries of weight 0 are not links; there are %d", len(b.Links)-kept)
	b.Links, b.Weights = b.Links[:kept], b.Weights[:kept]
}

// countLoopsAndRepeats counts the self-loops, and the links that were listed before.
func countLoopsAndRepeats(agents int, links []Link, undirected bool) (selfLoops, repeats int) {
	// The links of each sender are chained through previous, from its latest.
	latest, previous := make([]int32, agents), make([]int32, len(links))
	for i, l := range links {
		if undirected {
			l.From = min(l.From, l.To)
		}
		previous[i], latest[l.From] = latest[l.From], int32(i+1)
	}
	heardFrom := make([]int32, agents)
	for from, i := range latest {
		for ; i > 0; i = previous[i-1] {
			l := links[i-1]
			to := l.From + l.To - int32(from)
			if l.From == l.To {
				selfLoops++
			}
			if heardFrom[to] == int32(from+1) {
				repeats++
			}
			heardFrom[to] = int32(from + 1)
		}
	}
	return selfLoops, repeats
}
