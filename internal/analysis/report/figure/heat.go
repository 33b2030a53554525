package figure

import (
	"math"
	"strconv"
)

// Cell is one pair of settings on a heat map.
type Cell struct {
	// Value is +Inf where there is no finite median, and NaN where nothing was run.
	Value float64
	// Failed is the share of seeds that diverged or were unstable.
	Failed float64
	Best   bool
}

// Heat is a map of a positive value over two settings, coloured on a log scale.
type Heat struct {
	Title       string
	X, Y, Value Axis
	// Xs and Ys name the columns and rows. Names that are numbers are set as numbers.
	Xs, Ys []string
	// Cells holds the rows, lowest first.
	Cells [][]Cell
}

func (h *Heat) size() (width, height float64) {
	return columnWidth, axisDepth + plotHeight + legendRow + 3 + titleHeight(h.Title) + margin + 1
}

// cellTicks labels at most about most of the cells.
func cellTicks(names []string, most int) []tick {
	var ticks []tick
	stride := (len(names) + most - 1) / most
	for i := 0; i < len(names); i += stride {
		at := (float64(i) + 0.5) / float64(len(names))
		if x, err := strconv.ParseFloat(names[i], 64); err == nil && finite(x) {
			ticks = append(ticks, number(at, x, 3, false))
		} else {
			ticks = append(ticks, tick{at: at, text: shorten(names[i], tickSize, 50)})
		}
	}
	return ticks
}

func (h *Heat) draw(p pen) {
	_, height := h.size()
	var values []float64
	for _, row := range h.Cells {
		for _, c := range row {
			if c.Failed < 0.5 {
				values = append(values, c.Value)
			}
		}
	}
	colours := h.Value.fit(values, 0)
	yTicks, barTicks := cellTicks(h.Ys, 10), colours.ticks(6)
	barRight := columnWidth - leftEdge(barTicks) + 2
	frame := box{leftEdge(yTicks), axisDepth, barRight - 12, axisDepth + plotHeight}
	h.drawCells(p, frame, colours)
	drawBottomAxis(p, frame, cellTicks(h.Xs, 5), h.X.Label)
	drawLeftAxis(p, frame, yTicks, h.Y.Label)
	if !colours.empty {
		drawColourBar(p, frame.right+5, barTicks, h.Value.Label)
	}
	p.text("× diverged or unstable (small: under half); grey: not reached; boxed: best", point{columnWidth / 2, frame.top + 6}, 6, centre, muted)
	drawTitle(p, h.Title, height)
}

func drawColourBar(p pen, x float64, ticks []tick, label string) {
	bar := box{x, axisDepth, x + 7, axisDepth + plotHeight}
	const steps = 48
	for i := range steps {
		// Each band of colour is drawn up to the top, so that no hairline shows between two.
		p.rectangle(box{bar.left, bar.bottom + plotHeight*float64(i)/steps, bar.right, bar.top}, shade((float64(i)+0.5)/steps))
	}
	p.outline(bar.corners(), ink, hairline)
	for _, t := range ticks {
		y := bar.bottom + t.at*plotHeight
		p.line(ink, hairline, point{bar.right, y}, point{bar.right + t.length(), y})
		t.draw(p, point{bar.right + 4.5, y - 0.35*tickSize}, left)
	}
	p.upright(shorten(label, labelSize, plotHeight+20), point{bar.right + widest(ticks) + labelSize + 6, (bar.bottom + bar.top) / 2}, labelSize)
}

func (h *Heat) drawCells(p pen, frame box, colours scale) {
	width, height := (frame.right-frame.left)/float64(len(h.Xs)), plotHeight/float64(len(h.Ys))
	radius := min(2.2, 0.3*width, 0.3*height)
	var best []point
	for j, row := range h.Cells {
		for i, c := range row {
			x, y := frame.left+float64(i)*width, frame.bottom+float64(j)*height
			fill, mark := white, rgb(0xB2182B)
			switch {
			case math.IsNaN(c.Value) || c.Failed >= 0.5:
			case math.IsInf(c.Value, 1):
				fill = rgb(0xD4D4D4)
			default:
				fill, mark = shade(colours.at(c.Value)), ink
				if colours.at(c.Value) > 0.45 {
					mark = white
				}
			}
			// Later cells cover the overlap, which hides the hairlines that anti-aliasing leaves.
			p.rectangle(box{x, y, min(x+width+0.5, frame.right), min(y+height+0.5, frame.top)}, fill)
			if middle := (point{x + width/2, y + height/2}); c.Failed >= 0.5 {
				p.cross(middle, radius, mark)
			} else if c.Failed > 0 {
				p.cross(middle, 0.55*radius, mark)
			}
			if c.Best {
				best = box{x, y, x + width, y + height}.corners()
			}
		}
	}
	p.outline(frame.corners(), ink, hairline)
	if best != nil {
		p.outline(best, ink, 1.1)
	}
}

func (h *Heat) data() [][]string {
	rows := [][]string{{h.X.Column, h.Y.Column, h.Value.Column, "failed_share"}}
	for j, row := range h.Cells {
		for i, c := range row {
			rows = append(rows, []string{h.Xs[i], h.Ys[j], cell(c.Value), cell(c.Failed)})
		}
	}
	return rows
}
