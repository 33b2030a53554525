package figure

import (
	"image/color"
	"math"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

const (
	labelSize = 8.0
	tickSize  = 7.0
	hairline  = 0.5
)

var (
	white   = color.NRGBA{255, 255, 255, 255}
	ink     = color.NRGBA{34, 34, 34, 255}
	muted   = color.NRGBA{110, 110, 110, 255}
	faint   = color.NRGBA{228, 228, 228, 255}
	shading = color.NRGBA{244, 244, 244, 255}
)

var (
	parseFont sync.Once
	sans      *opentype.Font
)

func face(size float64) font.Face {
	parseFont.Do(func() {
		var err error
		if sans, err = opentype.Parse(liberationsansregular.TTF); err != nil {
			panic(err) // The font is compiled in.
		}
	})
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: vg.Length(size)}, Face: sans}
}

func textWidth(s string, size float64) float64 {
	f := face(size)
	return float64(f.Width(s))
}

// shorten makes s one printable line no wider than width, cutting from its middle,
// since long labels tend to differ at their ends.
func shorten(s string, size, width float64) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s))
	if textWidth(string(runes), size) <= width {
		return string(runes)
	}
	for keep := min(len(runes)/2, 100); keep > 0; keep-- {
		if cut := string(runes[:keep]) + "…" + string(runes[len(runes)-keep:]); textWidth(cut, size) <= width {
			return cut
		}
	}
	return "…"
}

// point has y upwards.
type point struct{ x, y float64 }

// vg rounds to a hundredth of a point, which keeps vector files short.
func (p point) vg() vg.Point {
	return vg.Point{X: vg.Length(math.Round(p.x*100) / 100), Y: vg.Length(math.Round(p.y*100) / 100)}
}

type box struct{ left, bottom, right, top float64 }

func (b box) corners() []point {
	return []point{{b.left, b.bottom}, {b.right, b.bottom}, {b.right, b.top}, {b.left, b.top}}
}

// canvas is the part of vg.Canvas that the charts use.
type canvas interface {
	SetLineWidth(vg.Length)
	SetLineDash(pattern []vg.Length, offset vg.Length)
	SetColor(color.Color)
	Rotate(radians float64)
	Translate(vg.Point)
	Push()
	Pop()
	Stroke(vg.Path)
	Fill(vg.Path)
	FillString(font.Face, vg.Point, string)
}

type pen struct{ canvas canvas }

func path(points []point) vg.Path {
	out := make(vg.Path, 0, len(points)+1)
	out.Move(points[0].vg())
	for _, at := range points[1:] {
		out.Line(at.vg())
	}
	return out
}

func (p pen) stroke(outline vg.Path, c color.Color, width float64, dash []vg.Length) {
	if len(outline) == 0 {
		return
	}
	p.canvas.SetColor(c)
	p.canvas.SetLineWidth(vg.Length(width))
	p.canvas.SetLineDash(dash, 0)
	p.canvas.Stroke(outline)
}

func (p pen) line(c color.Color, width float64, points ...point) {
	p.stroke(path(points), c, width, nil)
}

func (p pen) outline(points []point, c color.Color, width float64) {
	closed := path(points)
	closed.Close()
	p.stroke(closed, c, width, nil)
}

func (p pen) polygon(points []point, c color.Color) {
	closed := path(points)
	closed.Close()
	p.canvas.SetColor(c)
	p.canvas.Fill(closed)
}

func (p pen) rectangle(b box, c color.Color) { p.polygon(b.corners(), c) }

func (p pen) cross(at point, radius float64, c color.Color) {
	strokes := append(
		path([]point{{at.x - radius, at.y - radius}, {at.x + radius, at.y + radius}}),
		path([]point{{at.x - radius, at.y + radius}, {at.x + radius, at.y - radius}})...)
	p.stroke(strokes, c, min(0.8, radius/2), nil)
}

// regular returns the corners of a regular polygon whose first lies at the given angle.
func regular(centre point, radius float64, sides int, angle float64) []point {
	corners := make([]point, sides)
	for i := range corners {
		sin, cos := math.Sincos(angle + 2*math.Pi*float64(i)/float64(sides))
		corners[i] = point{centre.x + radius*cos, centre.y + radius*sin}
	}
	return corners
}

// alignment is the share of a text's width that lies left of its anchor.
type alignment float64

const (
	left   alignment = 0
	centre alignment = 0.5
	right  alignment = 1
)

// text writes s with its baseline at the anchor.
func (p pen) text(s string, at point, size float64, align alignment, c color.Color) {
	if s == "" {
		return
	}
	at.x -= float64(align) * textWidth(s, size)
	p.canvas.SetColor(c)
	p.canvas.FillString(face(size), at.vg(), s)
}

// upright writes s centred on the anchor, reading upwards.
func (p pen) upright(s string, at point, size float64) {
	p.canvas.Push()
	p.canvas.Translate(at.vg())
	p.canvas.Rotate(math.Pi / 2)
	p.text(s, point{}, size, centre, ink)
	p.canvas.Pop()
}
