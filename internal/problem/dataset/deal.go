package dataset

import (
	"cmp"
	"slices"

	"github.com/apdperf/apdperf/internal/base/alloc"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// Samples returns how many rows Deal hands out, or why it cannot.
func (t *Table) Samples(o Options, agents int) (int, error) {
	switch {
	case agents < 1 || agents > t.Rows:
		return 0, fault.Input("%s: %s cannot give each of %d agents a sample; use %d agents or fewer, or more data", t.Path, format.Plural(t.Rows, "row"), agents, t.Rows)
	case o.SamplesPerAgent > t.Rows/agents:
		return 0, fault.Input("data.samples_per_agent: %d agents with %d samples each need %d rows, but %s has %d; give %d or fewer, or leave it out to use all rows",
			agents, o.SamplesPerAgent, agents*o.SamplesPerAgent, t.Path, t.Rows, t.Rows/agents)
	case o.SamplesPerAgent == 0:
		return t.Rows, nil
	}
	samples := agents * o.SamplesPerAgent
	if o.Split == "ordered" && t.isOneClass(t.labels[:samples]) {
		return 0, fault.Input(`data.split = "ordered" with data.samples_per_agent = %d takes the first %s of %s, which hold only one class; leave data.samples_per_agent out, or use the split "random" or "by-label"`,
			o.SamplesPerAgent, format.Plural(samples, "row"), t.Path)
	}
	return samples, nil
}

// isOneClass reports whether some of the table's labels hold only one of its two classes.
func (t *Table) isOneClass(labels []float64) bool {
	return t.signs && !slices.Contains(labels, -labels[0])
}

// Deal gives each agent its share of the rows, by o's split and samples per agent.
func (t *Table) Deal(o Options, agents int, seed uint64) (*Partition, error) {
	samples, err := t.Samples(o, agents)
	if err != nil {
		return nil, err
	}
	start := evenStarts(samples, agents)
	if o.Split == "ordered" {
		return t.head(start)
	}
	source := rng.New(seed, rng.Split)
	var order []int32
	switch o.Split {
	case "by-label":
		if order = firstRows(samples); o.SamplesPerAgent > 0 {
			order = drawRows(source, t.Rows, samples)
		}
		t.sortByLabel(order)
	case "dirichlet":
		order = dealByDirichlet(source, t.rowsByClass(drawRows(source, t.Rows, samples)), start, o.Alpha)
	default:
		order = drawRows(source, t.Rows, samples)
	}
	partition, err := t.gather(order, start)
	if err == nil && t.isOneClass(partition.Labels) {
		return nil, fault.Input("data.samples_per_agent: the %s that seed %d draws from %s hold only one class; give the agents more samples, or leave it out to use all rows",
			format.Plural(samples, "row"), seed, t.Path)
	}
	return partition, err
}

// evenStarts gives the first (samples mod agents) agents one sample more.
func evenStarts(samples, agents int) []int {
	start, each, extra := make([]int, agents+1), samples/agents, samples%agents
	for i := range start {
		start[i] = i*each + min(i, extra)
	}
	return start
}

func firstRows(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// drawRows picks n of the rows in random order.
func drawRows(source *rng.Source, rows, n int) []int32 {
	order := firstRows(rows)
	for i := range n {
		j := i + source.IntN(rows-i)
		order[i], order[j] = order[j], order[i]
	}
	return order[:n]
}

// sortByLabel breaks ties by the row's place in the file.
func (t *Table) sortByLabel(order []int32) {
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(t.labels[a], t.labels[b]), cmp.Compare(a, b))
	})
}

// head deals out the first rows, without a copy where it can.
func (t *Table) head(start []int) (*Partition, error) {
	samples := start[len(start)-1]
	if t.sparse != nil && samples < t.Rows {
		return t.gather(firstRows(samples), start)
	}
	partition := &Partition{Features: t.Features, Start: start, Sparse: t.sparse, Labels: t.labels[:samples:samples]}
	if n := samples * t.Features; t.sparse == nil {
		partition.Dense = t.dense[:n:n]
	}
	return partition, nil
}

func (t *Table) gather(order []int32, start []int) (*Partition, error) {
	p := t.Features
	rowBytes := 8 * p
	if t.sparse != nil {
		rowBytes = 12*(t.sparse.NNZ()/t.Rows+1) + 4
	}
	if err := checkRoom(int64(len(order))*int64(rowBytes+8), "dealing the rows to the agents"); err != nil {
		return nil, err
	}
	partition := &Partition{Features: p, Start: start, Labels: make([]float64, len(order))}
	for k, i := range order {
		partition.Labels[k] = t.labels[i]
	}
	if t.sparse == nil {
		partition.Dense = alloc.Make[float64](len(order) * p)
		for k, i := range order {
			copy(partition.Dense[k*p:(k+1)*p], t.dense[int(i)*p:])
		}
		return partition, nil
	}
	var err error
	partition.Sparse, err = t.sparse.SelectRows(order)
	return partition, err
}
