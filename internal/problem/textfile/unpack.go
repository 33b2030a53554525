package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
)

const (
	// Real tables shrink by 3 to 100 times. Content that grows by more than
	// bombRatio, and past bombBytes, is refused long before the general limit.
	bombRatio = 400
	bombBytes = 128 << 20
	maxLayers = 4
	// headBytes is enough of a stream to tell its format.
	headBytes = 2048
)

// Unpack takes off layers of gzip, bzip2, xz, and zip or tar with one file.
func Unpack(raw []byte) ([]byte, error) { return unpackBytes(raw, int64(len(raw)), 0) }

func unpackBytes(raw []byte, storedSize int64, layers int) ([]byte, error) {
	content, packed, err := unpack(io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), storedSize, layers)
	if !packed {
		return raw, nil
	}
	return content, err
}

// unpack streams source through all its layers at once, so that only the content
// is held, and is judged as it comes. If source is not packed, it reads only the
// head. source came of taking so many layers off a file of storedSize bytes.
func unpack(source *io.SectionReader, storedSize int64, layers int) (content []byte, packed bool, err error) {
	stream := bufio.NewReaderSize(source, 16<<10)
	consumed := func() int64 {
		at, _ := source.Seek(0, io.SeekCurrent) // cannot fail
		return int64(float64(storedSize) * float64(at) / float64(source.Size()))
	}
	var head []byte
	for ; ; layers, packed = layers+1, true {
		if head, err = stream.Peek(headBytes); packed && err != nil && !isEnd(err) {
			return nil, true, err
		}
		kind := packing(head)
		// A zip is read from its end, so one inside another layer must be held first.
		if kind == "" || kind == "zip" && (packed || staysZipped(zipEntries(source))) {
			break
		}
		if layers == maxLayers {
			return nil, true, fmt.Errorf("it is packed more than %d times over; unpack it yourself", maxLayers)
		}
		if kind == "zip" || kind == "tar" && !packed {
			consumed = func() int64 { return storedSize }
		}
		inner := &layer{kind: kind, consumed: consumed}
		if inner.content, err = openLayer(kind, stream, source); err != nil {
			return nil, true, inner.explain(err)
		}
		if packed {
			inner.outer = stream
		}
		stream = bufio.NewReaderSize(inner, 16<<10)
	}
	if !packed {
		return nil, false, nil
	}
	if content, err = collect(stream, !isBinaryFormat(head)); err == nil && isZip(content) {
		content, err = unpackBytes(content, storedSize, layers)
	}
	return content, true, err
}

// packing names the format in which a stream is packed, or is empty.
func packing(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip"
	case len(head) >= 10 && string(head[:3]) == "BZh" && (string(head[4:10]) == "1AY&SY" || string(head[4:10]) == "\x17rE8P\x90"):
		return "bzip2"
	case bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")):
		return "xz"
	case isZip(head):
		return "zip"
	case len(head) > 512 && (string(head[257:263]) == "ustar\x00" || string(head[257:265]) == "ustar  \x00"):
		return "tar"
	}
	return ""
}

func openLayer(kind string, stream *bufio.Reader, source *io.SectionReader) (io.Reader, error) {
	switch kind {
	case "gzip":
		return gzip.NewReader(stream)
	case "bzip2":
		return bzip2.NewReader(stream), nil
	case "xz":
		return openXZ(stream)
	case "zip":
		return onlyFileOfZip(source)
	}
	return onlyFileOfTar(stream)
}

// openXZ sizes the decoder's dictionary. The library's default is 128 MiB for
// any file, which serves later blocks that need more than the first, but may not fit.
func openXZ(stream *bufio.Reader) (io.Reader, error) {
	const usual = 128 << 20
	// The library tells the size that a file needs only by refusing a smaller one.
	size := int64(lzma.MinDictCap)
	head, _ := stream.Peek(headBytes) // an error comes again when the stream is read
	if probe, err := (xz.ReaderConfig{DictCap: lzma.MinDictCap}).NewReader(bytes.NewReader(head)); err == nil {
		_, err = probe.Read(make([]byte, 1))
		if tooSmall, ok := errors.AsType[*lzma.ErrDictSize](err); ok {
			size = min(int64(tooSmall.HeaderDictSize), usual)
		}
	}
	if host.Memory() >= 16*usual {
		size = usual
	}
	// Each block makes a new dictionary before the last one's is collected.
	if err := host.CheckRoom(2*size, "unpacking it"); err != nil {
		return nil, refusal{err}
	}
	return xz.ReaderConfig{DictCap: int(size)}.NewReader(stream)
}

// isEnd tells the true end of a stream from damage that a decoder reports by wrapping io.EOF.
func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// refusal is an error that is already in words for the user.
type refusal struct{ error }

// A layer reads what one format holds. It bounds the size, and says which format is damaged.
type layer struct {
	kind     string
	content  io.Reader
	outer    io.Reader    // the layer around this one, or nil
	consumed func() int64 // how much of the stored file has been read
	size     int64
	err      error // kept, since a bufio.Reader reports an error only once
}

func (l *layer) Read(p []byte) (n int, _ error) {
	if l.err != nil {
		return 0, l.err
	}
	n, l.err = l.content.Read(p)
	l.size += int64(n)
	if isEnd(l.err) && l.outer != nil {
		// The outer layer's checksum comes after the end of this one.
		if _, err := io.Copy(io.Discard, l.outer); err != nil {
			l.err = err
		}
	}
	if err := checkGrowth(uint64(l.size), l.consumed()); err != nil {
		l.err = err
	} else if l.err != nil && !isEnd(l.err) {
		l.err = l.explain(l.err)
	}
	return n, l.err
}

func (l *layer) explain(err error) error {
	if errors.As(err, new(refusal)) {
		return err
	}
	if large, ok := errors.AsType[*lzma.ErrDictSize](err); ok {
		return refusal{fmt.Errorf("this xz file needs a dictionary of %s, which is too large here; unpack it yourself", format.Size(int64(large.HeaderDictSize)))}
	}
	return refusal{fmt.Errorf("this %s file is damaged or cut short (%w); download or copy it again", l.kind, err)}
}

// CheckUnpacked refuses content that has grown too large from its packed size, or for the memory.
func CheckUnpacked(unpacked uint64, packed int64) error {
	if err := checkGrowth(unpacked, packed); err != nil {
		return err
	}
	if err := host.CheckRoom(2*int64(unpacked), "unpacking it"); err != nil {
		return refusal{err}
	}
	return nil
}

func checkGrowth(unpacked uint64, packed int64) error {
	switch {
	case unpacked > uint64(limits.UnpackedBytes):
		return refusal{fmt.Errorf("it unpacks to more than the limit of %s; use part of it", format.Size(limits.UnpackedBytes))}
	case unpacked > bombBytes && unpacked/bombRatio > uint64(packed):
		return refusal{fmt.Errorf("it unpacks to more than %s and %d times its size, the limit that stops decompression bombs; if it is real data, unpack it yourself", format.Size(bombBytes), bombRatio)}
	}
	return nil
}

// collect reads a stream in chunks, so that nothing is copied before it is known to fit.
func collect(stream io.Reader, isText bool) ([]byte, error) {
	var (
		chunks [][]byte
		lines  lineChecker
	)
	for total := 0; ; {
		chunk := make([]byte, min(max(total, 32<<10), 1<<20))
		// A layer has reworded any io.ErrUnexpectedEOF of its own, so this one is ReadFull's.
		n, err := io.ReadFull(stream, chunk)
		if errors.As(err, new(refusal)) {
			return nil, err
		}
		chunks, total = append(chunks, chunk[:n]), total+n
		if isText {
			if err := lines.check(chunk[:n]); err != nil {
				return nil, err
			}
		}
		// Joining the chunks takes as much again.
		if host.CheckRoom(int64(total), "") != nil {
			return nil, fmt.Errorf("it unpacks to more than %s, too much for the %s; use part of it, or allow more memory", format.Size(int64(total)), host.DescribeMemory())
		}
		if err != nil {
			return bytes.Join(chunks, nil), nil
		}
	}
}
