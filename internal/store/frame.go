package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
)

// A journal is a sequence of frames, one a run: the payload's length and its
// CRC-32, four little-endian bytes each, and then the payload, which starts
// with the run's id. The layout belongs to the folder's format version.
const frameHeader = 8

var errFrame = errors.New("a record fails its checksum")

func appendFrame(b []byte, r *Record) []byte {
	start := len(b)
	e := encoder(append(b, make([]byte, frameHeader)...))
	e = append(e, r.ID[:]...)
	e = e.int(int64(len(r.Trace)))
	for _, s := range [...]string{r.Label, r.Method, r.Problem, r.Settings, r.Status, r.ISA, r.CPU, r.Version} {
		e = append(e.int(int64(len(s))), s...)
	}
	for _, x := range [...]float64{r.Mu, r.Eta, r.EtaL, r.L, r.FStar, r.FStarError, r.Seconds} {
		e = e.float(x)
	}
	e = e.int(int64(r.Seed)).int(int64(r.Agents)).int(int64(r.LossAgents))
	e = e.int(int64(r.ConvergedAt)).cost(r.ConvergedCost).point(&r.Final)
	for i := range r.Trace {
		e = e.point(&r.Trace[i])
	}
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
	for _, s := range [...]*string{&r.Label, &r.Method, &r.Problem, &r.Settings, &r.Status, &r.ISA, &r.CPU, &r.Version} {
		if text := d.take(d.count()); *s != string(text) {
			*s = string(text)
		}
	}
	for _, x := range [...]*float64{&r.Mu, &r.Eta, &r.EtaL, &r.L, &r.FStar, &r.FStarError, &r.Seconds} {
		*x = d.float()
	}
	r.Seed, r.Agents, r.LossAgents = uint64(d.int()), int(d.int()), int(d.int())
	r.ConvergedAt, r.ConvergedCost, r.Final = int(d.int()), d.cost(), d.point()
	r.Trace = r.Trace[:0]
	if traces {
		if cap(r.Trace) < points {
			r.Trace = make([]Point, 0, points)
		}
		for range points {
			r.Trace = append(r.Trace, d.point())
		}
	}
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

func (e encoder) cost(c Cost) encoder { return e.int(c.Messages).int(c.Floats).int(c.Gradients) }

func (e encoder) point(p *Point) encoder {
	return e.int(int64(p.Iteration)).float(p.Loss).float(p.Consensus).float(p.Distance).cost(p.Cost)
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

func (d *decoder) cost() Cost { return Cost{d.int(), d.int(), d.int()} }

func (d *decoder) point() Point {
	return Point{int(d.int()), d.float(), d.float(), d.float(), d.cost()}
}
