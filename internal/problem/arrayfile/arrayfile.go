// Package arrayfile reads the numeric arrays, dense or sparse, in a MATLAB
// file, a NumPy .npy or .npz, or an IDX file such as MNIST's.
//
// A file's content comes in, already unpacked by textfile.Read. Detect says
// whether it is such a file, Open lists its variables without reading their
// numbers, and Variable.Read gives one of them as a Matrix. Nothing is
// allocated on a header's word alone. Errors do not name the file.
package arrayfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// File lists the variables of one file.
type File struct {
	Format    string      // "mat", "npz", "npy" or "idx"
	Variables []*Variable // at least one, in the file's order
}

// Detect returns the format of raw, or "" if it is none of this package's.
// It also gives "mat" for the kinds that Open can only refuse with advice,
// such as MATLAB's version 7.3 and Octave's own.
func Detect(raw []byte) string {
	switch {
	case bytes.HasPrefix(raw, []byte(npySignature)):
		return "npy"
	case textfile.IsNPZ(raw):
		return "npz"
	case matByteOrder(raw) != nil || bytes.HasPrefix(raw, []byte(matSignature)) || refuseOtherMAT(raw) != nil:
		return "mat"
	case isIDX(raw):
		return "idx"
	}
	return ""
}

// Open lists the variables in raw, which must not change while they are in use.
func Open(raw []byte) (*File, error) {
	f := &File{Format: Detect(raw)}
	list := map[string]func([]byte) ([]*Variable, error){"npy": listNPY, "npz": listNPZ, "mat": listMAT, "idx": listIDX}[f.Format]
	if list == nil {
		return nil, errors.New("it is not a MATLAB, NumPy or IDX file; check the file, and the format that the spec gives")
	}
	var err error
	if f.Variables, err = list(raw); err != nil {
		return nil, err
	}
	if len(f.Variables) == 0 {
		return nil, errors.New("it holds no variables; save it again")
	}
	return f, nil
}

// Find returns the variable of a name. Its error starts with key, the spec's
// key that gave the name.
func (f *File) Find(key, name string) (*Variable, error) {
	if f.Variables[0].Name == "" {
		return nil, fmt.Errorf("%s is %q, but the file holds one array, which has no name; leave the key out", key, name)
	}
	k := slices.IndexFunc(f.Variables, func(v *Variable) bool { return v.Name == name })
	if k < 0 {
		return nil, fmt.Errorf("%s: there is no variable %q; the file holds %s", key, name, f)
	}
	return f.Variables[k], nil
}

// Arrays returns the variables that could hold data, whether or not they can be
// read: all but single numbers, lines of text and empty arrays.
func (f *File) Arrays() []*Variable {
	if len(f.Variables) == 1 {
		return slices.Clone(f.Variables)
	}
	return slices.DeleteFunc(slices.Clone(f.Variables), (*Variable).isRemark)
}

// String lists the variables with their shapes, for a message.
func (f *File) String() string {
	const most = 40
	var shown []string
	for _, v := range f.Variables[:min(len(f.Variables), most)] {
		shown = append(shown, v.String())
	}
	if rest := len(f.Variables) - most; rest > 0 {
		shown = append(shown, fmt.Sprintf("and %d more", rest))
	}
	return strings.Join(shown, ", ")
}

// damaged is the error for a file that contradicts its format or itself.
func damaged(cause string, args ...any) error {
	return fmt.Errorf("it is damaged or cut short (%w); save, download or copy it again", fmt.Errorf(cause, args...))
}
