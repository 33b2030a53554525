package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/apdperf/apdperf/internal/base/measure"
)

// A journal is a sequence of frames, one a run: the payload's length and its
// CRC-32, four little-endian bytes each, and then the payload, which starts
// with the run's id. The layout belongs to the folder's format version.
const frameHeader = 8

// Each point of a payload holds the metrics and costs of the first release.
// Any added since follow the trace, where an older reader does not look.
const (
	pointMetrics = 3
	pointCosts   = 3
	anyAdded     = measure.NumMetrics > pointMetrics || measure.NumCosts > pointCosts
)

var errFrame = errors.New("a record fails its checksum")

func appendFrame(b []byte, r *Record) []byte {
	start := len(b)
	e := encoder(append(b, make([]byte, frameHeader)...))
	e = append(e, r.ID[:]...)
	e = e.int(int64(len(r.Trace)))
	for _, s := range [...]string{r.Label, r.Method, r.Problem, r.Settings, string(r.Status), r.ISA, r.CPU, r.Version} {
		e = append(e.int(int64(len(s))), s...)
	}
	for _, x := range [...]float64{r.Mu, r.Eta, r.EtaL, r.L, r.FStar, r.FStarError, r.Seconds} {
		e = e.float(x)
	}
	e = e.int(int64(r.Seed)).int(int64(r.Agents)).int(int64(r.LossAgents))
	e = e.int(int64(r.ConvergedAt)).cost(&r.ConvergedCost).point(&r.Final)
	for i := range r.Trace {
		e = e.point(&r.Trace[i])
	}
	e = e.added(r)
	payload := e[start+frameHeader:]
	binary.LittleEndian.PutUint32(e[start:], uint32(len(payload)))
	binary.LittleEndian.PutUint32(e[start+4:], crc32.ChecksumIEEE(payload))
	return e
}

// cutFrame splits off the first frame's payload. It returns a nil payload and
// no error if b ends inside the frame, as a kill or a full disk leaves it.
func cutFrame(b []byte) (payload, rest []byte, err error) {
	if len(b) < frameHeader {
		return nil, b, nil
	}
	size := int64(binary.LittleEndian.Uint32(b))
	if size > int64(len(b)-frameHeader) {
		return nil, b, nil
	}
	payload = b[frameHeader:][:size]
	if len(payload) <= len(ID{}) || crc32.ChecksumIEEE(payload) != binary.LittleEndian.Uint32(b[4:]) {
		return nil, b, errFrame
	}
	return payload, b[frameHeader+size:], nil
}

// peekPayload reads a run's id and the length of its trace.
func peekPayload(payload []byte) (id ID, points int) {
	d := decoder{rest: payload[len(id):]}
	return ID(payload), d.count()
}

// decodePayload fills r, reusing its trace's memory.
func decodePayload(payload []byte, r *Record, traces bool) error {
	r.ID = ID(payload)
	d := decoder{rest: payload[len(r.ID):]}
	points := d.count()
	for _, s := range [...]*string{&r.Label, &r.Method, &r.Problem, &r.Settings, (*string)(&r.Status), &r.ISA, &r.CPU, &r.Version} {
		if text := d.take(d.count()); *s != string(text) {
			*s = string(text)
		}
	}
	for _, x := range [...]*float64{&r.Mu, &r.Eta, &r.EtaL, &r.L, &r.FStar, &r.FStarError, &r.Seconds} {
		*x = d.float()
	}
	r.Seed, r.Agents, r.LossAgents = uint64(d.int()), int(d.int()), int(d.int())
	r.ConvergedAt = int(d.int())
	d.cost(&r.ConvergedCost)
	d.point(&r.Final)
	r.Trace = r.Trace[:0]
	if traces {
		r.Trace = resize(r.Trace, points)
		for i := range r.Trace {
			d.point(&r.Trace[i])
		}
	} else if anyAdded {
		for range points {
			d.point(new(measure.Point))
		}
	}
	d.added(r, points)
	if d.short {
		return errFrame
	}
	return nil
}

type encoder []byte

func (e encoder) int(v int64) encoder { return binary.AppendUvarint(e, uint64(v)) }

func (e encoder) float(x float64) encoder {
	return binary.LittleEndian.AppendUint64(e, math.Float64bits(x))
}

func (e encoder) cost(totals *measure.Totals) encoder {
	for _, total := range totals[:pointCosts] {
		e = e.int(total)
	}
	return e
}

func (e encoder) point(p *measure.Point) encoder {
	e = e.int(int64(p.Iteration))
	for _, value := range p.Metrics[:pointMetrics] {
		e = e.float(value)
	}
	return e.cost(&p.Cost)
}

// added writes how many metrics the points leave out and then each one's
// values, and likewise the costs.
func (e encoder) added(r *Record) encoder {
	if !anyAdded {
		return e
	}
	e = e.int(int64(measure.NumMetrics - pointMetrics))
	for m := measure.Metric(pointMetrics); m < measure.NumMetrics; m++ {
		e = e.float(r.Final.Metrics[m])
		for i := range r.Trace {
			e = e.float(r.Trace[i].Metrics[m])
		}
	}
	e = e.int(int64(measure.NumCosts - pointCosts))
	for c := measure.Cost(pointCosts); c < measure.NumCosts; c++ {
		e = e.int(r.ConvergedCost[c]).int(r.Final.Cost[c])
		for i := range r.Trace {
			e = e.int(r.Trace[i].Cost[c])
		}
	}
	return e
}

// A decoder gives zeros, and sets short, once its bytes run out.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) take(n int) []byte {
	if n > len(d.rest) {
		d.short = true
		return make([]byte, n)
	}
	b := d.rest[:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) int() int64 {
	v, n := binary.Uvarint(d.rest)
	if n <= 0 {
		d.short = true
		return 0
	}
	d.rest = d.rest[n:]
	return int64(v)
}

// count reads a number of things that take a byte or more each.
func (d *decoder) count() int {
	n := d.int()
	if n < 0 || n > int64(len(d.rest)) {
		d.short = true
		return 0
	}
	return int(n)
}

func (d *decoder) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(d.take(8)))
}

func (d *decoder) cost(totals *measure.Totals) {
	for c := range totals {
		if totals[c] = measure.Unknown; c < pointCosts {
			totals[c] = d.int()
		}
	}
}

func (d *decoder) point(p *measure.Point) {
	p.Iteration = int(d.int())
	for m := range p.Metrics {
		if p.Metrics[m] = math.NaN(); m < pointMetrics {
			p.Metrics[m] = d.float()
		}
	}
	d.cost(&p.Cost)
}

// added reads what encoder.added wrote for a trace of so many points, which r
// may have left out. It passes over metrics and costs that this release lacks.
func (d *decoder) added(r *Record, points int) {
	if !anyAdded || len(d.rest) == 0 {
		return
	}
	for n := range d.count() {
		m := measure.Metric(pointMetrics + n)
		known := m < measure.NumMetrics
		if final := d.float(); known {
			r.Final.Metrics[m] = final
		}
		for i := range points {
			if value := d.float(); known && i < len(r.Trace) {
				r.Trace[i].Metrics[m] = value
			}
		}
	}
	for n := range min(d.count(), int(measure.NumCosts-pointCosts)) {
		c := pointCosts + n
		r.ConvergedCost[c], r.Final.Cost[c] = d.int(), d.int()
		for i := range points {
			if total := d.int(); i < len(r.Trace) {
				r.Trace[i].Cost[c] = total
			}
		}
	}
}
