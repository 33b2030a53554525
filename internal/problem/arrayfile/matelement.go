package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
)

// A MAT-file is a run of elements, each a tag (a type and a size) and then its
// content. These two types hold a variable.
const (
	matMatrix     = 14
	matCompressed = 15
)

// matNumberTypes gives the elements that hold numbers, in NumPy's spelling.
var matNumberTypes = [...]string{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}

// matReader reads the elements inside one variable.
type matReader struct {
	*stream
	order binary.ByteOrder
	// padding is owed by the element before; some writers leave out the last one's.
	padding int64
}

// openMATVariable takes the content of one of the file's outermost elements.
func openMATVariable(kind uint32, content []byte, order binary.ByteOrder) (*matReader, error) {
	r := &matReader{stream: &stream{plain: content}, order: order}
	if kind == matCompressed {
		inflated, err := zlib.NewReader(bytes.NewReader(content))
		if err != nil {
			return nil, damaged("%w", err)
		}
		r.stream = &stream{inflated: inflated, packed: int64(len(content))}
		tag, err := r.take(8)
		if err != nil {
			return nil, err
		}
		kind = order.Uint32(tag)
	}
	if kind != matMatrix {
		return nil, damaged("an element of type %d stands where a variable should", kind)
	}
	return r, nil
}

// element returns the next element's type and content. Before the content is
// read, check is given the type and the size that the tag claims.
func (r *matReader) element(check func(kind uint32, size int64) error) (uint32, []byte, error) {
	tag, err := r.take(r.padding + 8)
	if err != nil {
		return 0, nil, err
	}
	tag, r.padding = tag[r.padding:], 0
	kind, size := r.order.Uint32(tag), int64(r.order.Uint32(tag[4:]))
	// A small element packs its size beside its type, and its content in the tag.
	if small := kind >> 16; small > 4 {
		return 0, nil, damaged("a small element claims %d bytes", small)
	} else if small > 0 {
		return kind & 0xffff, tag[4 : 4+small], check(kind&0xffff, int64(small))
	}
	if err := check(kind, size); err != nil {
		return 0, nil, err
	}
	r.padding = -size & 7
	content, err := r.take(size)
	return kind, content, err
}

// field returns an element of a variable's header: its flags, shape or name.
func (r *matReader) field() ([]byte, error) {
	const longest = 4096
	_, content, err := r.element(func(_ uint32, size int64) error {
		if size > longest {
			return damaged("a variable's header claims %d bytes", size)
		}
		return nil
	})
	return content, err
}

// numbers returns an element of numbers: exactly count, unless that is negative.
// MATLAB stores them in the smallest type that holds them, whatever their class.
func (r *matReader) numbers(count int) (numbers, error) {
	var e encoding
	_, content, err := r.element(func(kind uint32, size int64) error {
		if kind < uint32(len(matNumberTypes)) {
			e = encodingOf(matNumberTypes[kind], r.order)
		}
		switch {
		case e.decode == nil:
			return damaged("an element of type %d stands where numbers should", kind)
		case count >= 0 && size != int64(count)*int64(e.size):
			return damaged("its shape promises %d numbers, but %d follow", count, size/int64(e.size))
		}
		return nil
	})
	return numbers{e, content}, err
}
