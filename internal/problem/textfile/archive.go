package textfile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

func isZip(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("PK\x05\x06"))
}

// IsWorkbook reports whether raw is an Excel workbook (xlsx).
func IsWorkbook(raw []byte) bool {
	return isZip(raw) && holdsWorkbook(zipEntries(bytes.NewReader(raw)))
}

// IsNPZ reports whether raw is NumPy's .npz: a zip of nothing but .npy files.
func IsNPZ(raw []byte) bool { return isZip(raw) && holdsArrays(zipEntries(bytes.NewReader(raw))) }

// staysZipped reports whether a zip is a format of its own, whose reader wants it whole.
func staysZipped(entries []*zip.File) bool { return holdsWorkbook(entries) || holdsArrays(entries) }

func holdsWorkbook(entries []*zip.File) bool {
	return slices.ContainsFunc(entries, func(file *zip.File) bool { return strings.EqualFold(file.Name, "xl/workbook.xml") })
}

func holdsArrays(entries []*zip.File) bool {
	return len(entries) > 0 && !slices.ContainsFunc(entries, func(file *zip.File) bool {
		return !strings.HasSuffix(file.Name, ".npy") || isClutter(file.Name)
	})
}

type sizedReader interface {
	io.ReaderAt
	Size() int64
}

// zipEntries is empty unless source is a sound zip file.
func zipEntries(source sizedReader) []*zip.File {
	archive, err := zip.NewReader(source, source.Size())
	if err != nil {
		return nil
	}
	return archive.File
}

// isClutter reports whether an archive's entry was added by a file manager.
func isClutter(name string) bool {
	base := path.Base(name)
	return strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, "._") || base == ".DS_Store" || base == "Thumbs.db"
}

func checkOneFile(names []string) error {
	switch {
	case len(names) == 1:
		return nil
	case len(names) == 0:
		return refusal{errors.New("this archive holds no file")}
	case names[0] == "mimetype":
		return refusal{errors.New("this is an OpenDocument file; save it as xlsx or CSV")}
	}
	shown := fmt.Sprintf("%q", names[:min(len(names), 6)])
	return refusal{fmt.Errorf("this archive holds %d files, such as %s; unpack it and name the one to read", len(names), shown[1:len(shown)-1])}
}

func onlyFileOfZip(source sizedReader) (io.Reader, error) {
	archive, err := zip.NewReader(source, source.Size())
	if err != nil {
		return nil, err
	}
	var names []string
	var only *zip.File
	for _, file := range archive.File {
		if !file.FileInfo().IsDir() && !isClutter(file.Name) {
			names, only = append(names, file.Name), file
		}
	}
	if err := checkOneFile(names); err != nil {
		return nil, err
	}
	if only.Flags&1 != 0 {
		return nil, refusal{errors.New("this zip file needs a password; unpack it yourself")}
	}
	if err := checkGrowth(only.UncompressedSize64, source.Size()); err != nil {
		return nil, err
	}
	content, err := only.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, refusal{errors.New("this zip file uses a method other than deflate; unpack it yourself")}
	}
	return content, err
}

// tarFile reads the first file of a tar, and fails at its end if others follow.
type tarFile struct {
	archive *tar.Reader
	names   []string
}

func onlyFileOfTar(stream io.Reader) (io.Reader, error) {
	archive := tar.NewReader(stream)
	header, err := nextFile(archive)
	if errors.Is(err, io.EOF) {
		return nil, checkOneFile(nil)
	} else if err != nil {
		return nil, err
	}
	return &tarFile{archive, []string{header.Name}}, nil
}

func (f *tarFile) Read(p []byte) (int, error) {
	n, err := f.archive.Read(p)
	if err != io.EOF {
		return n, err
	}
	for {
		header, err := nextFile(f.archive)
		if errors.Is(err, io.EOF) {
			return n, cmp.Or(checkOneFile(f.names), io.EOF)
		} else if err != nil {
			return n, err
		}
		f.names = append(f.names, header.Name)
	}
}

func nextFile(archive *tar.Reader) (*tar.Header, error) {
	for {
		header, err := archive.Next()
		if err != nil || header.Typeflag == tar.TypeReg && !isClutter(header.Name) {
			return header, err
		}
	}
}
