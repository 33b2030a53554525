package store

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
)

const checkpointSuffix = ".checkpoint"

// A Checkpoint is the saved state of some unfinished runs. Its file holds the
// tag and the ids, each after a four-byte count, then the state, and last the
// CRC-32 of all that.
type Checkpoint struct {
	// Tag is the saver's description of the state's layout, such as its ISA and lanes.
	Tag  string
	Runs []ID

	path   string
	header int64
}

// SaveCheckpoint streams a state to disk. It replaces, whole, an earlier
// checkpoint with the same tag and runs. It may call write more than once.
func (w *Writer) SaveCheckpoint(tag string, runs []ID, write func(io.Writer) error) (*Checkpoint, error) {
	header := binary.LittleEndian.AppendUint32(nil, uint32(len(tag)))
	header = binary.LittleEndian.AppendUint32(append(header, tag...), uint32(len(runs)))
	for _, id := range runs {
		header = append(header, id[:]...)
	}
	sum := sha256.Sum256(header)
	folder := filepath.Join(w.dir, checkpointsDir)
	c := &Checkpoint{tag, runs, filepath.Join(folder, Hex(ID(sum[:]))+checkpointSuffix), int64(len(header))}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, w.writeError(err)
	}
	err := publish(w.dir, func(out io.Writer) (string, error) {
		check := crc32.NewIEEE()
		both := io.MultiWriter(out, check)
		if _, err := both.Write(header); err != nil {
			return "", err
		}
		if err := write(both); err != nil {
			return "", err
		}
		_, err := out.Write(check.Sum(nil))
		return c.path, err
	})
	if err != nil {
		return nil, w.writeError(err)
	}
	return c, nil
}

// Checkpoints lists the folder's checkpoints, after removing those whose runs
// are all done.
func (w *Writer) Checkpoints() ([]*Checkpoint, error) {
	paths, err := listFiles(filepath.Join(w.dir, checkpointsDir), checkpointSuffix)
	if err != nil {
		return nil, err
	}
	var list []*Checkpoint
	for _, path := range paths {
		c, err := readCheckpointHeader(path)
		switch {
		case err == nil && w.allDone(c.Runs):
			err = c.Remove()
		case err == nil:
			list = append(list, c)
		case isDamage(err):
			err = w.setAsideCheckpoint(path, err)
		}
		if err != nil && !isGone(err) {
			return nil, err
		}
	}
	return list, nil
}

func (w *Writer) allDone(runs []ID) bool {
	for _, id := range runs {
		if !w.Done(id) {
			return false
		}
	}
	return true
}

func (w *Writer) setAsideCheckpoint(path string, cause error) error {
	target, err := setAside(w.dir, path)
	if err == nil {
		w.note("%s is damaged (%v): it is set aside as %s, and its runs start again", path, cause, target)
	}
	return err
}

func readCheckpointHeader(path string) (*Checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer closeQuietly(file)
	// Copying grows the buffer only as far as the file goes, whatever a count claims.
	var header bytes.Buffer
	field := func(unit int64) ([]byte, error) {
		if _, err := io.CopyN(&header, file, 4); err != nil {
			return nil, err
		}
		start := header.Len()
		_, err := io.CopyN(&header, file, unit*int64(binary.LittleEndian.Uint32(header.Bytes()[start-4:])))
		return header.Bytes()[start:], err
	}
	tag, err := field(1)
	c := &Checkpoint{Tag: string(tag), path: path}
	var ids []byte
	if err == nil {
		ids, err = field(int64(len(ID{})))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if sum := sha256.Sum256(header.Bytes()); err != nil || filepath.Base(path) != Hex(ID(sum[:]))+checkpointSuffix {
		return nil, damage{errors.New("its header does not match its name")}
	}
	for ; len(ids) > 0; ids = ids[len(ID{}):] {
		c.Runs = append(c.Runs, ID(ids))
	}
	c.header = int64(header.Len())
	return c, nil
}

// ErrNoCheckpoint means that a listed checkpoint has gone or was damaged, so
// that its runs must start again.
var ErrNoCheckpoint = errors.New("the checkpoint is gone")

// OpenCheckpoint checks a saved state and streams it.
func (w *Writer) OpenCheckpoint(c *Checkpoint) (io.ReadCloser, error) {
	file, err := os.Open(c.path)
	if err == nil {
		var state *io.LimitedReader
		if state, err = c.verify(file); err == nil {
			reader := &closingReader{file, state}
			return struct {
				io.Reader
				io.Closer
			}{bufio.NewReaderSize(reader, 64<<10), reader}, nil
		}
		closeQuietly(file)
	}
	if isDamage(err) {
		err = w.setAsideCheckpoint(c.path, err)
	}
	if err == nil || isGone(err) {
		return nil, ErrNoCheckpoint
	}
	return nil, fmt.Errorf("reading a checkpoint: %w", err)
}

// A closingReader closes a checkpoint as soon as its state has been read. The
// job goes on to replace that file, which Windows forbids while it is open.
type closingReader struct {
	file  *os.File
	state *io.LimitedReader
}

func (r *closingReader) Read(b []byte) (int, error) {
	n, err := r.state.Read(b)
	if r.state.N == 0 {
		closeQuietly(r.file)
	}
	return n, err
}

func (r *closingReader) Close() error {
	closeQuietly(r.file) // Read may have done so
	return nil
}

func (c *Checkpoint) verify(file *os.File) (*io.LimitedReader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	end := info.Size() - crc32.Size
	if end < c.header {
		return nil, damage{errors.New("it is cut short")}
	}
	check, stored := crc32.NewIEEE(), make([]byte, crc32.Size)
	if _, err := io.CopyN(check, file, end); err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(file, stored); err != nil {
		return nil, err
	}
	if !bytes.Equal(stored, check.Sum(nil)) {
		return nil, damage{errors.New("it fails its checksum")}
	}
	return &io.LimitedReader{R: io.NewSectionReader(file, c.header, end-c.header), N: end - c.header}, nil
}

// Remove deletes the checkpoint, if it is still there.
func (c *Checkpoint) Remove() error { return remove(c.path) }
