package main

// The wide products serve the form Blocked with runs in the lanes. Each keeps
// many sums in registers, so that it loads little but the data.
//
// AVX-512 broadcasts a number as part of its FMA. AVX2 needs an instruction for
// that, so it pairs the rows: it loads two rows' numbers at once, a b a b, and
// uses them twice: against the even runs, each in two lanes, and against the odd
// runs. Its margins stay in that order between the two products.

const (
	panelRows   = 8 // the height of every panel
	columnBytes = 8 * panelRows
)

// rowsTogether is how many rows one load brings.
func (p products) rowsTogether() int {
	if p.avx512() {
		return 1
	}
	return 2
}

// fmaRows adds the numbers of rowsTogether rows at data, times each factor, to its sum.
func (p products) fmaRows(sums, factors []vec, data mem) {
	if len(factors) == 1 {
		p.fmaSplat(sums[0], factors[0], data)
		return
	}
	pair := p.splatTwo(data)
	for i, factor := range factors {
		p.fma(sums[i], pair, factor)
	}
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

// forwardWide stores A·u at out, for u in Scratch.Point, and moves out and
// data on. If byRow is set, paired margins are put back in the order of the rows.
func (p products) forwardWide(data, out gp, rows op, byRow bool) {
	p.Comment("Margins: several dense panels at a time, times the point.")
	heights, mostSums := []int{3 * panelRows, panelRows}, 12
	if p.avx512() {
		heights, mostSums = []int{3 * panelRows, 2 * panelRows, panelRows}, 3*panelRows
	}
	panelBytes := p.times(p.read(p.field("Vectors")), count{fixed: 1}, columnBytes)
	p.largestFirst("forward", rows, heights, func(height int) {
		for first := 0; first < height; first += mostSums {
			sums := p.marginSums(data, panelBytes, first, min(mostSums, height))
			for row := 0; byRow && p.rowsTogether() == 2 && row < len(sums); row += 2 {
				p.unpair(sums[row:])
			}
			p.put(at(out, first*p.bytes()), sums...)
		}
		for range height / panelRows {
			p.ADDQ(panelBytes, data)
		}
		p.ADDQ(imm(height*p.bytes()), out)
	})
}

// marginSums returns the margins of n rows, from row first of the panels at data on.
func (p products) marginSums(data, panelBytes gp, first, n int) []vec {
	sums, point, column := p.zeros(n), p.read(p.field("Scratch.Point")), p.read(data)
	p.blocks("features", count{op: p.field("Vectors")}, []int{4, 2, 1}, func(size int) {
		if size == 4 {
			p.prefetch(size * n * 8)
		}
		for c := range size {
			factors := p.takeMany(p.rowsTogether())
			for i, factor := range factors {
				if from := at(point, c*p.bytes()+8*i); len(factors) == 2 {
					p.VMOVDDUP(from, factor)
				} else {
					p.move(from, factor)
				}
			}
			for i := 0; i < n; i += len(factors) {
				panel, row := at(column, 0), first+i
				if row >= panelRows {
					panel = indexed(column, panelBytes, uint8(row/panelRows))
				}
				p.fmaRows(sums[i:], factors, panel.Offset(c*columnBytes+row%panelRows*8))
			}
			p.release(factors...)
		}
		p.ADDQ(imm(size*p.bytes()), point)
		p.ADDQ(imm(size*columnBytes), column)
	})
	return sums
}

// backwardWide adds Aᵀ·s to Scratch.Sum, for the slopes from Scratch.Margin
// to end. Some columns stay in registers while all the panels pass.
func (p products) backwardWide(data gp, end op) {
	p.Comment("Gradient: some columns of every panel, times the slopes.")
	together, widths := p.rowsTogether(), []int{6, 4, 2, 1}
	if p.avx512() {
		widths = []int{24, 8, 4, 2, 1}
	}
	panelBytes, total := p.times(p.read(p.field("Vectors")), count{fixed: 1}, columnBytes), p.local(p.field("Scratch.Sum"))
	p.largestFirst("backward", p.field("Vectors"), widths, func(columns int) {
		// A few columns get several sums each, to keep the pipes full.
		perColumn := max(together, min(4, 8/columns))
		sums, panel, slopes := p.zeros(perColumn*columns), p.read(data), p.read(p.field("Scratch.Margin"))
		p.until("panels", slopes, panelRows*p.bytes(), end, func() {
			for row := 0; row < panelRows; row += together {
				if rowsApart := panelRows / max(1, columns/8); columns == widths[0] && row%rowsApart == 0 {
					p.prefetch(columns * rowsApart * 8)
				}
				factors := make([]vec, together)
				for i := range factors {
					factors[i] = p.load(at(slopes, (row+i)*p.bytes()))
				}
				for c := range columns {
					p.fmaRows(sums[c*perColumn+row%perColumn:], factors, at(panel, c*columnBytes+row*8))
				}
				p.release(factors...)
			}
			p.ADDQ(panelBytes, panel)
		})
		out := p.read(total)
		for c := range columns {
			own := p.fold(sums[c*perColumn:][:perColumn], together)
			if together == 2 {
				p.unpair(own)
			}
			sum := p.fold(own, 1)[0]
			p.add(sum, at(out, c*p.bytes()))
			p.put(at(out, c*p.bytes()), sum)
		}
		p.ADDQ(imm(columns*p.bytes()), total)
		p.ADDQ(imm(columns*columnBytes), data)
	})
}
