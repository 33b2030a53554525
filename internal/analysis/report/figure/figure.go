// Package figure draws charts for a journal column as SVG, PDF and PNG.
//
// A Figure is a Lines, a Heat, a Panels or what Graph returns. Save writes its
// files, and SVG returns it for a page. All of them draw through pen.go.
//
// It draws on gonum/plot's canvases and lays out its own axes, because importing
// gonum's package plot parses a dozen fonts at the start of every command.
package figure

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"hash/crc32"
	"image/png"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/apdperf/apdperf/internal/base/format"
)

// Lengths are in points.
const (
	columnWidth = 3.4 * 72
	margin      = 4.0
	pngDPI      = 300
)

// Figure is a chart and the numbers behind it.
type Figure interface {
	size() (width, height float64)
	draw(p pen)
	// data has a header row.
	data() [][]string
}

// SVG renders f with its labels as text. The result can stand inside HTML.
func SVG(f Figure) []byte {
	width, height := f.size()
	canvas := vgsvg.New(vg.Length(width), vg.Length(height))
	p := pen{canvas}
	p.rectangle(box{0, 0, width, height}, white)
	f.draw(p)
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // A buffer takes every write.
	svg := out.Bytes()[bytes.Index(out.Bytes(), []byte("<svg")):]
	// Few readers have Liberation Sans; the two fallbacks share its metrics.
	return bytes.ReplaceAll(svg, []byte(`style="font-family:Liberation Sans`), []byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`))
}

// Save writes stem.svg, stem.pdf, stem.png and the figure's data as stem.csv.
func Save(f Figure, stem string) error {
	rows := f.data()
	for _, row := range rows {
		for i := range row {
			row[i] = format.SafeText(row[i])
		}
	}
	var table bytes.Buffer
	tableErr := csv.NewWriter(&table).WriteAll(rows)
	document, pdfErr := renderPDF(f)
	picture, pngErr := renderPNG(f)
	if err := errors.Join(tableErr, pdfErr, pngErr); err != nil {
		return fmt.Errorf("drawing %s: %w", stem, err)
	}
	for extension, content := range map[string][]byte{".svg": SVG(f), ".pdf": document, ".png": picture, ".csv": table.Bytes()} {
		if err := os.WriteFile(stem+extension, content, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func renderPNG(f Figure) ([]byte, error) {
	width, height := f.size()
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(width), vg.Length(height)), vgimg.UseDPI(pngDPI))
	f.draw(pen{canvas})
	var out bytes.Buffer
	if err := png.Encode(&out, canvas.Image()); err != nil {
		return nil, err
	}
	// A pHYs chunk after the header makes word processors place the picture at its true size.
	const headerEnd, dotsPerMetre = 33, pngDPI * 10000 / 254
	chunk := binary.BigEndian.AppendUint32([]byte("\x00\x00\x00\x09pHYs"), dotsPerMetre)
	chunk = append(binary.BigEndian.AppendUint32(chunk, dotsPerMetre), 1)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return bytes.Join([][]byte{out.Bytes()[:headerEnd], chunk, out.Bytes()[headerEnd:]}, nil), nil
}

// cell writes a number so that pandas reads back the same one.
func cell(x float64) string {
	switch {
	case math.IsNaN(x):
		return ""
	case math.IsInf(x, 1):
		return "inf"
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Panels sets line charts in a grid, each at the width of a column.
type Panels struct {
	Columns int
	Charts  []*Lines
}

func tallest(charts []*Lines) float64 {
	most := 0.0
	for _, chart := range charts {
		_, height := chart.size()
		most = max(most, height)
	}
	return most
}

func (g *Panels) size() (width, height float64) {
	for row := range slices.Chunk(g.Charts, g.Columns) {
		height += tallest(row)
	}
	return float64(g.Columns) * columnWidth, height
}

func (g *Panels) draw(p pen) {
	_, bottom := g.size()
	for row := range slices.Chunk(g.Charts, g.Columns) {
		bottom -= tallest(row)
		for i, chart := range row {
			p.canvas.Push()
			p.canvas.Translate(point{float64(i) * columnWidth, bottom}.vg())
			chart.draw(p)
			p.canvas.Pop()
		}
	}
}

func (g *Panels) data() [][]string {
	var rows [][]string
	for _, chart := range g.Charts {
		table := chart.data()
		if rows == nil {
			rows = append(rows, append([]string{"panel"}, table[0]...))
		}
		for _, row := range table[1:] {
			rows = append(rows, append([]string{chart.Title}, row...))
		}
	}
	return rows
}
