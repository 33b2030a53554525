package textfile

import (
	"archive/zip"
	"bytes"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// allocated counts the bytes that Read asks for.
func allocated(path string) (content []byte, total uint64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	content, err = Read(path)
	runtime.ReadMemStats(&after)
	return content, after.TotalAlloc - before.TotalAlloc, err
}

func TestEndlessLineIsRefusedInItsFirstMegabytes(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(200 << 20))
	// Each of these formats may be joined end to end, so 16 MiB make 6 GiB.
	endless := func(packed []byte) []byte { return bytes.Repeat(packed, 384) }
	gzipOf := func(unit string) []byte { return endless(gzipped(t, bytes.Repeat([]byte(unit), 16<<20/len(unit)))) }
	stored := func(name string) []byte { // 16 MiB of the digit 1
		packed, err := os.ReadFile("testdata/" + name)
		must(t, err)
		return endless(packed)
	}
	var zipFile bytes.Buffer
	archive := zip.NewWriter(&zipFile)
	entry, err := archive.Create("a.csv")
	must(t, err)
	ones := bytes.Repeat([]byte("1"), 40<<20)
	_, err = entry.Write(ones)
	must(t, err)
	must(t, archive.Close())
	digits := gzipOf("1")
	for name, c := range map[string]struct {
		packed []byte
		says   string
	}{
		"gzip":           {digits, "line 1 runs for more than 8.0 MiB"},
		"bzip2":          {stored("ones.bz2"), "line 1 runs"},
		"xz":             {stored("ones.xz"), "line 1 runs"},
		"zip":            {zipFile.Bytes(), "line 1 runs"},
		"gzip twice":     {gzipped(t, digits), "line 1 runs"},
		"tar.gz":         {gzipped(t, tarred(t, ones, "a.csv")), "line 1 runs"},
		"after a header": {append(gzipped(t, []byte("a,b\n1,2\n")), digits...), "line 3 runs"},
		"blanks":         {gzipOf(" "), "line 1 runs"},
		"zero bytes":     {gzipOf("\x00"), "line 1 runs"},
		"commas":         {gzipOf("1,"), "5,000,000 columns"},
		"words":          {gzipOf("1 "), "5,000,000 columns"},
	} {
		_, total, err := allocated(testenv.File(t, c.packed))
		if testenv.WantRefusal(t, err, c.says); total > 20<<20 {
			t.Errorf("%s: %d bytes were taken first", name, total)
		}
	}
}

func TestLongLinesThatAreDataLoad(t *testing.T) {
	zeros := strings.Repeat("\x00", maxWordBytes+2<<20)
	for name, text := range map[string]string{
		"the widest table": strings.Repeat(strings.Repeat("0, ", limits.Features)+"1\n", 2),
		"JSON":             "[" + strings.Repeat("[0,1],", limits.Features) + "[1,0]]",
		"DOT":              "graph{" + strings.Repeat("a -- b;", limits.Features/2) + "}",
		"npy":              "\x93NUMPY" + zeros,
		"mat":              "MATLAB 5.0" + zeros,
		"IDX":              "\x00\x00\x08\x03" + zeros,
		"Parquet":          "PAR1" + zeros,
	} {
		if got, err := Unpack(gzipped(t, []byte(text))); err != nil || string(got) != text {
			t.Errorf("%s: got %d bytes of %d, %v", name, len(got), len(text), err)
		}
	}
}

func TestReadCopiesLittleAndKeepsToTheMemory(t *testing.T) {
	text := bytes.Repeat([]byte("1,2\n"), 6<<20)
	size, plain, packed := uint64(len(text)), testenv.File(t, text), testenv.File(t, gzipped(t, text))
	for path, copies := range map[string]uint64{plain: 1, packed: 2} {
		if got, total, err := allocated(path); err != nil || !bytes.Equal(got, text) || total > copies*size+2<<20 {
			t.Errorf("took %d bytes for %d copies of %d: %v", total, copies, size, err)
		}
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(size)))
	for _, path := range []string{plain, packed} {
		_, err := Read(path)
		testenv.WantRefusal(t, err, "allow more memory")
	}
}
