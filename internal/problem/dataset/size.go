package dataset

import (
	"fmt"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
)

// checkSize refuses a dense table that is too large, before it is allocated.
func checkSize(rows, columns int) error {
	if columns > limits.Features+1 {
		return fmt.Errorf("%d columns pass the limit of %d features; use fewer", columns, limits.Features)
	}
	if columns > 0 && rows > limits.Entries/columns {
		return fmt.Errorf("%d rows of %d numbers pass the limit of %d numbers; use fewer", rows, columns, limits.Entries)
	}
	return checkMemory(8 * int64(rows) * int64(columns))
}

// checkMemory allows half of the memory, since the file's text or a Partition
// is held at the same time.
func checkMemory(bytes int64) error {
	if bytes > 32<<20 && bytes > host.Memory()/2 {
		return memoryError{fmt.Errorf("the data take %s, over half of the %s of memory here; use less data, or a larger machine", format.Size(bytes), format.Size(host.Memory()))}
	}
	return nil
}

// memoryError is a refusal that is due to the machine, and not to the file.
type memoryError struct{ error }

func (e memoryError) Unwrap() error { return e.error }

// checkRoom comes just before an allocation, which must fit beside what is held already.
func checkRoom(bytes int64, what string) error {
	if err := host.CheckRoom(bytes, what); err != nil {
		return memoryError{err}
	}
	return nil
}

// checkTable comes just before a dense table is allocated, with its labels and line numbers.
func checkTable(rows, columns int) error {
	if err := checkSize(rows, columns); err != nil {
		return err
	}
	return checkRoom(int64(rows)*(8*int64(columns)+12), "the table")
}

// checkRoomForWords comes after each row of text, and asks ahead for the
// memory that as many different words again would take.
func (g *grid) checkRoomForWords() error {
	const firstCheck, bytesPerWord = 1 << 14, 200
	if len(g.words) < max(g.wordsAllowed, firstCheck) {
		return nil
	}
	g.wordsAllowed = 2 * len(g.words)
	return checkRoom(int64(len(g.words))*bytesPerWord, "the table's text")
}
