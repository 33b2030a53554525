package store

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math"
	"path/filepath"
	"strconv"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
)

const (
	partSuffix = ".parquet"
	formatKey  = "apdperf.format"

	// A row group is what a reader decodes at once, so groups are small.
	groupRows   = 8192
	groupPoints = 1 << 16
)

// row is the schema of every part. It must not change within a format
// version: DuckDB drops a column that the first part lacks.
type row struct {
	RunID          string   `parquet:"run_id"`
	Label          string   `parquet:"label"`
	Method         string   `parquet:"method"`
	Problem        string   `parquet:"problem"`
	Mu             float64  `parquet:"mu"`
	Eta            float64  `parquet:"eta"`
	EtaL           float64  `parquet:"eta_l"`
	Seed           int64    `parquet:"seed"`
	Agents         int64    `parquet:"agents"`
	Status         string   `parquet:"status"`
	ConvergedAt    *int64   `parquet:"converged_at"`
	IterationsDone int64    `parquet:"iterations_done"`
	Loss           float64  `parquet:"loss"`
	Consensus      float64  `parquet:"consensus"`
	Distance       *float64 `parquet:"distance"`
	Seconds        float64  `parquet:"seconds"`
	ISA            string   `parquet:"isa"`
	CPU            string   `parquet:"cpu"`
	Version        string   `parquet:"version"`
	Settings       string   `parquet:"settings"`

	Messages           int64   `parquet:"messages"`
	Floats             int64   `parquet:"floats"`
	Gradients          int64   `parquet:"gradients"`
	ConvergedMessages  *int64  `parquet:"converged_messages"`
	ConvergedFloats    *int64  `parquet:"converged_floats"`
	ConvergedGradients *int64  `parquet:"converged_gradients"`
	L                  float64 `parquet:"L"`
	FStar              float64 `parquet:"f_star"`
	FStarError         float64 `parquet:"f_star_error"`
	LossAgents         int64   `parquet:"loss_agents"`

	TraceIteration []int64   `parquet:"trace_iteration,list"`
	TraceLoss      []float64 `parquet:"trace_loss,list"`
	TraceConsensus []float64 `parquet:"trace_consensus,list"`
	TraceDistance  []float64 `parquet:"trace_distance,list"`
	TraceMessages  []int64   `parquet:"trace_messages,list"`
	TraceFloats    []int64   `parquet:"trace_floats,list"`
	TraceGradients []int64   `parquet:"trace_gradients,list"`

	// What the nullable columns point to.
	converged [4]int64
	distance  float64
}

// set fills the row from r, reusing the lists' memory.
func (w *row) set(r *Record) {
	w.RunID, w.Label, w.Method, w.Problem = Hex(r.ID), r.Label, r.Method, r.Problem
	w.Mu, w.Eta, w.EtaL, w.Seed, w.Agents = r.Mu, r.Eta, r.EtaL, int64(r.Seed), int64(r.Agents)
	w.Status, w.IterationsDone, w.Loss, w.Consensus = r.Status, int64(r.Final.Iteration), r.Final.Loss, r.Final.Consensus
	w.Seconds, w.ISA, w.CPU, w.Version, w.Settings = r.Seconds, r.ISA, r.CPU, r.Version, r.Settings
	w.Messages, w.Floats, w.Gradients = r.Final.Cost.Messages, r.Final.Cost.Floats, r.Final.Cost.Gradients
	w.L, w.FStar, w.FStarError, w.LossAgents = r.L, r.FStar, r.FStarError, int64(r.LossAgents)

	w.ConvergedAt, w.ConvergedMessages, w.ConvergedFloats, w.ConvergedGradients, w.Distance = nil, nil, nil, nil, nil
	if c := &w.converged; r.Status == Converged {
		*c = [4]int64{int64(r.ConvergedAt), r.ConvergedCost.Messages, r.ConvergedCost.Floats, r.ConvergedCost.Gradients}
		w.ConvergedAt, w.ConvergedMessages, w.ConvergedFloats, w.ConvergedGradients = &c[0], &c[1], &c[2], &c[3]
	}
	if w.distance = r.Final.Distance; !math.IsNaN(w.distance) {
		w.Distance = &w.distance
	}

	n := len(r.Trace)
	w.TraceIteration, w.TraceMessages = resize(w.TraceIteration, n), resize(w.TraceMessages, n)
	w.TraceFloats, w.TraceGradients = resize(w.TraceFloats, n), resize(w.TraceGradients, n)
	w.TraceLoss, w.TraceConsensus, w.TraceDistance = resize(w.TraceLoss, n), resize(w.TraceConsensus, n), resize(w.TraceDistance, n)
	for i, p := range r.Trace {
		w.TraceIteration[i], w.TraceLoss[i], w.TraceConsensus[i], w.TraceDistance[i] = int64(p.Iteration), p.Loss, p.Consensus, p.Distance
		w.TraceMessages[i], w.TraceFloats[i], w.TraceGradients[i] = p.Cost.Messages, p.Cost.Floats, p.Cost.Gradients
	}
}

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// writePart stores the records that fill adds as one part. The note goes in
// the file's metadata, and so changes its name.
func writePart(dir, note string, fill func(add func(*Record) error) error) error {
	hash := sha256.New()
	err := publish(dir, func(out io.Writer) (string, error) {
		p := newPartWriter(io.MultiWriter(out, hash), note)
		if err := fill(p.add); err != nil {
			return "", err
		}
		if err := p.close(); err != nil {
			return "", err
		}
		return filepath.Join(dir, runsDir, partName(hash.Sum(nil))), nil
	})
	if err == nil { // the caller goes on to remove the runs' other copy
		syncDir(filepath.Join(dir, runsDir))
	}
	return err
}

func partName(sum []byte) string { return hex.EncodeToString(sum[:16]) + partSuffix }

// quickSnappy spares the search for matches that most of a trace does not have.
type quickSnappy struct{ compress.Codec }

func (quickSnappy) Encode(dst, src []byte) ([]byte, error) {
	return s2.EncodeSnappy(dst[:cap(dst)], src), nil
}

type partWriter struct {
	file         *parquet.GenericWriter[row]
	batch        [32]row
	batched      int
	rows, points int // in the open row group
}

func newPartWriter(out io.Writer, note string) *partWriter {
	// Version 1 pages, plain values and Snappy are what every reader knows.
	options := []parquet.WriterOption{
		parquet.DataPageVersion(1),
		parquet.DefaultEncoding(&parquet.Plain),
		parquet.Compression(quickSnappy{&parquet.Snappy}),
		parquet.PageBufferSize(64 << 10),
		parquet.WriteBufferSize(0),
		parquet.KeyValueMetadata(formatKey, strconv.Itoa(format)),
		parquet.SkipPageBounds("settings"),
	}
	if note != "" {
		options = append(options, parquet.KeyValueMetadata("apdperf.note", note))
	}
	return &partWriter{file: parquet.NewGenericWriter[row](out, options...)}
}

func (p *partWriter) add(r *Record) error {
	p.batch[p.batched].set(r)
	p.batched++
	p.rows++
	p.points += len(r.Trace)
	full := p.rows >= groupRows || p.points >= groupPoints
	if full || p.batched == len(p.batch) {
		if err := p.writeBatch(); err != nil {
			return err
		}
	}
	if full {
		p.rows, p.points = 0, 0
		return p.file.Flush()
	}
	return nil
}

func (p *partWriter) writeBatch() error {
	_, err := p.file.Write(p.batch[:p.batched])
	p.batched = 0
	return err
}

func (p *partWriter) close() error {
	if err := p.writeBatch(); err != nil {
		return err
	}
	return p.file.Close()
}
