package store

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// writeFooter ends a part with the library's metadata, less the page index.
//
// The library cannot leave that index out, and fills it with bounds that
// Parquet forbids: empty ones for a column without statistics, and NaN for a
// page of NaNs. A reader that trusts them skips rows that it should return.
// Row groups here are so small that their own statistics prune as well.
func writeFooter(out io.Writer, metadata *format.FileMetaData) error {
	for _, group := range metadata.RowGroups {
		for i := range group.Columns {
			c := &group.Columns[i]
			c.ColumnIndexOffset, c.ColumnIndexLength, c.OffsetIndexOffset, c.OffsetIndexLength = 0, 0, 0, 0
			if s := &c.MetaData.Statistics; c.MetaData.Type == format.Double && (isNaN(s.MinValue) || isNaN(s.MaxValue)) {
				*s = format.Statistics{NullCount: s.NullCount}
			}
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), metadata)
	if err != nil {
		return err
	}
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	_, err = out.Write(append(footer, "PAR1"...))
	return err
}

func isNaN(bound []byte) bool {
	return len(bound) == 8 && math.IsNaN(math.Float64frombits(binary.LittleEndian.Uint64(bound)))
}
