package batch

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/apdperf/apdperf/internal/base/alloc"
)

// header starts a saved batch. The shared arrays follow it, and then each run's.
type header struct {
	ISA, Lanes, Runs, Numbers int64
	Iteration, LinksUsed      int64
}

// transferNumbers is how many numbers are copied at a time, so that saving needs little memory.
const transferNumbers = 8 << 10

func (b *Batch) header() header {
	h := header{ISA: int64(b.ISA), Lanes: int64(b.Lanes), Runs: int64(b.live), Iteration: int64(b.k), LinksUsed: b.weights.linksUsed}
	for _, array := range b.tiles[0].arrays {
		h.Numbers += int64(len(array) / b.Lanes)
	}
	return h
}

func (b *Batch) find(run int) (*tile, int) {
	for _, t := range b.tiles {
		if lane := slices.Index(t.runs, run); lane >= 0 {
			return t, lane
		}
	}
	panic("batch: no such run")
}

// Save writes the state of the live runs, in the given order.
func (b *Batch) Save(w io.Writer, runs []int) error {
	if err := binary.Write(w, binary.LittleEndian, b.header()); err != nil {
		return err
	}
	buffer := make([]float64, transferNumbers)
	save := func(arrays [][]float64, lane, lanes int) error {
		return inPieces(arrays, lanes, func(piece []float64) error {
			numbers := buffer[:len(piece)/lanes]
			for i := range numbers {
				numbers[i] = piece[i*lanes+lane]
			}
			_, err := w.Write(alloc.Bytes(numbers))
			return err
		})
	}
	err := save(b.stepper.shared(), 0, 1)
	for i := 0; i < len(runs) && err == nil; i++ {
		t, lane := b.find(runs[i])
		err = save(t.arrays, lane, b.Lanes)
	}
	return err
}

// Restore brings a new batch to where Save left another. saved[run] is that
// run's place in Save's list.
func (b *Batch) Restore(r io.Reader, saved []int) error {
	var h header
	if err := binary.Read(r, binary.LittleEndian, &h); err != nil {
		return err
	}
	if want := b.header(); h.ISA != want.ISA || h.Lanes != want.Lanes || h.Numbers != want.Numbers || int64(slices.Max(saved)) >= h.Runs {
		return fmt.Errorf("the checkpoint has layout %+v, where %+v is needed", h, want)
	}
	b.k, b.weights.linksUsed = int(h.Iteration), h.LinksUsed
	buffer := make([]float64, transferNumbers)
	load := func(arrays [][]float64, lane, lanes int) error {
		return inPieces(arrays, lanes, func(piece []float64) error {
			numbers := buffer[:len(piece)/lanes]
			_, err := io.ReadFull(r, alloc.Bytes(numbers))
			for i, x := range numbers {
				piece[i*lanes+lane] = x
			}
			return err
		})
	}
	err := load(b.stepper.shared(), 0, 1)
	for place := 0; place <= slices.Max(saved) && err == nil; place++ {
		if run := slices.Index(saved, place); run >= 0 {
			t, lane := b.find(run)
			err = load(t.arrays, lane, b.Lanes)
		} else {
			_, err = io.CopyN(io.Discard, r, 8*h.Numbers)
		}
	}
	return err
}

func inPieces(arrays [][]float64, lanes int, visit func(piece []float64) error) error {
	for _, array := range arrays {
		for piece := range slices.Chunk(array, transferNumbers*lanes) {
			if err := visit(piece); err != nil {
				return err
			}
		}
	}
	return nil
}
