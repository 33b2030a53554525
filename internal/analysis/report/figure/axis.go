package figure

import (
	"math"
	"strconv"
	"strings"
)

// Axis describes one direction of a chart.
type Axis struct {
	Label string
	// Column names the axis in the figure's CSV.
	Column string
	Log    bool
	// Min and Max, if not 0, cut the axis short; what lies beyond is clipped.
	Min, Max float64
}

// scale maps an axis's values onto [0, 1].
type scale struct {
	log bool
	// low and high are decimal logarithms on a log scale.
	low, high float64
	// empty says that there was no value to span, and so there is nothing to label.
	empty bool
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// fit returns a scale that covers the values, with a margin of pad times their range at each end.
func (a Axis) fit(values []float64, pad float64) scale {
	s := scale{log: a.Log, low: math.Inf(1), high: math.Inf(-1)}
	for _, x := range values {
		if a.Max != 0 && finite(x) {
			x = min(x, a.Max)
		}
		if a.Min != 0 {
			x = max(x, a.Min)
		}
		if a.Log {
			x = math.Log10(x)
		}
		if finite(x) {
			s.low, s.high = min(s.low, x), max(s.high, x)
		}
	}
	switch span := s.high - s.low; {
	case span < 0:
		s.low, s.high, s.empty = 0, 1, true
	case a.Log && span < 0.3:
		s.low, s.high = s.low-(0.3-span)/2, s.high+(0.3-span)/2
	case span == 0 && s.low == 0:
		s.high = 1
	case span <= 1e-9*math.Abs(s.low):
		s.low, s.high = s.low-math.Abs(s.low)/2, s.high+math.Abs(s.high)/2
	}
	spare := pad * (s.high - s.low)
	s.low, s.high = s.low-spare, s.high+spare
	if at := s.at(a.Min); a.Min != 0 && at > 0 && at < 0.8 {
		s.low += at * (s.high - s.low)
	}
	return s
}

// at puts zero on the lower end of a log scale, and NaN or +Inf at +Inf.
func (s scale) at(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return math.Inf(1)
	case s.log && x <= 0:
		return 0
	case s.log:
		x = math.Log10(x)
	}
	return (x - s.low) / (s.high - s.low)
}

// tick is a mark on an axis. One without text is a minor tick.
type tick struct {
	at             float64
	text, exponent string
}

const exponentSize = 0.75 * tickSize

func (t tick) width() float64 {
	return textWidth(t.text, tickSize) + textWidth(t.exponent, exponentSize)
}

func (t tick) draw(p pen, at point, align alignment) {
	at.x -= float64(align) * t.width()
	p.text(t.text, at, tickSize, left, ink)
	p.text(t.exponent, point{at.x + textWidth(t.text, tickSize), at.y + 0.42*tickSize}, exponentSize, left, ink)
}

// number labels a tick, as a power of ten if x is far from 1 or powers is set.
func number(at, x float64, digits int, powers bool) tick {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	if x == 0 || !powers && power >= -3 && power < 5 {
		rounded, _ := strconv.ParseFloat(mantissa+"e"+exponent, 64)
		return tick{at: at, text: minus(strconv.FormatFloat(rounded+0, 'f', -1, 64))}
	}
	if strings.Contains(mantissa, ".") {
		mantissa = strings.TrimRight(strings.TrimRight(mantissa, "0"), ".")
	}
	t := tick{at, minus(mantissa) + "×10", minus(strconv.Itoa(power))}
	if mantissa == "1" {
		t.text = "10"
	}
	return t
}

func minus(s string) string { return strings.Replace(s, "-", "−", 1) }

// ticks returns marks of which at most about most carry text.
func (s scale) ticks(most int) []tick {
	if s.empty {
		return nil
	}
	low, high := s.low, s.high
	if s.log {
		// Over a short span a log scale is nearly linear, and holds few round powers.
		if high-low > 0.6 || math.Abs(low) > 300 {
			return s.logTicks(most)
		}
		low, high, most = math.Pow(10, low), math.Pow(10, high), most-1
	}
	rough := (high - low) / float64(most)
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, multiple := range []float64{1, 2, 5, 10} {
		if step*multiple >= rough {
			step *= multiple
			break
		}
	}
	var ticks []tick
	first, powers := math.Ceil(low/step-1e-9), max(-low, high) >= 1e5
	for i := range most + 1 {
		if x := (first + float64(i)) * step; s.at(x) <= 1+1e-9 {
			ticks = append(ticks, number(s.at(x), x, 12, powers))
		}
	}
	return ticks
}

func (s scale) logTicks(most int) []tick {
	span := s.high - s.low
	stride := max(1, int(math.Ceil(span/float64(most))))
	powers := span > 2.2 || s.low < -3 || s.high >= 5
	// An axis that starts on a power of ten counts its labels from there.
	origin := 0
	if math.Abs(s.low-math.Round(s.low)) < 1e-9 {
		origin = int(math.Round(s.low))
	}
	var ticks []tick
	for power := int(math.Floor(s.low)); float64(power) <= s.high; power++ {
		for multiple := 1; multiple <= 9; multiple++ {
			x := float64(multiple) * math.Pow10(power)
			at := s.at(x)
			if x == 0 || at < -1e-9 || at > 1+1e-9 {
				continue
			}
			switch {
			case multiple == 1 && (power-origin)%stride == 0,
				span < 1.7 && (multiple == 2 || multiple == 5),
				span < 0.8 && (multiple == 3 || multiple == 7):
				ticks = append(ticks, number(at, x, 1, powers))
			case multiple == 1 && span < 40, span < 6:
				ticks = append(ticks, tick{at: at})
			}
		}
	}
	return ticks
}

func widest(ticks []tick) float64 {
	width := 0.0
	for _, t := range ticks {
		width = max(width, t.width())
	}
	return width
}

func (t tick) length() float64 {
	if t.text == "" {
		return 1.5
	}
	return 3
}

// axisDepth is the room that drawBottomAxis needs below the frame.
const axisDepth = 27.0

func drawBottomAxis(p pen, frame box, ticks []tick, label string) {
	written := math.Inf(-1)
	for _, t := range ticks {
		x := frame.left + t.at*(frame.right-frame.left)
		p.line(ink, hairline, point{x, frame.bottom}, point{x, frame.bottom - t.length()})
		if x = min(x, columnWidth-1-t.width()/2); t.text != "" && x-t.width()/2 > written+3 {
			t.draw(p, point{x, frame.bottom - 11.5}, centre)
			written = x + t.width()/2
		}
	}
	p.text(shorten(label, labelSize, frame.right-frame.left), point{(frame.left + frame.right) / 2, frame.bottom - 23}, labelSize, centre, ink)
}

// leftEdge is where a frame starts that has these ticks and a label to its left.
func leftEdge(ticks []tick) float64 { return margin + labelSize + 9 + max(widest(ticks), 12) }

func drawLeftAxis(p pen, frame box, ticks []tick, label string) {
	for _, t := range ticks {
		y := frame.bottom + t.at*(frame.top-frame.bottom)
		p.line(ink, hairline, point{frame.left, y}, point{frame.left - t.length(), y})
		t.draw(p, point{frame.left - 4.5, y - 0.35*tickSize}, right)
	}
	p.upright(shorten(label, labelSize, frame.top-frame.bottom+20), point{margin + labelSize - 1, (frame.bottom + frame.top) / 2}, labelSize)
}

func titleHeight(title string) float64 {
	if title == "" {
		return 0
	}
	return 13
}

func drawTitle(p pen, title string, height float64) {
	p.text(shorten(title, labelSize, columnWidth-2*margin), point{columnWidth / 2, height - margin - labelSize}, labelSize, centre, ink)
}
