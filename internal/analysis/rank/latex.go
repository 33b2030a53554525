package rank

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A LaTeX table must fit a page of the plain article class without any package,
// so its lines are broken here, by an estimate of their widths. Lengths are in
// ems of \footnotesize, at the type size that leaves the least room.
const (
	latexPageWidth = 38
	latexColumnGap = 1.2
	latexPageLines = 35 // of rows, leaving room for the caption and the header
	// LaTeX holds only so many floats that wait for a page.
	latexWaitingTables = 16
	// An interval wider than this is set on two lines.
	latexIntervalWidth = 7
)

// latexTable is Table in fewer columns. What qualifies a cell goes on the lines below it.
func (r *Ranking) latexTable(g *Group, n Notation) Table {
	leader := g.Leader()
	t := Table{
		Title: n.Fields(g.Fields), Caption: r.caption(g, n), Words: 1,
		Header: []string{"method", r.By.String(), "reached", "final loss", "speed-up"},
	}
	if len(g.Entries) == 1 {
		t.Header = t.Header[:4]
	} else {
		t.Caption += ". Speed-ups are those of " + n.Text(leader.Label)
	}
	if slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Cost.hasInterval() }) {
		t.Caption += n.Text(". In brackets are 95% intervals")
	}
	for i := range g.Entries {
		e := &g.Entries[i]
		reached := []string{fmt.Sprintf("%d/%d", e.Reached, e.Seeds)}
		for _, c := range append(e.caveats(), count{e.Diverged, "diverged"}, count{e.Unstable, "unstable"}) {
			if c.seeds > 0 {
				reached = append(reached, c.String())
			}
		}
		speedup := ""
		if e != leader {
			s := Pair(leader.Outcomes, e.Outcomes)
			if speedup = n.Speedup(s); strings.HasSuffix(speedup, ")") {
				speedup = speedup[:strings.LastIndex(speedup, " (")] + intervalBelow(s.Estimate, n.factor)
			}
		}
		row := []string{
			n.Text(e.Name()) + "\n" + n.Fields(e.distinctive(e.Best)), n.Count(e.Cost.Median) + intervalBelow(e.Cost, n.Count),
			strings.Join(reached, "\n"), e.lossCell(n), speedup,
		}
		t.Rows = append(t.Rows, row[:len(t.Header)])
	}
	return t
}

// intervalBelow is the lines that follow an estimate's median in its cell.
func intervalBelow(e Estimate, write func(float64) string) string {
	text := LaTeX.interval(e, write)
	switch {
	case text == LaTeX.None():
		return ""
	case latexWidth(text) > latexIntervalWidth:
		text = write(e.Low) + "--\n" + write(e.High)
	}
	return "\n(" + text + ")"
}

// latex writes the table as one float, or as several if it is longer than a page.
// A cell may hold several lines.
func (t Table) latex(heading string) string {
	rows := t.wrapped()
	var b strings.Builder
	for rest, floats := rows[1:], 0; len(rest) > 0 || floats == 0; floats++ {
		caption := breakable(heading)
		if floats > 0 {
			if caption = "Continued"; floats%latexWaitingTables == 0 {
				b.WriteString("\\clearpage\n")
			}
		}
		fmt.Fprintf(&b, "\\begin{table*}\n\\centering\\footnotesize\\setlength{\\tabcolsep}{%gem}\n\\caption{%s.}\\smallskip\n\\begin{tabular}{@{}%s@{}}\n\\hline\n",
			latexColumnGap/2, caption, strings.Repeat("l", t.Words)+strings.Repeat("r", len(t.Header)-t.Words))
		writeLatexRow(&b, rows[0], "")
		b.WriteString("\\hline\\noalign{\\smallskip}\n")
		// The caption is set in larger type, so a line of it holds less and is taller.
		lines := 2 * int(latexWidth(caption)/latexPageWidth)
		for first := true; len(rest) > 0 && (first || lines+height(rest[0]) <= latexPageLines); first = false {
			writeLatexRow(&b, rest[0], "[0.4ex]")
			lines, rest = lines+height(rest[0]), rest[1:]
		}
		b.WriteString("\\hline\n\\end{tabular}\n\\end{table*}\n")
	}
	return b.String()
}

// A wrappedRow holds the lines of each cell.
type wrappedRow [][]string

func height(row wrappedRow) (lines int) {
	for _, cell := range row {
		lines = max(lines, len(cell))
	}
	return lines
}

func writeLatexRow(b *strings.Builder, row wrappedRow, spaceBelow string) {
	for i := range height(row) {
		cells := make([]string, len(row))
		for j, cell := range row {
			if i < len(cell) {
				cells[j] = cell[i]
			}
		}
		if i > 0 {
			b.WriteByte('\n')
		}
		b.WriteString(strings.Join(cells, " & ") + ` \\`)
	}
	b.WriteString(spaceBelow + "\n")
}

// wrapped returns the header and the rows. The columns of words share the width that the numbers leave.
func (t Table) wrapped() []wrappedRow {
	room := latexPageWidth - latexColumnGap*float64(len(t.Header)-1)
	all := append([][]string{t.Header}, t.Rows...)
	for j := t.Words; j < len(t.Header); j++ {
		widest := 0.0
		for _, cells := range all {
			for line := range strings.SplitSeq(cells[j], "\n") {
				widest = max(widest, latexWidth(line))
			}
		}
		room -= widest
	}
	rows := make([]wrappedRow, len(all))
	for i, cells := range all {
		for j, cell := range cells {
			var lines []string
			for line := range strings.SplitSeq(cell, "\n") {
				if j < t.Words {
					lines = append(lines, wrapLatex(line, room/float64(t.Words))...)
				} else {
					lines = append(lines, line)
				}
			}
			rows[i] = append(rows[i], lines)
		}
	}
	return rows
}

// latexSymbols cuts what format.LaTeX writes into pieces that cannot be broken:
// a command, a formula, a braced character, a dash or a character.
func latexSymbols(text string) []string { return latexSymbol().FindAllString(text, -1) }

var latexSymbol = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\\[a-z]+\{\}|\\.|\$[^$]*\$|\{.\}\{\}|--|.`)
})

// latexWidth errs on the wide side, for Computer Modern.
func latexWidth(text string) (ems float64) {
	for _, symbol := range latexSymbols(text) {
		switch c := symbol[0]; {
		case strings.Contains(symbol, "^{"): // a number with a power of ten
			ems += 0.8*float64(strings.Count(symbol, `\times`)) + 0.45*float64(len(strings.Replace(symbol, `\times`, "", 1))-len("$^{}$")) + 0.7
		case symbol == "--":
			ems += 0.54
		case c == '\\' || c == '{':
			ems += 0.85
		case len(symbol) > 1 || c == 'W' || c == 'M':
			ems += 1.1
		case c >= 'A' && c <= 'Z' || strings.Contains("mw=+@", symbol):
			ems += 0.89
		case strings.Contains(" ,.:;!'-()fijlrst", symbol):
			ems += 0.43
		case c >= '0' && c <= '9':
			ems += 0.54
		default:
			ems += 0.6
		}
	}
	return ems
}

// wrapLatex breaks a text into lines of at most width, at spaces where it can.
func wrapLatex(text string, width float64) (lines []string) {
	symbols := latexSymbols(text)
	for len(symbols) > 0 {
		end, afterSpace, used := 0, 0, 0.0
		for ; end < len(symbols); end++ {
			if used += latexWidth(symbols[end]); used > width && end > 0 {
				break
			} else if symbols[end] == " " {
				afterSpace = end + 1
			}
		}
		if end < len(symbols) && afterSpace > 0 {
			end = afterSpace
		}
		lines, symbols = append(lines, strings.TrimSpace(strings.Join(symbols[:end], ""))), symbols[end:]
	}
	return lines
}

// breakable lets LaTeX break the long words of a caption, such as paths.
func breakable(text string) string {
	const longestWord = 20
	var b strings.Builder
	word := 0
	for _, symbol := range latexSymbols(text) {
		if word++; symbol == " " {
			word = 0
		} else if word > longestWord { // a line that ends here may end short
			b.WriteString(`\hfil\penalty0\hfilneg{}`)
			word = 1
		}
		b.WriteString(symbol)
	}
	return b.String()
}
