package textfile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/ulikunitz/xz"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
)

const (
	// smallBytes is the size up to which nobody asks how much memory there is.
	smallBytes = 32 << 20
	// Real tables shrink by 3 to 100 times. Content that grows by more than
	// bombRatio, and past bombBytes, is refused long before the general limit.
	bombRatio = 400
	bombBytes = 128 << 20
	maxLayers = 4
)

// Unpack takes off layers of gzip, bzip2, xz, and zip or tar with one file.
func Unpack(raw []byte) ([]byte, error) {
	// packed is the part of the stored file that the current layer stands for.
	packed := int64(len(raw))
	for layer := 0; ; layer++ {
		source := bytes.NewReader(raw)
		used := func() int64 { return int64(float64(packed) * (1 - float64(source.Len())/float64(len(raw)))) }
		var (
			content io.Reader
			kind    string
			err     error
		)
		switch {
		case bytes.HasPrefix(raw, []byte("\x1f\x8b")):
			kind = "gzip"
			content, err = gzip.NewReader(source)
		case isBzip2(raw):
			kind, content = "bzip2", bzip2.NewReader(source)
		case bytes.HasPrefix(raw, []byte("\xfd7zXZ\x00")):
			kind = "xz"
			content, err = xz.NewReader(source)
		case isZip(raw) && !IsWorkbook(raw) && !IsNPZ(raw):
			kind, used = "zip", func() int64 { return packed }
			content, err = onlyFileOfZip(raw)
		case len(raw) > 512 && (string(raw[257:263]) == "ustar\x00" || string(raw[257:265]) == "ustar  \x00"):
			kind, used = "tar", func() int64 { return packed }
			content, err = onlyFileOfTar(raw)
		default:
			return raw, nil
		}
		if layer == maxLayers {
			return nil, fmt.Errorf("it is packed more than %d times over; unpack it yourself", maxLayers)
		}
		if err == nil {
			raw, err = readBounded(content, used)
		}
		if errors.As(err, new(refusal)) {
			return nil, err
		}
		if err != nil {
			return nil, fmt.Errorf("this %s file is damaged or cut short (%w); download or copy it again", kind, err)
		}
	}
}

// refusal is an error about an archive that is not damaged.
type refusal struct{ error }

func isZip(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("PK\x05\x06"))
}

func isBzip2(raw []byte) bool {
	return len(raw) >= 10 && string(raw[:3]) == "BZh" && (string(raw[4:10]) == "1AY&SY" || string(raw[4:10]) == "\x17rE8P\x90")
}

// IsWorkbook reports whether raw is an Excel workbook (xlsx).
func IsWorkbook(raw []byte) bool {
	return slices.ContainsFunc(zipEntries(raw), func(file *zip.File) bool { return strings.EqualFold(file.Name, "xl/workbook.xml") })
}

// IsNPZ reports whether raw is NumPy's .npz: a zip of nothing but .npy files.
func IsNPZ(raw []byte) bool {
	entries := zipEntries(raw)
	return len(entries) > 0 && !slices.ContainsFunc(entries, func(file *zip.File) bool {
		return !strings.HasSuffix(file.Name, ".npy") || isClutter(file.Name)
	})
}

// zipEntries is empty unless raw is a sound zip file.
func zipEntries(raw []byte) []*zip.File {
	if !isZip(raw) {
		return nil
	}
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil
	}
	return archive.File
}

// CheckUnpacked refuses content that has grown too large from its packed size.
func CheckUnpacked(unpacked uint64, packed int64) error {
	switch {
	case unpacked <= smallBytes:
		return nil
	case unpacked > uint64(limits.UnpackedBytes):
		return refusal{fmt.Errorf("it unpacks to more than the limit of %s; use part of it", format.Size(limits.UnpackedBytes))}
	case unpacked > bombBytes && unpacked/bombRatio > uint64(packed):
		return refusal{fmt.Errorf("it unpacks to more than %s and %d times its size, the limit that stops decompression bombs; if it is real data, unpack it yourself", format.Size(bombBytes), bombRatio)}
	case unpacked > uint64(host.Memory()/3):
		return refusal{fmt.Errorf("it unpacks to more than %s, too much for the %s of memory here; use part of it, or a larger machine", format.Size(host.Memory()/3), format.Size(host.Memory()))}
	}
	return nil
}

// readBounded reads in chunks, so that nothing is copied before it is known to fit.
func readBounded(content io.Reader, used func() int64) ([]byte, error) {
	var chunks [][]byte
	total := 0
	for {
		chunk := make([]byte, min(max(total, 32<<10), 8<<20))
		var filled int
		var err error
		for filled < len(chunk) && err == nil {
			var n int
			n, err = content.Read(chunk[filled:])
			filled += n
		}
		chunks, total = append(chunks, chunk[:filled]), total+filled
		if err != nil && err != io.EOF {
			return nil, err
		}
		if err := CheckUnpacked(uint64(total), used()); err != nil {
			return nil, err
		}
		if err != nil {
			return bytes.Join(chunks, nil), nil
		}
	}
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

func onlyFileOfZip(raw []byte) (io.Reader, error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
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
	if err := CheckUnpacked(only.UncompressedSize64, int64(len(raw))); err != nil {
		return nil, err
	}
	content, err := only.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, refusal{errors.New("this zip file uses a method other than deflate; unpack it yourself")}
	}
	return content, err
}

func onlyFileOfTar(raw []byte) (io.Reader, error) {
	var names []string
	for archive := tar.NewReader(bytes.NewReader(raw)); ; {
		header, err := nextFile(archive)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		names = append(names, header.Name)
	}
	if err := checkOneFile(names); err != nil {
		return nil, err
	}
	archive := tar.NewReader(bytes.NewReader(raw))
	_, err := nextFile(archive)
	return archive, err
}

func nextFile(archive *tar.Reader) (*tar.Header, error) {
	for {
		header, err := archive.Next()
		if err != nil || header.Typeflag == tar.TypeReg && !isClutter(header.Name) {
			return header, err
		}
	}
}
