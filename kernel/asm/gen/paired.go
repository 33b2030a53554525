package main

// The paired products serve wide dense rows with runs in the lanes. A plain
// product loads one number for each FMA, which leaves no room for any other
// load. These load the numbers of two rows at once, a b a b …, and use them
// twice: against the even runs, each in two lanes, and against the odd runs.
// The margins stay in that order between the two products.

// panelRows is the height of every panel of the form Blocked.
const panelRows = 8

// pairedSums is how many sums one round of either loop keeps in registers.
func (p products) pairedSums() int { return p.registers / 2 }

// fmaPairs adds the two numbers at data, times the even and the odd runs, to two sums.
func (p products) fmaPairs(sums []vec, even, odd vec, data mem) {
	pair := p.splatTwo(data)
	p.fma(sums[0], pair, even)
	p.fma(sums[1], pair, odd)
	p.release(pair)
}

// unpair turns the sums of the even and the odd runs into those of the first and the second row.
func (p products) unpair(sums []vec) {
	first := p.take()
	p.VUNPCKLPD(sums[1], sums[0], first)
	p.VUNPCKHPD(sums[1], sums[0], sums[1])
	p.release(sums[0])
	sums[0] = first
}

// forwardPaired stores A·u at out, for u in Scratch.Point, and moves out and
// data on. If byRow is set, the margins are put back in the order of the rows.
func (p products) forwardPaired(data, out gp, rows op, byRow bool) {
	p.Comment("Margins: dense panels times the point, two rows to a load.")
	const columnBytes = 8 * panelRows
	heights := []int{2 * panelRows, panelRows}
	if p.pairedSums() < heights[0] {
		heights = heights[1:]
	}
	panelBytes := p.times(p.read(p.field("Vectors")), count{fixed: 1}, columnBytes)
	p.blocks("forward", count{op: rows}, heights, func(height int) {
		sums, point := p.zeros(height), p.read(p.field("Scratch.Point"))
		p.blocks("features", count{op: p.field("Vectors")}, []int{4, 2, 1}, func(size int) {
			if size == 4 {
				p.prefetchAhead(size * height * 8)
			}
			for c := range size {
				even, odd := p.take(), p.take()
				p.VMOVDDUP(at(point, c*p.bytes()), even)
				p.VMOVDDUP(at(point, c*p.bytes()+8), odd)
				for row := 0; row < height; row += 2 {
					panel := at(data, 0)
					if row >= panelRows {
						panel = indexed(data, panelBytes, 1)
					}
					p.fmaPairs(sums[row:], even, odd, panel.Offset(c*columnBytes+row%panelRows*8))
				}
				p.release(even, odd)
			}
			p.ADDQ(imm(size*p.bytes()), point)
			p.ADDQ(imm(size*columnBytes), data)
		})
		if height > panelRows {
			p.ADDQ(panelBytes, data)
		}
		for row := 0; byRow && row < height; row += 2 {
			p.unpair(sums[row:])
		}
		p.put(at(out, 0), sums...)
		p.ADDQ(imm(height*p.bytes()), out)
	})
}

// backwardPaired adds Aᵀ·s to Scratch.Sum, for the slopes from Scratch.Margin
// to end. A few columns stay in registers while all the panels pass.
func (p products) backwardPaired(data gp, end op) {
	p.Comment("Gradient: a few columns of every panel times the slopes, two rows to a load.")
	const columnBytes = 8 * panelRows
	widths := []int{8, 4, 2, 1}
	if p.pairedSums() < 2*widths[0] {
		widths = widths[1:]
	}
	panelBytes, total := p.times(p.read(p.field("Vectors")), count{fixed: 1}, columnBytes), p.local(p.field("Scratch.Sum"))
	p.blocks("backward", count{op: p.field("Vectors")}, widths, func(columns int) {
		sums, panel, slopes := p.zeros(2*columns), p.read(data), p.read(p.field("Scratch.Margin"))
		p.until("panels", slopes, panelRows*p.bytes(), end, func() {
			if columns == widths[0] {
				p.prefetchAhead(columns * columnBytes)
			}
			for row := 0; row < panelRows; row += 2 {
				even, odd := p.load(at(slopes, row*p.bytes())), p.load(at(slopes, (row+1)*p.bytes()))
				for c := range columns {
					p.fmaPairs(sums[2*c:], even, odd, at(panel, c*columnBytes+row*8))
				}
				p.release(even, odd)
			}
			p.ADDQ(panelBytes, panel)
		})
		out := p.read(total)
		for c := range columns {
			pair := sums[2*c:][:2]
			p.unpair(pair)
			sum := p.fold(pair, 1)[0]
			p.add(sum, at(out, c*p.bytes()))
			p.put(at(out, c*p.bytes()), sum)
		}
		p.ADDQ(imm(columns*p.bytes()), total)
		p.ADDQ(imm(columns*columnBytes), data)
	})
}
