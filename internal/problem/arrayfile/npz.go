package arrayfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// listNPZ lists a zip of .npy files. The members that SciPy's save_npz writes
// are listed as one sparse variable.
func listNPZ(raw []byte) ([]*Variable, error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, damaged("%w", err)
	}
	var variables []*Variable
	members := map[string]*npyArray{}
	for _, file := range archive.File {
		name := strings.TrimSuffix(file.Name, ".npy")
		if name == "" || members[name] != nil {
			return nil, damaged("the name %q is empty or used twice", name)
		}
		if members[name], err = openNPY(func() (*stream, error) { return openMember(file, int64(len(raw))) }); err != nil {
			return nil, fmt.Errorf("%q: %w", name, err)
		}
		variables = append(variables, members[name].variable(name))
	}
	sparse, parts, err := scipyVariable(members)
	if sparse == nil {
		return variables, err
	}
	others := slices.DeleteFunc(variables, func(v *Variable) bool { return slices.Contains(parts, v.Name) })
	return append([]*Variable{sparse}, others...), nil
}

func openMember(file *zip.File, archiveSize int64) (*stream, error) {
	if file.Flags&1 != 0 {
		return nil, errors.New("this zip file needs a password; unpack it yourself")
	}
	// A member holds no resource, so it need not be closed.
	content, err := file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, errors.New("this zip file uses a method other than deflate; save it with numpy.savez_compressed")
	}
	if err != nil {
		return nil, damaged("%w", err)
	}
	return &stream{inflated: content, packed: archiveSize}, nil
}
