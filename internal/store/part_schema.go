package store

import (
	"math"
	"reflect"
	"strings"
	"sync"

	"github.com/apdperf/apdperf/internal/base/measure"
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
}

// These prefixes turn the name of a metric or a cost into the names of its other columns.
const (
	tracePrefix     = "trace_"
	convergedPrefix = "converged_"
)

// A rowFiller fills one row from records. The Parquet library writes quickly
// only from a struct, so the filler finds the fields of the metrics and costs
// once, by their columns' names, and then writes through pointers.
type rowFiller struct {
	row         *row
	convergedAt cell[int64]
	metrics     [measure.NumMetrics]struct {
		final cell[float64]
		trace *[]float64
	}
	costs [measure.NumCosts]struct {
		final, converged cell[int64]
		trace            *[]int64
	}
}

// A cell is a field of a row, which is a pointer if its column is nullable.
type cell[T any] struct {
	required *T
	nullable **T
	value    T // what a nullable field points to
}

func (c *cell[T]) bind(field any) {
	if c.required, _ = field.(*T); c.required == nil {
		c.nullable = field.(**T)
	}
}

func (c *cell[T]) set(value T, known bool) {
	switch {
	case c.required != nil:
		*c.required = value
	case known:
		c.value, *c.nullable = value, &c.value
	default:
		*c.nullable = nil
	}
}

// fieldOfColumn gives the index in row of each column's field.
var fieldOfColumn = sync.OnceValue(func() map[string]int {
	fields := map[string]int{}
	for f := range reflect.TypeFor[row]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("parquet"), ",")
		fields[name] = f.Index[0]
	}
	return fields
})

func (f *rowFiller) bind(w *row) {
	field := func(column string) any {
		i, ok := fieldOfColumn()[column]
		if !ok {
			panic("store: the schema in part_schema.go lacks the column " + column)
		}
		return reflect.ValueOf(w).Elem().Field(i).Addr().Interface()
	}
	f.row = w
	f.convergedAt.bind(&w.ConvergedAt)
	for m, info := range measure.Metrics {
		f.metrics[m].final.bind(field(info.Name))
		f.metrics[m].trace = field(tracePrefix + info.Name).(*[]float64)
	}
	for c, info := range measure.Costs {
		f.costs[c].final.bind(field(info.Name))
		f.costs[c].converged.bind(field(convergedPrefix + info.Name))
		f.costs[c].trace = field(tracePrefix + info.Name).(*[]int64)
	}
}

// fill overwrites the row with r, reusing the lists' memory.
func (f *rowFiller) fill(r *Record) {
	w, converged := f.row, r.Reached()
	w.RunID, w.Label, w.Method, w.Problem = Hex(r.ID), r.Label, r.Method, r.Problem
	w.Mu, w.Eta, w.EtaL, w.Seed, w.Agents = r.Mu, r.Eta, r.EtaL, int64(r.Seed), int64(r.Agents)
	w.Status, w.IterationsDone = string(r.Status), int64(r.Final.Iteration)
	w.Seconds, w.ISA, w.CPU, w.Version, w.Settings = r.Seconds, r.ISA, r.CPU, r.Version, r.Settings
	w.L, w.FStar, w.FStarError, w.LossAgents = r.L, r.FStar, r.FStarError, int64(r.LossAgents)
	f.convergedAt.set(int64(r.ConvergedAt), converged)

	trace := r.Trace
	w.TraceIteration = resize(w.TraceIteration, len(trace))
	for i := range trace {
		w.TraceIteration[i] = int64(trace[i].Iteration)
	}
	for m := range f.metrics {
		column, final := &f.metrics[m], r.Final.Metrics[m]
		column.final.set(final, !math.IsNaN(final))
		list := resize(*column.trace, len(trace))
		for i := range trace {
			list[i] = trace[i].Metrics[m]
		}
		*column.trace = list
	}
	for c := range f.costs {
		column, known := &f.costs[c], r.Final.Cost[c] != measure.Unknown
		column.final.set(r.Final.Cost[c], known)
		column.converged.set(r.ConvergedCost[c], known && converged)
		list := resize(*column.trace, len(trace))
		for i := range trace {
			list[i] = trace[i].Cost[c]
		}
		*column.trace = list
	}
}
