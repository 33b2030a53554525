package dataset

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"strconv"

	"github.com/parquet-go/parquet-go"
	metadata "github.com/parquet-go/parquet-go/format"

	"github.com/apdperf/apdperf/internal/problem/arrayfile"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A parquetDecoder turns a value that is not null into a cell.
type parquetDecoder func(parquet.Value) float64

// parquetDecoder returns how to read a column, or else nil and what it holds.
func (g *grid) parquetDecoder(column *parquet.Column) (parquetDecoder, string) {
	if !column.Leaf() || column.Repeated() {
		return nil, "lists or other nested values"
	}
	var meaning metadata.LogicalTypeValue
	if logical := column.Type().LogicalType(); logical != nil {
		meaning = logical.Value
	}
	switch meaning := meaning.(type) {
	case *metadata.DateType, *metadata.TimeType, *metadata.TimestampType:
		return nil, datesOrTimes
	case *metadata.NullType:
		return func(parquet.Value) float64 { return g.textCell(nil) }, ""
	case *metadata.DecimalType:
		return func(v parquet.Value) float64 { return g.numberCell(decimalValue(v, int(meaning.Scale))) }, ""
	case *metadata.Float16Type:
		return func(v parquet.Value) float64 {
			return g.numberCell(arrayfile.Float16(binary.LittleEndian.Uint16(v.ByteArray())))
		}, ""
	case *metadata.IntType:
		if !meaning.IsSigned && meaning.BitWidth == 64 {
			return func(v parquet.Value) float64 { return float64(v.Uint64()) }, ""
		} else if !meaning.IsSigned {
			return func(v parquet.Value) float64 { return float64(v.Uint32()) }, ""
		}
	case nil, *metadata.StringType, *metadata.EnumType:
	default:
		return nil, "values of the type " + quote(meaning.String())
	}
	return g.plainDecoder(column.Type().Kind())
}

func (g *grid) plainDecoder(kind parquet.Kind) (parquetDecoder, string) {
	switch kind {
	case parquet.Boolean:
		// As words, so that data.positive = true finds them.
		return func(v parquet.Value) float64 { return g.textCell([]byte(strconv.FormatBool(v.Boolean()))) }, ""
	case parquet.Int32:
		return func(v parquet.Value) float64 { return float64(v.Int32()) }, ""
	case parquet.Int64:
		return func(v parquet.Value) float64 { return float64(v.Int64()) }, ""
	case parquet.Float:
		return func(v parquet.Value) float64 { return g.numberCell(float64(v.Float())) }, ""
	case parquet.Double:
		return func(v parquet.Value) float64 { return g.numberCell(v.Double()) }, ""
	case parquet.ByteArray:
		return func(v parquet.Value) float64 {
			text := bytes.TrimSpace(v.ByteArray())
			if x, numeric := textfile.Number(text); numeric {
				return x
			}
			return g.textCell(text)
		}, ""
	case parquet.Int96:
		return nil, datesOrTimes
	default:
		return nil, "raw bytes"
	}
}

// decimalValue goes through text, which rounds once, as reading the same number from a CSV file does.
func decimalValue(v parquet.Value, scale int) float64 {
	digits := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		digits.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		digits.SetInt64(v.Int64())
	default:
		// Two's complement, big-endian.
		stored := v.ByteArray()
		if digits.SetBytes(stored); len(stored) > 0 && stored[0] >= 0x80 {
			digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
	}
	x, _ := strconv.ParseFloat(digits.String()+"e"+strconv.Itoa(-scale), 64) // out of range is infinite, and refused later
	return x
}
