package store

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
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
	// batchRows are handed to the Parquet library at once.
	batchRows = 32
)

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// writePart stores the records that fill adds as one part. The note goes in
// the file's metadata, and so changes its name. fill may be called more than once.
func writePart(dir, note string, fill func(add func(*Record) error) error) error {
	var path string
	err := publish(dir, func(out io.Writer) (string, error) {
		hash := sha256.New()
		p := newPartWriter(io.MultiWriter(out, hash), note)
		if err := fill(p.add); err != nil {
			return "", err
		}
		if err := p.close(); err != nil {
			return "", err
		}
		path = filepath.Join(dir, runsDir, partName(hash.Sum(nil)))
		return path, nil
	})
	if err != nil && path != "" && verifyPart(path) == nil {
		err = nil // the same part is there already, and Windows cannot replace it while a reader has it open
	}
	if err == nil { // the caller goes on to remove the runs' other copy
		syncDir(filepath.Join(dir, runsDir))
	}
	return err
}

func partName(sum []byte) string { return hex.EncodeToString(sum[:16]) + partSuffix }

// quickSnappy is Snappy with less effort spent on finding repeats, of which a trace has few.
type quickSnappy struct{ compress.Codec }

func (quickSnappy) Encode(dst, src []byte) ([]byte, error) {
	return s2.EncodeSnappy(dst[:cap(dst)], src), nil
}

type partWriter struct {
	out          *struct{ io.Writer } // where file writes, until close diverts it
	file         *parquet.GenericWriter[row]
	batch        [batchRows]row
	fillers      [batchRows]rowFiller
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
		parquet.KeyValueMetadata(formatKey, strconv.Itoa(formatVersion)),
		parquet.DataPageStatistics(false),
		parquet.SkipPageBounds("settings"), // its values are long, and would be in the footer twice a row group
	}
	if note != "" {
		options = append(options, parquet.KeyValueMetadata("apdperf.note", note))
	}
	p := &partWriter{out: &struct{ io.Writer }{out}}
	p.file = parquet.NewGenericWriter[row](p.out, options...)
	return p
}

func (p *partWriter) add(r *Record) error {
	filler := &p.fillers[p.batched]
	if filler.row == nil {
		filler.bind(&p.batch[p.batched])
	}
	filler.fill(r)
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
	if err := p.file.Flush(); err != nil {
		return err
	}
	// Close completes the metadata. What it writes gives way to our own footer.
	out := p.out.Writer
	p.out.Writer = io.Discard
	if err := p.file.Close(); err != nil {
		return err
	}
	return writeFooter(out, p.file.File().Metadata())
}
