package dataset

import (
	"bytes"
	"errors"
	"slices"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A fileFormat is one value of data.format. To add a format, write its reader
// and add a row to fileFormats.
type fileFormat struct {
	name string
	// binary formats are given the file's bytes, and the others its decoded text.
	binary bool
	// arrays formats hold variables, which package arrayfile reads.
	arrays bool
	// released formats could be read by the first release; see release.go.
	released bool
	detect   func(content []byte) bool
	read     reader
}

// A reader parses a file's content. Its errors do not name the file.
type reader func(content []byte, o Options) (samples, error)

// samples is what a reader returns: a *grid of cells, or *sparseRows.
type samples interface {
	// table finds the labels and applies the options. It uses the samples up.
	table(o Options, twoClasses bool) (*Table, error)
	rows() int
	// setLabels takes labels that come from outside the rows; see withLabels.
	setLabels(labels *grid) error
}

// fileFormats lists the formats. The binary ones are tried first, in this order,
// and then the others.
func fileFormats() []fileFormat {
	return []fileFormat{
		{name: "xlsx", binary: true, released: true, detect: textfile.IsWorkbook, read: asReader(readXLSX)},
		{name: "parquet", binary: true, detect: isParquet, read: asReader(readParquet)},
		arrayFormat("mat", false), arrayFormat("npy", true), arrayFormat("npz", true), arrayFormat("idx", false),
		{name: "arff", released: true, detect: looksLikeARFF, read: asReader(readARFF)},
		{name: "libsvm", released: true, detect: looksLikeLIBSVM, read: asReader(readLIBSVM)},
		{name: "csv", released: true, detect: func([]byte) bool { return true }, read: asReader(readDelimited)},
	}
}

func asReader[S samples](read func([]byte, Options) (S, error)) reader {
	return func(content []byte, o Options) (samples, error) { return read(content, o) }
}

func formatNames() []string {
	names := []string{"auto"}
	for _, f := range fileFormats() {
		names = append(names, f.name)
	}
	return names
}

// identify returns the format that o names or else the one that the content
// shows, and the content as that format's reader takes it. The warning is
// empty unless the text's encoding was guessed.
func identify(raw []byte, o Options) (f fileFormat, content []byte, warning string, err error) {
	f, found := findFormat(raw, o, true)
	if o.Sheet != "" && f.name != "xlsx" {
		return f, nil, "", errors.New("data.sheet is set, but this is not an xlsx workbook; leave it out")
	}
	if o.Variable != "" && !f.arrays {
		return f, nil, "", errors.New("data.variable is set, but this is not a MATLAB or .npz file; leave it out")
	}
	if found {
		return f, raw, "", nil
	}
	if content, warning, err = textfile.Decode(raw); err == nil && isAuto(o.Format) {
		err = rejectOtherText(content)
	}
	f, _ = findFormat(content, o, false)
	return f, content, warning, err
}

func findFormat(content []byte, o Options, binary bool) (fileFormat, bool) {
	formats := fileFormats()
	k := slices.IndexFunc(formats, func(f fileFormat) bool {
		return f.binary == binary && (f.name == o.Format || isAuto(o.Format) && f.detect(content))
	})
	if k < 0 {
		return fileFormat{}, false
	}
	return formats[k], true
}

// rejectOtherText names the kinds of text that people mistake for a table.
func rejectOtherText(text []byte) error {
	switch start := bytes.ToLower(bytes.TrimSpace(text[:min(len(text), 256)])); {
	case hasPrefix(start, "<!doctype", "<html", "<?xml", "<table"):
		return errors.New("it is a web page or XML, not a table; download the raw file, or save the table as CSV")
	case hasPrefix(start, "{", "[{", "[[", "[\n"):
		return errors.New("it looks like JSON, not a table; save it as CSV")
	case hasPrefix(start, "%%matrixmarket"):
		return errors.New("it is a Matrix Market file, which is read only as a graph; save samples as LIBSVM or CSV")
	}
	return nil
}

func hasPrefix(text []byte, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) })
}
