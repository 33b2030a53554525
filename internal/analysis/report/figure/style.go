package figure

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Style numbers a combination of colour, dashes and marker. A method keeps one
// style throughout, and the first 65 all differ without their markers.
type Style int

// colours are Okabe and Ito's, less their yellow, then six of Paul Tol's muted
// set. Both sets were chosen for readers with colour-blindness.
var colours = [...]uint32{
	0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x000000,
	0x882255, 0x332288, 0x999933, 0x44AA99, 0xAA4499, 0x117733,
}

var dashes = [...][]vg.Length{nil, {5, 2}, {1.2, 1.5}, {5, 1.5, 1.2, 1.5}, {2.6, 2.6}}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

func (s Style) colour() color.NRGBA { return rgb(colours[int(s)%len(colours)]) }

func (s Style) dash() []vg.Length { return dashes[int(s)%len(dashes)] }

// Dashed is the style with the colour of s and the dashes of Style(pattern).
func (s Style) Dashed(pattern int) Style {
	for int(s)%len(dashes) != pattern%len(dashes) {
		s += Style(len(colours))
	}
	return s
}

// Colour is the style's colour in CSS notation.
func (s Style) Colour() string { return fmt.Sprintf("#%06x", colours[int(s)%len(colours)]) }

// Dashes is the style's pattern as an SVG stroke-dasharray.
func (s Style) Dashes() string {
	if s.dash() == nil {
		return "none"
	}
	return strings.Trim(fmt.Sprint(s.dash()), "[]")
}

func (s Style) marker(at point, radius float64) []point {
	switch s % 4 {
	case 1:
		return regular(at, 1.2*radius, 4, math.Pi/4)
	case 2:
		return regular(at, 1.35*radius, 3, math.Pi/2)
	case 3:
		return regular(at, 1.25*radius, 4, 0)
	}
	return regular(at, radius, 12, 0)
}

// shade maps [0, 1] from light to dark through stops of the viridis scale,
// whose lightness is monotone and so survives greyscale printing.
func shade(t float64) color.NRGBA {
	stops := [...]uint32{0xFDE725, 0xADDC30, 0x5EC962, 0x28AE80, 0x21918C, 0x2C728E, 0x3B528B, 0x472D7B, 0x440154}
	t = min(max(t, 0), 1) * float64(len(stops)-1)
	i := min(int(t), len(stops)-2)
	a, b := rgb(stops[i]), rgb(stops[i+1])
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (t-float64(i))*(float64(b)-float64(a)))) }
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}
