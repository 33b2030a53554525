package export

import (
	"bufio"
	"context"
	"io"
	"math"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

// Options choose what a CSV holds.
type Options struct {
	Traces bool // a row per trace point, not per run
	All    bool // the runs of earlier specs too
}

// A row is a head, a point's metrics, a middle, the point's cost, and a tail.
const (
	headColumns   = "run_id,label,method,problem,mu,eta,eta_l,seed,agents,status,converged_at,iterations_done,"
	middleColumns = "seconds,isa,cpu,version,"
	tailColumns   = "L,f_star,f_star_error,loss_agents"
)

func appendHeader(line cells, traces bool) cells {
	if line = append(line, headColumns...); traces {
		line = line.text("iteration")
	}
	for _, metric := range measure.Metrics {
		line = line.text(metric.Name)
	}
	line = append(line, middleColumns...)
	for _, prefix := range []string{"", "converged_"} {
		for _, cost := range measure.Costs {
			line = line.text(prefix + cost.Name)
		}
	}
	return append(line, tailColumns...)
}

// CSV writes the folder's finished runs in the spec's order, with a column for each key.
func CSV(ctx context.Context, w io.Writer, folder *store.Folder, o Options) error {
	keys, err := newKeyColumns(ctx, folder, o.All)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	line := appendHeader(nil, o.Traces)
	if _, err := out.Write(append(keys.appendHeader(line), '\n')); err != nil {
		return err
	}
	var head, middle, tail cells
	err = folder.Each(ctx, store.Query{Traces: o.Traces, All: o.All}, func(r *store.Run) (err error) {
		converged := r.Reached()
		head = head[:0].text(store.Hex(r.ID)).text(r.Label).text(r.Method).text(r.Problem).
			float(r.Mu).float(r.Eta).float(r.EtaL).int(int64(r.Seed)).int(int64(r.Agents)).
			text(string(r.Status)).intIf(converged, int64(r.ConvergedAt)).int(int64(r.Final.Iteration))
		middle = middle[:0].float(r.Seconds).text(r.ISA).text(r.CPU).text(r.Version)
		tail = tail[:0].totalsIf(converged, &r.ConvergedCost).float(r.L).float(r.FStar).float(r.FStarError).int(int64(r.LossAgents))
		if tail, err = keys.appendCells(tail[:len(tail)-1], r); err != nil {
			return err
		}
		points := r.Trace
		if !o.Traces {
			points = []measure.Point{r.Final}
		}
		for _, p := range points {
			row := append(line[:0], head...)
			if o.Traces {
				row = row.int(int64(p.Iteration))
			}
			row = append(row.metrics(&p), middle...)
			row = append(row.totalsIf(true, &p.Cost), tail...)
			line = append(row, '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// cells is a stretch of a row, with a comma after each cell.
type cells []byte

func (c cells) text(s string) cells { return append(appendText(c, s), ',') }

func (c cells) int(n int64) cells { return append(strconv.AppendInt(c, n, 10), ',') }

func (c cells) intIf(known bool, n int64) cells {
	if known {
		return c.int(n)
	}
	return append(c, ',')
}

func (c cells) metrics(p *measure.Point) cells {
	for _, value := range p.Metrics {
		c = c.float(value)
	}
	return c
}

func (c cells) totalsIf(known bool, totals *measure.Totals) cells {
	for _, total := range totals {
		c = c.intIf(known && total != measure.Unknown, total)
	}
	return c
}

func (c cells) float(x float64) cells { return append(appendFloat(c, x), ',') }

// appendFloat writes the fewest digits that give x back, and nothing for NaN.
func appendFloat(line []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return line
	case math.IsInf(x, 1):
		return append(line, "inf"...) // a spreadsheet would take Go's +Inf for a formula
	}
	return strconv.AppendFloat(line, x, 'g', -1, 64)
}
