package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Point is a median with the band round it. +Inf lies above every chart.
type Point struct {
	X, Median, Low, High float64
	// Failed is the share of seeds that diverged or were unstable.
	Failed float64
}

// Series is one method's points, in rising order of X.
type Series struct {
	Label string
	// Remark follows the label in the legend, in brackets.
	Remark string
	Style  Style
	Points []Point
}

// Lines is a chart of medians with bands.
type Lines struct {
	Title  string
	X, Y   Axis
	Series []Series
	// Level, if not 0, is marked by a horizontal line.
	Level float64
	// Separate says that each point is a setting of its own, not a moment of one
	// run. Points then get markers and bars, and a strip above the chart has a row for each
	// series, showing where it failed (×) or has no finite median (○).
	Separate bool
}

const (
	plotHeight   = 132.0
	legendRow    = 10.0
	legendSample = 17.0
	legendGap    = 7.0
	stripRow     = 6.0
)

// legend returns the labels as they will be written, in as many columns as fit.
// Column i runs from starts[i] to starts[i+1].
func (c *Lines) legend() (labels []string, starts []float64) {
	const room, beside = columnWidth - 2*margin + legendGap, legendSample + 3 + legendGap
	for _, s := range c.Series {
		if s.Remark != "" {
			s.Label += " (" + s.Remark + ")"
		}
		labels = append(labels, shorten(s.Label, tickSize, room-beside))
	}
	for columns := min(max(len(labels), 1), 4); ; columns-- {
		starts = make([]float64, columns+1)
		for i, label := range labels {
			starts[i%columns+1] = max(starts[i%columns+1], textWidth(label, tickSize)+beside)
		}
		for i := range columns {
			starts[i+1] += starts[i]
		}
		if columns == 1 || starts[columns] <= room {
			return labels, starts
		}
	}
}

func (c *Lines) legendHeight() float64 {
	_, starts := c.legend()
	return legendRow*math.Ceil(float64(len(c.Series))/float64(len(starts)-1)) + 3
}

// flagged returns the series that need a row of the strip.
func (c *Lines) flagged() []Series {
	return slices.DeleteFunc(slices.Clone(c.Series), func(s Series) bool {
		return !c.Separate || !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Failed > 0 || !finite(p.Median) })
	})
}

func (c *Lines) stripHeight() float64 {
	if rows := len(c.flagged()); rows > 0 {
		return float64(rows)*stripRow + 2 + legendRow
	}
	return 0
}

func (c *Lines) size() (width, height float64) {
	return columnWidth, axisDepth + plotHeight + c.stripHeight() + c.legendHeight() + titleHeight(c.Title) + margin + 1
}

// plotArea turns values into positions inside a chart's frame.
type plotArea struct {
	box
	x, y scale
}

func (f plotArea) place(x, y float64) point {
	return point{f.left + f.x.at(x)*(f.right-f.left), f.bottom + f.y.at(y)*(f.top-f.bottom)}
}

func (f plotArea) clamp(p point) point { return point{p.x, min(max(p.y, f.bottom), f.top)} }

func (c *Lines) scales() (x, y scale) {
	var xs, ys []float64
	for _, s := range c.Series {
		for _, p := range c.visible(s) {
			if xs = append(xs, p.X); finite(p.Median) {
				ys = append(ys, p.Median, p.Low)
			}
			if c.Separate {
				ys = append(ys, p.High)
			}
		}
	}
	// Stretching the axis to a level far below every curve would flatten the curves.
	if slices.ContainsFunc(ys, func(y float64) bool { return y > 0 && y < 1e3*c.Level }) {
		ys = append(ys, c.Level)
	}
	if c.Separate {
		return c.X.fit(xs, 0.04), c.Y.fit(ys, 0.06)
	}
	return c.X.fit(xs, 0), c.Y.fit(ys, 0.04)
}

func (c *Lines) visible(s Series) []Point {
	return slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool {
		return !finite(p.X) || c.X.Log && p.X <= 0 || c.X.Max != 0 && p.X > c.X.Max
	})
}

func (c *Lines) draw(p pen) {
	_, height := c.size()
	var f plotArea
	f.x, f.y = c.scales()
	xTicks, yTicks := f.x.ticks(6), f.y.ticks(7)
	f.box = box{leftEdge(yTicks), axisDepth, columnWidth - margin - 5, axisDepth + plotHeight}
	for _, t := range yTicks {
		if y := f.bottom + t.at*plotHeight; t.text != "" {
			p.line(faint, 0.4, point{f.left, y}, point{f.right, y})
		}
	}
	if at := f.y.at(c.Level); c.Level != 0 && !f.y.empty && at > 1e-6 && at <= 1 {
		y := f.bottom + at*plotHeight
		p.stroke(path([]point{{f.left, y}, {f.right, y}}), muted, hairline, []vg.Length{1, 1.5})
	}
	for _, s := range c.Series {
		if c.Separate {
			c.drawBars(p, f, s)
		} else {
			c.drawBand(p, f, s)
		}
	}
	for _, s := range slices.Backward(c.Series) {
		c.drawMedian(p, f, s)
	}
	c.drawStrip(p, f)
	p.text(c.remark(f), point{f.right - 4, f.bottom + 5}, 6, right, muted)
	p.outline(f.corners(), ink, hairline)
	drawBottomAxis(p, f.box, xTicks, c.X.Label)
	drawLeftAxis(p, f.box, yTicks, c.Y.Label)
	c.drawLegend(p, f, height-margin-titleHeight(c.Title))
	drawTitle(p, c.Title, height)
}

// remark explains what a log axis cannot show.
func (c *Lines) remark(f plotArea) string {
	for _, s := range c.Series {
		if c.Y.Log && slices.ContainsFunc(c.visible(s), func(p Point) bool { return p.Median == 0 }) {
			return "0 is drawn on the lower edge"
		}
	}
	if f.y.empty {
		return "no finite median"
	}
	return ""
}

func (c *Lines) drawBars(p pen, f plotArea, s Series) {
	tint := s.Style.colour()
	tint.A = 90
	var bars vg.Path
	for _, at := range c.visible(s) {
		if finite(at.Median) && !math.IsNaN(at.Low) {
			bars = append(bars, path([]point{f.clamp(f.place(at.X, at.Low)), f.clamp(f.place(at.X, at.High))})...)
		}
	}
	p.stroke(bars, tint, 1.2, nil)
}

// drawBand shades each stretch over which the median is finite.
func (c *Lines) drawBand(p pen, f plotArea, s Series) {
	tint := s.Style.colour()
	tint.A = 46
	if len(c.Series) > 6 {
		tint.A = 24
	}
	var lower, upper []point
	for _, at := range append(c.visible(s), Point{Median: math.NaN()}) {
		if finite(at.Median) && !math.IsNaN(at.Low) {
			lower, upper = append(lower, f.clamp(f.place(at.X, at.Low))), append(upper, f.clamp(f.place(at.X, at.High)))
			continue
		}
		if len(lower) == 1 {
			p.line(tint, 3, lower[0], upper[0])
		} else if !slices.Equal(lower, upper) {
			slices.Reverse(upper)
			p.polygon(append(lower, upper...), tint)
		}
		lower, upper = nil, nil
	}
}

func (c *Lines) drawMedian(p pen, f plotArea, s Series) {
	var curve vg.Path
	var marks []point
	previous := point{y: math.Inf(1)}
	points := c.visible(s)
	for _, value := range points {
		at := f.place(value.X, value.Median)
		end := at
		if !c.Separate && !finite(at.y) {
			end = f.clamp(at) // a run that diverges leaves by the top
		}
		if from, to, ok := f.clip(previous, end); ok {
			if len(curve) == 0 || curve[len(curve)-1].Pos != from.vg() {
				curve.Move(from.vg())
			}
			curve.Line(to.vg())
		}
		if at == f.clamp(at) || at.y < f.bottom && len(points) == 1 {
			marks = append(marks, f.clamp(at))
		}
		previous = at
	}
	p.stroke(curve, s.Style.colour(), 1.2, s.Style.dash())
	if !c.Separate && len(points) > 0 && !finite(previous.y) {
		p.cross(f.clamp(previous), 2.2, s.Style.colour())
	}
	if c.Separate || len(marks) == 1 {
		for _, at := range marks {
			p.polygon(s.Style.marker(at, markerRadius(len(points))), s.Style.colour())
		}
	}
}

func markerRadius(points int) float64 { return min(1.8, max(0.9, 60/float64(points))) }

// clip returns the part of a segment that lies between the frame's bottom and top.
func (f plotArea) clip(a, b point) (from, to point, ok bool) {
	if !finite(a.y) || !finite(b.y) || max(a.y, b.y) < f.bottom || min(a.y, b.y) > f.top {
		return from, to, false
	}
	within := func(p point) point {
		if y := f.clamp(p).y; y != p.y {
			return point{a.x + (b.x-a.x)*(y-a.y)/(b.y-a.y), y}
		}
		return p
	}
	return within(a), within(b), true
}

func (c *Lines) drawStrip(p pen, f plotArea) {
	rows := c.flagged()
	if len(rows) == 0 {
		return
	}
	strip := box{f.left, f.top, f.right, f.top + float64(len(rows))*stripRow + 2}
	p.rectangle(strip, shading)
	p.outline(strip.corners(), ink, hairline)
	for i, s := range rows {
		y := strip.top - 1 - (float64(i)+0.5)*stripRow
		p.stroke(path([]point{{f.left - 15, y}, {f.left - 3, y}}), s.Style.colour(), 1.2, s.Style.dash())
		radius := markerRadius(len(s.Points))
		for _, value := range c.visible(s) {
			at := point{f.place(value.X, 1).x, y}
			switch {
			case value.Failed >= 0.5:
				p.cross(at, radius, s.Style.colour())
			case value.Failed > 0:
				p.cross(at, 0.55*radius, s.Style.colour())
			case !finite(value.Median):
				p.outline(regular(at, 0.85*radius, 10, 0), s.Style.colour(), hairline)
			}
		}
	}
	p.text("× diverged or unstable (small: under half the seeds); ○ not reached", point{f.right, strip.top + 3}, 6, right, muted)
}

func (c *Lines) drawLegend(p pen, f plotArea, top float64) {
	labels, starts := c.legend()
	columns := len(starts) - 1
	width := starts[columns] - legendGap
	origin := min((f.left+f.right-width)/2, columnWidth-margin-width)
	for i, s := range c.Series {
		at := point{origin + starts[i%columns], top - legendRow*(float64(i/columns)+0.5)}
		p.stroke(path([]point{at, {at.x + legendSample, at.y}}), s.Style.colour(), 1.2, s.Style.dash())
		if c.Separate {
			p.polygon(s.Style.marker(point{at.x + legendSample/2, at.y}, 1.8), s.Style.colour())
		}
		p.text(labels[i], point{at.x + legendSample + 3, at.y - 0.35*tickSize}, tickSize, left, ink)
	}
}

func (c *Lines) data() [][]string {
	rows := [][]string{{"label", c.X.Column, c.Y.Column, c.Y.Column + "_low", c.Y.Column + "_high", "failed_share"}}
	for _, s := range c.Series {
		for _, p := range s.Points {
			rows = append(rows, []string{s.Label, cell(p.X), cell(p.Median), cell(p.Low), cell(p.High), cell(p.Failed)})
		}
	}
	return rows
}
