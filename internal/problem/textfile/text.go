package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
)

const byteOrderMark = "\xef\xbb\xbf"

// Text returns raw as UTF-8 with \n line ends and no byte-order mark. It
// decodes UTF-16, UTF-32 and Windows-1252, and refuses what is not text. It
// leaves raw unchanged, and may return it. Its errors do not name the file.
func Text(raw []byte) ([]byte, error) {
	text, _, err := Decode(raw)
	return text, err
}

// Decode is Text with a warning for the user, which is empty unless the
// encoding had to be guessed. The warning does not name the file.
func Decode(raw []byte) (text []byte, warning string, err error) {
	if err := checkSignature(raw); err != nil {
		return nil, "", fault.Input("%w", err)
	}
	text = raw
	from, unit := wideEncoding(raw)
	if len(raw)%unit != 0 {
		return nil, "", fault.Input("this UTF-%d text ends in the middle of a character; download or copy it again", 8*unit)
	}
	guessed := from == nil && !utf8.Valid(raw)
	if guessed || from != nil {
		// The text may grow as it is decoded, and its buffer is copied when it does.
		if err := host.CheckRoom(3*int64(len(raw)), "decoding it"); err != nil {
			return nil, "", err
		}
	}
	if guessed {
		text, warning = decodeWindows1252(raw), guessWarning(raw)
	}
	if from != nil {
		if text, err = from.NewDecoder().Bytes(text); err != nil {
			return nil, "", fault.Input("its text cannot be decoded (%w); save it as UTF-8", err)
		}
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		return nil, "", fault.Input("it is binary or damaged, not text (a zero byte on line %d); save it as text", 1+bytes.Count(text[:at], []byte{'\n'}))
	}
	text = bytes.TrimPrefix(text, []byte(byteOrderMark))
	// Joined files keep their marks, and DOS ends a file with Ctrl-Z.
	if bytes.Contains(text, []byte(byteOrderMark)) {
		text = bytes.ReplaceAll(text, []byte(byteOrderMark), nil)
	}
	text = bytes.TrimSuffix(text, []byte{0x1a})
	if bytes.HasPrefix(text, []byte("version https://git-lfs")) {
		return nil, "", fault.Input("it is a Git LFS pointer, not the file itself; run git lfs pull")
	}
	if bytes.IndexByte(text, '\r') < 0 {
		return text, warning, nil
	}
	if err := host.CheckRoom(int64(len(text)), "converting its line ends"); err != nil {
		return nil, "", err
	}
	return unixLineEnds(text), warning, nil
}

// decodeWindows1252 reads the bytes that are not UTF-8 as Windows-1252. Text in that
// code page hardly ever forms valid UTF-8, so a file that mixes the two keeps both.
func decodeWindows1252(raw []byte) []byte {
	text := make([]byte, 0, len(raw)+len(raw)/16)
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text, raw = utf8.AppendRune(text, r), raw[size:]
	}
	return text
}

// guessWarning shows the first word that is not UTF-8 as it was read, so that
// the user sees whether Windows-1252 was the right guess.
func guessWarning(raw []byte) string {
	const mostBytes = 24
	at := 0
	for at < len(raw) {
		r, size := utf8.DecodeRune(raw[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	const separators = " \t\r\n,;\"'="
	start := max(bytes.LastIndexAny(raw[:at], separators)+1, at-mostBytes)
	word := raw[start:min(at+mostBytes, len(raw))]
	if end := bytes.IndexAny(word, separators); end >= 0 {
		word = word[:end]
	}
	line := 1 + bytes.Count(unixLineEnds(raw[:at]), []byte{'\n'})
	return fmt.Sprintf("the file is not UTF-8, so its encoding was guessed to be Windows-1252, in which line %d has %q; if that is garbled, save the file as UTF-8", line, decodeWindows1252(word))
}

// wideEncoding recognises UTF-16 and UTF-32, and gives the bytes of a code unit.
func wideEncoding(raw []byte) (encoding.Encoding, int) {
	head := raw[:min(len(raw), 512)]
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/4 && zeros[1-side] <= len(head)/64 }
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// checkSignature names the binary formats that people are likely to try.
func checkSignature(raw []byte) error {
	for _, known := range [...]struct{ signature, what, remedy string }{
		{"\xd0\xcf\x11\xe0", "an old Excel file (xls) or a workbook with a password", "save it as xlsx or CSV"},
		{"PAR1\x15", "a Parquet file", "save it as CSV"},
		{"ARROW1\x00", "an Arrow file", "save it as CSV"},
		{"\x89HDF", "an HDF5 file", "save it as CSV"},
		{"MATLAB 5.0 MAT", "a MATLAB file", "save it with writematrix"},
		{"MATLAB 7.3 MAT", "a MATLAB file", "save it with writematrix"},
		{"SQLite format 3\x00", "an SQLite database", "save the table as CSV"},
		{"\x80\x04\x95", "a Python pickle", "save it as CSV"},
		{"\x80\x05\x95", "a Python pickle", "save it as CSV"},
		{"\x28\xb5\x2f\xfd", "packed with zstd", "unpack it first"},
		{"7z\xbc\xaf", "packed with 7-Zip", "unpack it first"},
		{"Rar!\x1a", "packed with RAR", "unpack it first"},
		{"\x1f\x9d", "packed with compress (.Z)", "unpack it first"},
		{"%PDF-", "a PDF document", "save the numbers as CSV"},
		{"\x93NUMPY", "a NumPy array", "save it with numpy.savetxt"},
		{"PK\x03\x04", "a workbook or a zip file", "save it as CSV"},
	} {
		if bytes.HasPrefix(raw, []byte(known.signature)) {
			return fmt.Errorf("it is %s, not text; %s", known.what, known.remedy)
		}
	}
	controls := 0
	head := raw[:min(len(raw), 1024)]
	for _, c := range head {
		if c > 0 && c < '\t' || c > '\r' && c < 0x1a {
			controls++
		}
	}
	if wide, _ := wideEncoding(raw); wide == nil && controls > len(head)/32 {
		return errors.New("it is binary, not text; save it as text")
	}
	return nil
}

func unixLineEnds(text []byte) []byte {
	at := bytes.IndexByte(text, '\r')
	if at < 0 {
		return text
	}
	unix := make([]byte, 0, len(text))
	for ; at >= 0; at = bytes.IndexByte(text, '\r') {
		unix = append(append(unix, text[:at]...), '\n')
		text = text[at+1:]
		// Python's csv module on Windows writes \r\r\n unless told not to.
		if bytes.HasPrefix(text, []byte("\r\n")) {
			text = text[1:]
		}
		text = bytes.TrimPrefix(text, []byte{'\n'})
	}
	return append(unix, text...)
}
