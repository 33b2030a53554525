package arrayfile

import (
	"encoding/binary"
	"math"
)

// encoding is how a file stores one number. The zero value is no real number.
type encoding struct {
	size   int
	decode func([]byte) float64
}

// encodingOf takes a type as NumPy spells it, such as "f8" or "u1".
func encodingOf(code string, order binary.ByteOrder) encoding {
	switch code {
	case "f8":
		return encoding{8, func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }}
	case "f4":
		return encoding{4, func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }}
	case "f2":
		return encoding{2, func(b []byte) float64 { return Float16(order.Uint16(b)) }}
	case "i8":
		return encoding{8, func(b []byte) float64 { return float64(int64(order.Uint64(b))) }}
	case "i4":
		return encoding{4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }}
	case "i2":
		return encoding{2, func(b []byte) float64 { return float64(int16(order.Uint16(b))) }}
	case "i1":
		return encoding{1, func(b []byte) float64 { return float64(int8(b[0])) }}
	case "u8":
		return encoding{8, func(b []byte) float64 { return float64(order.Uint64(b)) }}
	case "u4":
		return encoding{4, func(b []byte) float64 { return float64(order.Uint32(b)) }}
	case "u2":
		return encoding{2, func(b []byte) float64 { return float64(order.Uint16(b)) }}
	case "u1":
		return encoding{1, func(b []byte) float64 { return float64(b[0]) }}
	case "b1":
		return encoding{1, func(b []byte) float64 { return float64(min(b[0], 1)) }}
	}
	return encoding{}
}

// Float16 decodes a half-precision number. npyio's own decoder gets the subnormal ones wrong.
func Float16(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// numbers is a run of numbers as the file stores them.
type numbers struct {
	encoding
	bytes []byte
}

func (n numbers) len() int         { return len(n.bytes) / n.size }
func (n numbers) at(k int) float64 { return n.decode(n.bytes[k*n.size:]) }
