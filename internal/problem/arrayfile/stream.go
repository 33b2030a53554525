package arrayfile

import (
	"errors"
	"io"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// stream gives the bytes of one array in order, from the file itself or
// through a decompressor.
type stream struct {
	plain []byte
	// If inflated is set, it is read instead. It comes from packed bytes of the file.
	inflated      io.Reader
	packed, taken int64
}

// take returns the next n bytes. Since n is a header's claim, memory is
// given only as the bytes really come.
func (s *stream) take(n int64) ([]byte, error) {
	if s.inflated == nil {
		if n > int64(len(s.plain)) {
			return nil, damaged("a header promises %d bytes, but %d follow", n, len(s.plain))
		}
		part := s.plain[:n]
		s.plain = s.plain[n:]
		return part, nil
	}
	s.taken += n
	if err := textfile.CheckUnpacked(uint64(s.taken), s.packed); err != nil {
		return nil, err
	}
	if err := host.CheckRoom(n+n/7, "the unpacked array"); err != nil {
		return nil, err
	}
	// Sizes n/8^k make the last step land on n, so that little is copied.
	shift := 0
	for n>>shift > 1<<20 {
		shift += 3
	}
	var part []byte
	for ; shift >= 0; shift -= 3 {
		grown := make([]byte, n>>shift)
		if _, err := io.ReadFull(s.inflated, grown[copy(grown, part):]); err != nil {
			return nil, damaged("%w", err)
		}
		part = grown
	}
	return part, nil
}

// takeNumbers returns the next count numbers, if there is room for them as float64s.
func (s *stream) takeNumbers(e encoding, count int) (numbers, error) {
	if err := checkSize(count, 8); err != nil {
		return numbers{}, err
	}
	stored, err := s.take(int64(count) * int64(e.size))
	return numbers{e, stored}, err
}

// finish checks that at most padding bytes are left. Reaching the end also
// makes a decompressor check its sum.
func (s *stream) finish(padding int64) error {
	left := int64(len(s.plain))
	if s.inflated != nil {
		var err error
		if left, err = io.CopyN(io.Discard, s.inflated, padding+1); err != nil && !errors.Is(err, io.EOF) {
			return damaged("%w", err)
		}
	}
	if left > padding {
		return errors.New("more bytes follow the array than its header promises; save one array again")
	}
	return nil
}
