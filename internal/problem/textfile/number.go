package textfile

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// powersOfFive holds all those that fit in 63 bits.
var powersOfFive = [...]uint64{
	1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125,
	244140625, 1220703125, 6103515625, 30517578125, 152587890625, 762939453125,
	3814697265625, 19073486328125, 95367431640625, 476837158203125,
	2384185791015625, 11920928955078125, 59604644775390625, 298023223876953125,
	1490116119384765625, 7450580596923828125,
}

// Number parses a whole cell as a finite decimal number.
func Number(cell []byte) (float64, bool) {
	x, n := ScanNumber(cell, '.')
	return x, n > 0 && n == len(cell)
}

// ScanNumber parses the decimal number that text starts with, whose decimal
// mark is given, and returns it with its length in bytes. The length is 0 if
// there is none or it overflows. The result is correctly rounded.
func ScanNumber(text []byte, mark byte) (x float64, length int) {
	if len(text) == 0 {
		return 0, 0
	}
	// Signs are as good as random in real data, so these are written to compile without branches.
	var sign uint64
	if text[0] == '-' {
		sign = 1
	}
	i := int(sign)
	if text[0] == '+' {
		i = 1
	}
	first := i
	var mantissa uint64
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits, exponent := i-first, 0
	if i < len(text) && text[i] == mark {
		i++
		point := i
		for ; i+8 <= len(text); i += 8 {
			eight := binary.LittleEndian.Uint64(text[i:]) ^ 0x3030303030303030
			if (eight|(eight+0x7676767676767676))&0x8080808080808080 != 0 {
				break
			}
			mantissa = mantissa*1e8 + joinDigits(eight)
		}
		for ; i < len(text) && text[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		digits, exponent = digits+i-point, point-i
	}
	if digits == 0 {
		return 0, 0
	}
	if digits > 19 {
		for _, c := range text[first:i] {
			if c == '0' {
				digits--
			} else if c != mark {
				break
			}
		}
	}
	if i < len(text) && text[i]|0x20 == 'e' {
		power, n := scanExponent(text[i:])
		exponent, i = exponent+power, i+n
	}
	if digits > 19 || exponent <= -len(powersOfFive) || exponent >= len(powersOfFive) {
		return scanWithStrconv(text[:i], mark)
	}
	return math.Float64frombits(math.Float64bits(scaleByTen(mantissa, exponent)) | sign<<63), i
}

// joinDigits makes a number of eight digit values, the first in the lowest byte.
func joinDigits(v uint64) uint64 {
	v = (v*10 + v>>8) & 0x00ff00ff00ff00ff
	v = (v*100 + v>>16) & 0x0000ffff0000ffff
	return (v*10000 + v>>32) & 0xffffffff
}

// scanExponent reads "e-12". Without digits the e is no part of the number.
func scanExponent(text []byte) (power, length int) {
	i, sign := 1, 1
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		if text[i] == '-' {
			sign = -1
		}
		i++
	}
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		power, length = min(power*10+int(text[i]-'0'), 1e8), i+1
	}
	return sign * power, length
}

// scaleByTen rounds mantissa × 10^exponent once. The product or quotient by
// the power of five is exact in 128 bits; its top 63 bits, with the last one
// set if anything was cut off, round to the same double as the whole.
func scaleByTen(mantissa uint64, exponent int) float64 {
	if mantissa == 0 || exponent == 0 {
		return float64(mantissa)
	}
	five := powersOfFive[max(exponent, -exponent)]
	shift, fiveShift := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(five)
	mantissa, five = mantissa<<(shift&63), five<<(fiveShift&63)
	var top, rest uint64
	if exponent < 0 {
		top, rest = bits.Div64(mantissa>>1, mantissa<<63, five)
		exponent += fiveShift - shift - 62
	} else {
		top, rest = bits.Mul64(mantissa, five)
		exponent += 65 - fiveShift - shift
	}
	sticky := (top | (rest|-rest)>>63) & 1
	return float64(int64(top>>1|sticky)) * math.Float64frombits(uint64(1023+exponent)<<52)
}

func scanWithStrconv(number []byte, mark byte) (float64, int) {
	var room [32]byte
	withPoint := append(room[:0], number...)
	for i, c := range withPoint {
		if c == mark {
			withPoint[i] = '.'
		}
	}
	x, err := strconv.ParseFloat(string(withPoint), 64)
	if err != nil {
		return 0, 0
	}
	return x, len(number)
}
