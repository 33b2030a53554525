package dataset

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// workbook streams the few parts of an xlsx file that hold values. excelize
// cannot serve: its streaming reader gives no cell's type, format or formula,
// and its other one fills every row out to its last cell, even an empty one, so
// that a file of 18 kB can take 1.3 GB.
type workbook struct {
	parts   map[string]*zip.File
	strings []string
	// dates says which cell styles show their number as a date or a time.
	dates []dateKind
	// stale says that the workbook asks for its formulas to be calculated on opening.
	stale bool
	// revised says that a cell of some sheet was read by a rule newer than the first release.
	revised bool
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string
}

// richText is a string that may come in runs of different formats.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string { return t.Plain + strings.Join(t.Runs, "") }

// readXLSX reads the sheet that o names, or else the first visible one with a table in it.
func readXLSX(raw []byte, o Options) (*grid, error) {
	book, sheets, err := openWorkbook(raw)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(sheets))
	for k, s := range sheets {
		names[k] = s.Name
	}
	if o.Sheet != "" {
		k := slices.Index(names, o.Sheet)
		if n, err := strconv.Atoi(o.Sheet); k < 0 && err == nil && n <= len(sheets) {
			k = n - 1
		}
		if k < 0 {
			return nil, fmt.Errorf("data.sheet: there is no sheet %s; %s", quote(o.Sheet), fault.Suggest(o.Sheet, names))
		}
		sheets = []sheet{{Name: names[k], part: sheets[k].part}}
	}
	for _, s := range sheets {
		if s.State == "hidden" || s.State == "veryHidden" {
			continue
		}
		g, err := book.readSheet(s.part, len(sheets) > 1, o)
		if errors.Is(err, errNoRows) {
			continue
		}
		others := ""
		if len(sheets) > 1 {
			others = "; data.sheet picks among " + listSome(len(names), func(k int) string { return quote(names[k]) })
		}
		if err != nil {
			return nil, fmt.Errorf("sheet %s: %w%s", quote(s.Name), err, others)
		}
		g.notes = slices.Insert(g.notes, 0, "xlsx, sheet "+quote(s.Name)+others)
		g.revised = g.revised || book.revised
		return g, nil
	}
	if o.Sheet == "" && len(sheets) > 1 {
		return nil, fmt.Errorf("no sheet holds a table of numbers; if one does, name it in data.sheet: %s", listSome(len(names), func(k int) string { return quote(names[k]) }))
	}
	return nil, errNoRows
}

// isRemarks is true of a sheet such as a cover: next to no numbers among its words.
func (g *grid) isRemarks() bool {
	numbers, words := 0, 0
	for _, x := range g.cells {
		if isNumber(x) {
			numbers++
		} else if isWord(x) {
			words++
		}
	}
	const fewRows = 12
	return numbers == 0 || g.rows() <= fewRows && numbers <= min(words, g.rows())
}

func damagedWorkbook(err error) error {
	return fmt.Errorf("it is not a sound xlsx workbook (%w); save it again, or as CSV", err)
}

func openWorkbook(raw []byte) (*workbook, []sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, nil, damagedWorkbook(err)
	}
	book := &workbook{parts: map[string]*zip.File{}}
	for _, file := range archive.File {
		// The zip reader holds each part to the size that it claims.
		if err := textfile.CheckUnpacked(file.UncompressedSize64, int64(len(raw))); err != nil {
			return nil, nil, err
		}
		book.parts[strings.ToLower(file.Name)] = file
	}
	targets := map[string]string{}
	var sheets []sheet
	var shared, styles string
	err = eachElement(book, "xl/_rels/workbook.xml.rels", "Relationship", func(link *struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:"Type,attr"`
		Target string `xml:"Target,attr"`
	}) {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch targets[link.ID] = part; path.Base(link.Type) {
		case "sharedStrings":
			shared = part
		case "styles":
			styles = part
		}
	})
	if err == nil {
		err = eachElement(book, "xl/workbook.xml", "sheet", func(s *sheet) {
			s.part = targets[s.ID]
			sheets = append(sheets, *s)
		})
	}
	if err == nil {
		err = eachElement(book, "xl/workbook.xml", "calcPr", func(calculation *struct {
			OnLoad    string `xml:"fullCalcOnLoad,attr"`
			Completed string `xml:"calcCompleted,attr"`
		}) {
			book.stale = isTrue(calculation.OnLoad) || calculation.Completed != "" && !isTrue(calculation.Completed)
		})
	}
	if part := book.parts[strings.ToLower(shared)]; err == nil && part != nil {
		if err := host.CheckRoom(4*int64(part.UncompressedSize64), "the workbook's text"); err != nil {
			return nil, nil, err
		}
		err = eachElement(book, shared, "si", func(t *richText) { book.strings = append(book.strings, t.String()) })
	}
	if err == nil && book.parts[strings.ToLower(styles)] != nil {
		err = eachElement(book, styles, "styleSheet", book.findDates)
	}
	return book, sheets, err
}

// isTrue reads an XML Boolean, which has two spellings.
func isTrue(text string) bool {
	text = strings.TrimSpace(text)
	return text == "1" || strings.EqualFold(text, "true")
}

// walk calls visit at the start of each element of a part.
func (b *workbook) walk(part string, visit func(*xml.Decoder, *xml.StartElement) error) error {
	file := b.parts[strings.ToLower(part)]
	if file == nil {
		return damagedWorkbook(fmt.Errorf("part %s is absent", quote(part)))
	}
	content, err := file.Open()
	if err != nil {
		return damagedWorkbook(err)
	}
	defer func() { _ = content.Close() }()
	for decoder := xml.NewDecoder(content); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, ok := token.(xml.StartElement); ok {
			err = visit(decoder, &start)
		}
		if fault.IsInput(err) {
			return err
		}
		if err != nil {
			return damagedWorkbook(err)
		}
	}
}

// eachElement decodes the elements of one name, one at a time.
func eachElement[T any](b *workbook, part, name string, visit func(*T)) error {
	return b.walk(part, func(decoder *xml.Decoder, start *xml.StartElement) error {
		if start.Name.Local != name {
			return nil
		}
		var element T
		err := decoder.DecodeElement(&element, start)
		visit(&element)
		return err
	})
}
