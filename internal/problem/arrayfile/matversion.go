package arrayfile

import (
	"bytes"
	"encoding/binary"
	"errors"
)

const (
	matSignature  = "MATLAB 5.0 MAT-file"
	matHeaderSize = 128
	saveAsSeven   = "s = load('old.mat'); save('new.mat', '-struct', 's', '-v7')"
)

// matVersion returns the end of a MAT-file's header: a version, and "MI" in the file's byte order.
func matVersion(raw []byte) string {
	if len(raw) < matHeaderSize {
		return ""
	}
	return string(raw[matHeaderSize-4 : matHeaderSize])
}

// matByteOrder returns the byte order of a MAT-file of version 5, 6 or 7, which
// share one layout, and nil for any other file.
func matByteOrder(raw []byte) binary.ByteOrder {
	switch matVersion(raw) {
	case "\x00\x01IM":
		return binary.LittleEndian
	case "\x01\x00MI":
		return binary.BigEndian
	}
	return nil
}

// refuseOtherMAT names the other files that MATLAB's and Octave's save write.
func refuseOtherMAT(raw []byte) error {
	const inOctave = "in Octave, run s = load('old.mat'); save('-v7', 'new.mat', '-struct', 's')"
	switch {
	case bytes.HasPrefix(raw, []byte("MATLAB 7.3 MAT-file")), matVersion(raw) == "\x00\x02IM", matVersion(raw) == "\x02\x00MI":
		return errors.New("it is a MAT-file of version 7.3 (HDF5), and only versions 5 to 7 are read; in MATLAB, run " + saveAsSeven)
	case isMAT4(raw):
		return errors.New("it is a MAT-file of version 4, and only versions 5 to 7 are read; in MATLAB, run " + saveAsSeven)
	case bytes.HasPrefix(raw, []byte("\x89HDF\r\n")):
		return errors.New("it is an HDF5 file, which is not read; in Python, save its arrays with numpy.savez, or " + inOctave)
	case bytes.HasPrefix(raw, []byte("Octave-1-")):
		return errors.New("it is in Octave's own binary format, which is not read; " + inOctave)
	case isOctaveText(raw):
		return errors.New("it is in Octave's own text format, which is read only if it holds one plain matrix; " + inOctave)
	}
	return nil
}

// isMAT4 goes by the first variable's header, as version 4 has no signature:
// a type, rows, columns, a flag for complex numbers, and the length of a name.
func isMAT4(raw []byte) bool {
	const headerSize, longestName = 20, 64
	if len(raw) <= headerSize {
		return false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		kind, length := order.Uint32(raw)-1000*uint32(machine), order.Uint32(raw[16:])
		if kind <= 52 && kind%10 <= 2 && order.Uint32(raw[12:]) <= 1 && length > 1 && length <= longestName &&
			bytes.IndexByte(raw[headerSize:], 0) == int(length)-1 {
			return true
		}
	}
	return false
}

// isOctaveText is false of a file with one plain matrix, which is a table of text under comments.
func isOctaveText(raw []byte) bool {
	head := raw[:min(len(raw), 512)]
	if !bytes.HasPrefix(head, []byte("# Created by Octave")) && !bytes.HasPrefix(head, []byte("# name: ")) || !bytes.Contains(head, []byte("\n# type: ")) {
		return false
	}
	plain := bytes.Contains(head, []byte("\n# type: matrix")) || bytes.Contains(head, []byte("\n# type: float matrix")) || bytes.Contains(head, []byte("\n# type: global matrix"))
	return !plain || !bytes.Contains(head, []byte("\n# rows: ")) || bytes.Count(raw, []byte("# name: ")) > 1
}
