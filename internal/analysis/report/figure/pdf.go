package figure

import (
	"bytes"
	"image/color"
	"math"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas stands in for gonum's, which knows only Windows-1252 and so cannot
// write η, μ or a minus sign. It embeds just the glyphs in use. Since fpdf
// measures y downwards, every y is subtracted from the page's height.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height float64
}

func renderPDF(f Figure) ([]byte, error) {
	width, height := f.size()
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width, Ht: height}})
	// Fixed dates and order make the same figure the same file.
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetCatalogSort(true)
	// fpdf writes into the font's bytes as it takes the subset.
	doc.AddUTF8FontFromBytes("LiberationSans", "", bytes.Clone(liberationsansregular.TTF))
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineCapStyle("butt")
	doc.SetLineJoinStyle("round")
	f.draw(pen{&pdfCanvas{doc, height}})
	var out bytes.Buffer
	err := doc.Output(&out)
	return out.Bytes(), err
}

func (c *pdfCanvas) SetLineWidth(width vg.Length) { c.doc.SetLineWidth(float64(width)) }

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, length := range pattern {
		lengths[i] = float64(length)
	}
	c.doc.SetDashPattern(lengths, float64(offset))
}

func (c *pdfCanvas) SetColor(colour color.Color) {
	n := color.NRGBAModel.Convert(colour).(color.NRGBA)
	r, g, b := int(n.R), int(n.G), int(n.B)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetFillColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	c.doc.SetAlpha(float64(n.A)/255, "Normal")
}

func (c *pdfCanvas) Rotate(radians float64) { c.doc.TransformRotate(radians*180/math.Pi, 0, c.height) }

func (c *pdfCanvas) Translate(by vg.Point) { c.doc.TransformTranslate(float64(by.X), -float64(by.Y)) }

func (c *pdfCanvas) Push() { c.doc.TransformBegin() }

func (c *pdfCanvas) Pop() { c.doc.TransformEnd() }

func (c *pdfCanvas) Stroke(outline vg.Path) { c.paint(outline, "D") }

func (c *pdfCanvas) Fill(outline vg.Path) { c.paint(outline, "F") }

// paint takes paths of straight lines, which are all that a pen makes.
func (c *pdfCanvas) paint(outline vg.Path, style string) {
	for _, part := range outline {
		x, y := float64(part.Pos.X), c.height-float64(part.Pos.Y)
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(x, y)
		case vg.LineComp:
			c.doc.LineTo(x, y)
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
	c.doc.DrawPath(style)
}

func (c *pdfCanvas) FillString(f font.Face, at vg.Point, text string) {
	text = strings.Map(func(r rune) rune {
		if glyph, err := f.Face.GlyphIndex(nil, r); err != nil || glyph == 0 || r > math.MaxUint16 {
			return '?'
		}
		return r
	}, text)
	c.doc.SetFont("LiberationSans", "", float64(f.Font.Size))
	c.doc.Text(float64(at.X), c.height-float64(at.Y), text)
}
