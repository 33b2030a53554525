package inspect

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/spec"
)

// The files of a saved instance.
const (
	specFile       = "spec.toml"
	denseFile      = "data.csv"
	sparseFile     = "data.libsvm"
	sizesFile      = "sizes.csv"
	edgesFile      = "graph.edges"
	weightsFile    = "weights.mtx"
	startFile      = "x0.csv"
	minimiserFile  = "x_star.csv"
	savedSpecTitle = "# One instance, saved by apdperf inspect.\n"

	// mostCells bounds the dense table that sparse data are written as.
	mostCells = 50_000_000
)

// Save writes the spec's first instance to dir, with a spec that repeats it.
// It returns the names of the files, and notes on what they cannot express.
func Save(ctx context.Context, builder *instance.Builder, s *spec.Spec, dir string) (files, notes []string, err error) {
	c := s.Case(0)
	in, err := builder.Build(ctx, c.Recipe)
	if err != nil {
		return nil, nil, err
	}
	f := &saver{}
	if f.dir, err = filepath.Abs(dir); err != nil {
		return nil, nil, err
	}
	if err := f.prepare(s); err != nil {
		return nil, nil, err
	}
	// The title goes first, so that an interrupted save may be replaced.
	f.write(specFile, func(w *bufio.Writer) { _, _ = w.WriteString(savedSpecTitle) })
	partition := in.Problem.Data
	c.Data = f.saveData(c, partition)
	c.Graph = f.saveGraph(c.Graph, in.Network)
	c.StartKind = ""
	c.StartFile = f.write(startFile, func(w *bufio.Writer) { writeRows(w, in.X0, partition.Features) })
	if in.Problem.XStar != nil {
		f.write(minimiserFile, func(w *bufio.Writer) { writeRows(w, in.Problem.XStar, partition.Features) })
	} else {
		f.notes = append(f.notes, "no minimiser is known, so there is no "+minimiserFile)
	}
	f.write(specFile, func(w *bufio.Writer) {
		_, _ = w.WriteString(savedSpecTitle + c.TOML(f.dir))
		for _, block := range s.Blocks() {
			_, _ = w.WriteString("\n" + block.TOML())
		}
	})
	return f.files[1:], f.notes, f.err
}

// saver writes files until one fails. A bufio.Writer keeps its first error for Flush.
type saver struct {
	dir          string
	files, notes []string
	err          error
}

// prepare clears away an earlier save, and refuses to touch anything else.
func (f *saver) prepare(s *spec.Spec) error {
	if info, err := os.Stat(f.dir); err == nil && !info.IsDir() {
		return fault.Input("--save %s: is a file; name a folder", f.dir)
	}
	earlier, _ := os.ReadFile(filepath.Join(f.dir, specFile)) // If it is unreadable, it is not ours.
	var stale []string
	for _, name := range []string{denseFile, sparseFile, sizesFile, edgesFile, weightsFile, startFile, minimiserFile, specFile} {
		path := filepath.Join(f.dir, name)
		info, err := os.Stat(path)
		if err != nil {
			continue
		}
		for input := range s.Inputs() {
			if source, err := os.Stat(input); err == nil && os.SameFile(source, info) {
				return fault.Input("--save %s: would replace %s, which the instance is read from; name another folder", f.dir, name)
			}
		}
		if !bytes.HasPrefix(earlier, []byte(savedSpecTitle)) {
			return fault.Input("--save %s: would replace %s, which is not from an earlier --save; name another folder", f.dir, name)
		}
		stale = append(stale, path)
	}
	for _, path := range stale {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.MkdirAll(f.dir, 0o777)
}

// write returns the file's path.
func (f *saver) write(name string, fill func(*bufio.Writer)) string {
	path := filepath.Join(f.dir, name)
	f.files = append(f.files, name)
	if f.err != nil {
		return path
	}
	file, err := os.Create(path)
	if err == nil {
		w := bufio.NewWriter(file)
		fill(w)
		err = errors.Join(w.Flush(), file.Close())
	}
	f.err = err
	return path
}

// saveData writes the rows in the agents' order, and returns options that give this partition.
func (f *saver) saveData(c spec.Case, partition *dataset.Partition) dataset.Options {
	o := dataset.Defaults()
	o.Split = "ordered"
	if partition.Sparse != nil && partition.Rows()*partition.Features > mostCells {
		o.File, o.Format = f.write(sparseFile, func(w *bufio.Writer) { writeSparse(w, partition) }), "libsvm"
	} else {
		o.File = f.write(denseFile, func(w *bufio.Writer) { writeDense(w, partition) })
		o.Header, o.Label = "false", dataset.Column{Number: partition.Features + 1}
	}
	f.write(sizesFile, func(w *bufio.Writer) {
		for i := range partition.Agents() {
			fmt.Fprintln(w, partition.Start[i+1]-partition.Start[i])
		}
	})
	// Rows that happen to hold one class, or two targets, do not read back as they are.
	if table, err := dataset.Load(o, c.Loss.TwoClasses); err == nil {
		again, err := table.Deal(o, partition.Agents(), c.Seed)
		if err == nil && again.Features == partition.Features && slices.Equal(again.Start, partition.Start) && slices.Equal(again.Labels, partition.Labels) {
			return o
		}
	}
	f.notes = append(f.notes, "the saved rows would not read back as these shares, so "+specFile+" keeps the original [data]")
	return c.Data
}

// saveGraph writes the links, and returns options that give this network.
func (f *saver) saveGraph(given topology.Options, network *topology.Network) topology.Options {
	o := topology.Options{Weights: given.Weights, Lazy: given.Lazy, LinkFailure: given.LinkFailure}
	o.File = f.write(edgesFile, func(w *bufio.Writer) {
		if network.Links == 0 {
			fmt.Fprintln(w, 0, 0) // names the only agent
		}
		for sender, receiver := range network.All() {
			fmt.Fprintln(w, sender, receiver)
		}
	})
	if network.Period() > 1 {
		f.notes = append(f.notes, edgesFile+" holds the union of the sequence, and "+specFile+" keeps the original [graph]")
		return given
	}
	if given.Weights == topology.FromFile {
		o.File = f.write(weightsFile, func(w *bufio.Writer) {
			fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", network.Agents, network.Agents, network.C.NNZ())
			for i := range network.Agents {
				for j, weight := range network.C.Row(i) {
					fmt.Fprintln(w, i+1, j+1, weight)
				}
			}
		})
	}
	if given.Lazy && given.Weights == topology.FromFile {
		f.notes = append(f.notes, weightsFile+" holds the lazy C, and "+specFile+" keeps the original [graph]")
		return given
	}
	resolved, err := o.Resolve()
	f.err = errors.Join(f.err, err)
	return resolved
}

func writeRows(w *bufio.Writer, values []float64, width int) {
	for row := range slices.Chunk(values, width) {
		line := w.AvailableBuffer()
		for _, x := range row {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line)
	}
}

func writeDense(w *bufio.Writer, partition *dataset.Partition) {
	p := partition.Features
	row := make([]float64, p+1)
	for j, label := range partition.Labels {
		if partition.Sparse == nil {
			copy(row, partition.Dense[j*p:(j+1)*p])
		} else {
			clear(row)
			for k, value := range partition.Sparse.Row(j) {
				row[k] = value
			}
		}
		row[p] = label
		writeRows(w, row, p+1)
	}
}

func writeSparse(w *bufio.Writer, partition *dataset.Partition) {
	for j, label := range partition.Labels {
		fmt.Fprint(w, label)
		last := -1
		for k, value := range partition.Sparse.Row(j) {
			fmt.Fprintf(w, " %d:%v", k+1, value)
			last = k
		}
		if j == 0 && last < partition.Features-1 {
			fmt.Fprintf(w, " %d:0", partition.Features) // fixes the number of features
		}
		fmt.Fprintln(w)
	}
}
