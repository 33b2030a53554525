package textfile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"

	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

const content = "1,2\n3,4\n"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeAndClose(t testing.TB, w io.WriteCloser, raw []byte) {
	_, err := w.Write(raw)
	must(t, err)
	must(t, w.Close())
}

func gzipped(t testing.TB, raw []byte) []byte {
	var file bytes.Buffer
	writeAndClose(t, gzip.NewWriter(&file), raw)
	return file.Bytes()
}

func zipped(t testing.TB, names ...string) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, name := range names {
		w, err := archive.Create(name)
		must(t, err)
		if !strings.HasSuffix(name, "/") {
			_, err = io.WriteString(w, content)
			must(t, err)
		}
	}
	must(t, archive.Close())
	return file.Bytes()
}

func tarred(t testing.TB, raw []byte, names ...string) []byte {
	var file bytes.Buffer
	archive := tar.NewWriter(&file)
	for _, name := range names {
		must(t, archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(raw))}))
		_, err := archive.Write(raw)
		must(t, err)
	}
	must(t, archive.Close())
	return file.Bytes()
}

func packedForms(t testing.TB) map[string][]byte {
	var xzFile bytes.Buffer
	w, err := xz.NewWriter(&xzFile)
	must(t, err)
	writeAndClose(t, w, []byte(content))
	return map[string][]byte{
		"gzip":         gzipped(t, []byte(content)),
		"gzip, joined": append(gzipped(t, []byte(content[:4])), gzipped(t, []byte(content[4:]))...),
		"bzip2":        []byte("\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x93\xb7\x0d\x0c\x00\x00\x02\x58\x00\x00\x10\x00\x04\x3c\x00\x20\x00\x30\xc0\x08\x69\xb2\x88\x23\x27\x8b\xb9\x22\x9c\x28\x48\x49\xdb\x86\x86\x00"),
		"xz":           xzFile.Bytes(),
		"zip":          zipped(t, "d/", "d/a.csv", "__MACOSX/d/._a.csv", "d/.DS_Store"),
		"tar.gz":       gzipped(t, tarred(t, []byte(content), "a.csv")),
		"zip.gz":       gzipped(t, zipped(t, "a.csv")),
	}
}

func TestReadUnpacksByContent(t *testing.T) {
	for name, raw := range packedForms(t) {
		t.Run(name, func(t *testing.T) {
			if got, err := Read(testenv.File(t, raw)); err != nil || string(got) != content {
				t.Errorf("got %q, %v", got, err)
			}
			_, err := Read(testenv.File(t, raw[:len(raw)-5]))
			testenv.WantRefusal(t, err, "damaged or cut short")
		})
	}
	workbook := zipped(t, "xl/workbook.xml", "xl/styles.xml")
	if got, err := Read(testenv.File(t, workbook)); err != nil || !bytes.Equal(got, workbook) {
		t.Errorf("a workbook was not left as it is: %v", err)
	}
}

func TestReadRefuses(t *testing.T) {
	nested := []byte(content)
	for range maxLayers + 1 {
		nested = gzipped(t, nested)
	}
	bomb := bytes.Repeat(gzipped(t, bytes.Repeat([]byte("0\n"), 2<<20)), 2500)
	for part, path := range map[string]string{
		"no such file":                  filepath.Join(t.TempDir(), "absent"),
		"is a folder":                   t.TempDir(),
		`2 files, such as "a" "b"`:      testenv.File(t, zipped(t, "a", "b")),
		`2 files, such as "c" "d"`:      testenv.File(t, gzipped(t, tarred(t, []byte(content), "c", "d"))),
		"holds no file":                 testenv.File(t, zipped(t)),
		"times over":                    testenv.File(t, nested),
		"that stops decompression bomb": testenv.File(t, bomb),
	} {
		_, err := Read(path)
		testenv.WantRefusal(t, err, part)
	}
	if err := CheckUnpacked(uint64(limits.UnpackedBytes)+1, limits.FileBytes); err == nil {
		t.Error("content past the limit was let through")
	}
}

func FuzzUnpack(f *testing.F) {
	for _, raw := range packedForms(f) {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		once, err := Unpack(raw)
		if err != nil {
			return
		}
		if twice, err := Unpack(once); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("a layer was left on: %v", err)
		}
	})
}
