package figure

import (
	"iter"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// Past these sizes a drawing of nodes and arrows is a blot.
const (
	drawnAgents = 300
	drawnLinks  = 1500
	namedAgents = 40
)

// Graph draws a directed graph from its links, given as sender and receiver. A
// large one is shown as its adjacency matrix, in blocks.
func Graph(title string, agents int, name func(agent int) string, links iter.Seq2[int, int]) Figure {
	d := &drawing{title: title}
	for from, to := range links {
		if agents > drawnAgents || len(d.links) == drawnLinks {
			return newAdjacency(title, agents, links)
		}
		d.links = append(d.links, [2]int{from, to})
	}
	for agent := range min(agents, drawnAgents) {
		d.names = append(d.names, name(agent))
	}
	d.places = arrange(len(d.names), d.links)
	return d
}

type drawing struct {
	title  string
	names  []string
	links  [][2]int
	places []point // with y from -1 to 1
}

// arrange sets agents on a circle if they form a cycle in their own order, and
// otherwise lets links pull and agents push, after Fruchterman and Reingold.
func arrange(agents int, links [][2]int) []point {
	places := regular(point{}, 1, agents, math.Pi/2)
	onCycle := 0
	for _, link := range links {
		if (link[0]+1)%agents == link[1] {
			onCycle++
		}
	}
	if onCycle == agents || agents < 4 {
		return places
	}
	const rounds = 300
	ideal := 1.5 / math.Sqrt(float64(agents))
	for round := range rounds {
		forces := make([]point, agents)
		push := func(i, j int, strength func(distance float64) float64) {
			dx, dy := places[i].x-places[j].x, places[i].y-places[j].y
			s := strength(max(math.Sqrt(dx*dx+dy*dy), 1e-6))
			forces[i], forces[j] = point{forces[i].x + s*dx, forces[i].y + s*dy}, point{forces[j].x - s*dx, forces[j].y - s*dy}
		}
		for i := range agents {
			for j := range i {
				push(i, j, func(d float64) float64 { return ideal * ideal / (d * d) })
			}
		}
		for _, link := range links {
			push(link[0], link[1], func(d float64) float64 { return -d / ideal })
		}
		limit := 0.2 * math.Pow(1-float64(round)/rounds, 2)
		for i, f := range forces {
			s := min(1, limit/max(math.Hypot(f.x, f.y), 1e-12))
			places[i] = point{places[i].x + s*f.x, places[i].y + s*f.y}
		}
	}
	b := box{places[0].x, places[0].y, places[0].x, places[0].y}
	for _, p := range places {
		b = box{min(b.left, p.x), min(b.bottom, p.y), max(b.right, p.x), max(b.top, p.y)}
	}
	const aspect = 1.3 // of the room for the drawing
	for i, p := range places {
		places[i] = point{aspect * (2*p.x - b.left - b.right) / max(b.right-b.left, 1e-9), (2*p.y - b.bottom - b.top) / max(b.top-b.bottom, 1e-9)}
	}
	return places
}

const drawingHeight = 184.0

func (d *drawing) size() (width, height float64) {
	return columnWidth, drawingHeight + legendRow + titleHeight(d.title) + margin
}

func (d *drawing) draw(p pen) {
	_, height := d.size()
	named := len(d.names) <= namedAgents && !slices.ContainsFunc(d.names, func(name string) bool { return len(name) > 2 })
	radius := min(3, max(0.8, 110/float64(len(d.names))))
	if named {
		radius = 4
	}
	at := func(agent int) point {
		const reach = drawingHeight/2 - 8
		return point{columnWidth/2 + reach*d.places[agent].x, legendRow + drawingHeight/2 + reach*d.places[agent].y}
	}
	present := make(map[[2]int]bool, len(d.links))
	for _, link := range d.links {
		present[link] = true
	}
	weight := min(0.7, max(0.2, 7/math.Sqrt(float64(len(d.links)))))
	var twoWay vg.Path
	for _, link := range d.links {
		if link[0] < link[1] && present[[2]int{link[1], link[0]}] {
			twoWay = append(twoWay, path([]point{at(link[0]), at(link[1])})...)
		}
	}
	p.stroke(twoWay, muted, 1.3*weight, nil)
	for _, link := range d.links {
		if !present[[2]int{link[1], link[0]}] {
			arrow(p, at(link[0]), at(link[1]), radius, weight)
		}
	}
	for agent, name := range d.names {
		disc := regular(at(agent), radius, 20, 0)
		if !named {
			p.polygon(disc, ink)
			continue
		}
		p.polygon(disc, white)
		p.outline(disc, ink, hairline)
		p.text(shorten(name, 5, 10), point{at(agent).x, at(agent).y - 1.75}, 5, centre, ink)
	}
	const y = margin + 2
	p.line(muted, 0.9, point{52, y}, point{70, y})
	p.text("both ways", point{74, y - 2.4}, tickSize, left, ink)
	arrow(p, point{122, y}, point{140, y}, 0, 0.7)
	p.text("one way", point{144, y - 2.4}, tickSize, left, ink)
	drawTitle(p, d.title, height)
}

// arrow stops short of its target by gap.
func arrow(p pen, from, to point, gap, weight float64) {
	length := max(math.Hypot(to.x-from.x, to.y-from.y), 1e-9)
	dx, dy, head := (to.x-from.x)/length, (to.y-from.y)/length, 1.5+3.5*weight
	tip := point{to.x - gap*dx, to.y - gap*dy}
	base := point{tip.x - head*dx, tip.y - head*dy}
	p.line(Style(0).colour(), 0.8*weight, from, base)
	p.polygon([]point{tip, {base.x - 0.33*head*dy, base.y + 0.33*head*dx}, {base.x + 0.33*head*dy, base.y - 0.33*head*dx}}, Style(0).colour())
}

func (d *drawing) data() [][]string {
	rows := [][]string{{"sender", "receiver"}}
	for _, link := range d.links {
		rows = append(rows, []string{d.names[link[0]], d.names[link[1]]})
	}
	return rows
}

// adjacency counts the links between blocks of consecutive agents.
type adjacency struct {
	title         string
	agents, block int
	counts        [][]int // by receivers, then senders
}

func newAdjacency(title string, agents int, links iter.Seq2[int, int]) *adjacency {
	const blocks = 48
	a := &adjacency{title: title, agents: agents, block: (agents + blocks - 1) / blocks}
	a.counts = make([][]int, (agents+a.block-1)/a.block)
	for i := range a.counts {
		a.counts[i] = make([]int, len(a.counts))
	}
	for from, to := range links {
		a.counts[to/a.block][from/a.block]++
	}
	return a
}

func (a *adjacency) size() (width, height float64) {
	return columnWidth, axisDepth + plotHeight + 6 + titleHeight(a.title) + margin
}

func (a *adjacency) draw(p pen) {
	_, height := a.size()
	var counts []float64
	for _, row := range a.counts {
		for _, count := range row {
			counts = append(counts, float64(count))
		}
	}
	colours, agents := Axis{Log: true}.fit(counts, 0), scale{high: float64(a.agents)}
	ticks := agents.ticks(4)
	frame := box{leftEdge(ticks), axisDepth, leftEdge(ticks) + plotHeight, axisDepth + plotHeight}
	edge := func(block int) float64 { return plotHeight * min(1, agents.at(float64(block*a.block))) }
	for j, row := range a.counts {
		for i, count := range row {
			if count > 0 {
				p.rectangle(box{frame.left + edge(i), frame.bottom + edge(j), frame.left + edge(i+1), frame.bottom + edge(j+1)}, shade(colours.at(float64(count))))
			}
		}
	}
	p.outline(frame.corners(), ink, hairline)
	drawBottomAxis(p, frame, ticks, "sender")
	drawLeftAxis(p, frame, ticks, "receiver")
	drawColourBar(p, frame.right+5, colours.ticks(6), "links in the block")
	drawTitle(p, a.title, height)
}

func (a *adjacency) data() [][]string {
	rows := [][]string{{"first_sender", "first_receiver", "links"}}
	for j, row := range a.counts {
		for i, count := range row {
			rows = append(rows, []string{strconv.Itoa(i * a.block), strconv.Itoa(j * a.block), strconv.Itoa(count)})
		}
	}
	return rows
}
