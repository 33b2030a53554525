package rank

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
)

// Table is a group's ranking in words and numbers, already in some notation.
type Table struct {
	// Title is empty if the sweep has one group.
	Title, Caption string
	Header         []string
	Rows           [][]string
	// Words counts the leading columns that hold words; the others hold numbers.
	Words int
}

// Name is the entry's label, marked if the method is central.
func (e *Entry) Name() string {
	if e.Central {
		return e.Label + " (central)"
	}
	return e.Label
}

func (r *Ranking) caption(g *Group, n Notation) string {
	seeds := "median of " + format.Plural(r.Spec.Seeds(), "seed")
	if slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Seeds < r.Spec.Seeds() }) {
		if seeds = "median of the seeds done so far (partial)"; r.sparse {
			seeds = "median of the seeds that each setting has"
		}
	} else if r.Spec.Seeds() == 1 {
		seeds = "on one seed"
	}
	cost := r.By.String()
	return fmt.Sprintf("%s to a loss of %s, %s", strings.ToUpper(cost[:1])+cost[1:], n.Real(g.Level, 4), seeds)
}

// A count is a number of seeds of which something is true.
type count struct {
	seeds int
	what  string
}

func (c count) String() string { return fmt.Sprintf("%d %s", c.seeds, c.what) }

// caveats qualify the count of seeds that reached the level.
func (s Summary) caveats() []count {
	return []count{{s.Unconfirmed, "unconfirmed"}, {s.Untested, "untested"}}
}

func (s Summary) reachedCell() string {
	text := fmt.Sprintf("%d/%d", s.Reached, s.Seeds)
	for _, c := range s.caveats() {
		if c.seeds > 0 {
			text += " (" + c.String() + ")"
		}
	}
	return text
}

func (s Summary) lossCell(n Notation) string {
	if 2*s.Untested >= s.Seeds {
		return n.None()
	}
	return n.Real(s.Loss, 2)
}

// Table lays out a group with a row for each entry.
func (r *Ranking) Table(g *Group, n Notation) Table {
	leader := g.Leader()
	t := Table{
		Title: n.Fields(g.Fields), Caption: r.caption(g, n), Words: 2,
		Header: []string{"method", "best settings", r.By.String(), n.Text("95% interval"), "reached", "diverged", "unstable", "final loss"},
	}
	if name := n.Text(leader.Label); len(g.Entries) > 1 {
		if len(leader.Label) > 30 {
			name = "the leader"
		}
		t.Header = append(t.Header, "speed-up of "+name)
	}
	for i := range g.Entries {
		e := &g.Entries[i]
		row := []string{
			n.Text(e.Name()), n.Fields(e.distinctive(e.Best)), n.Count(e.Cost.Median), n.interval(e.Cost, n.Count),
			e.reachedCell(), strconv.Itoa(e.Diverged), strconv.Itoa(e.Unstable), e.lossCell(n), "",
		}
		if e != leader {
			row[len(row)-1] = n.Speedup(Pair(leader.Outcomes, e.Outcomes))
		}
		t.Rows = append(t.Rows, row[:len(t.Header)])
	}
	return t
}

// Pairs lays out each entry's speed-up over each that ranks below it.
func (r *Ranking) Pairs(g *Group, n Notation) Table {
	t := Table{Title: n.Fields(g.Fields), Caption: r.caption(g, n), Words: 2, Header: []string{"method", "over", n.Text("speed-up (95% interval)"), "seeds won"}}
	for i, ours := range g.Entries {
		for _, rival := range g.Entries[i+1:] {
			s := Pair(ours.Outcomes, rival.Outcomes)
			t.Rows = append(t.Rows, []string{n.Text(ours.Name()), n.Text(rival.Name()), n.Speedup(s), fmt.Sprintf("%d/%d", s.Wins, s.Seeds)})
		}
	}
	return t
}

// Formats names what Write can write.
func Formats() []string { return []string{"text", "csv", "markdown", "latex"} }

// CheckFormat checks the value of --format.
func CheckFormat(format string) error {
	if !slices.Contains(Formats(), format) {
		return fault.Input("--format: %q is not a format; %s", format, fault.Suggest(format, Formats()))
	}
	return nil
}

// Write writes every group's ranking, or its pairs, in one of the Formats.
func (r *Ranking) Write(w io.Writer, format string, pairs bool) error {
	if format == "csv" {
		return r.writeCSV(w, pairs)
	}
	n := map[string]Notation{"markdown": Markdown, "latex": LaTeX}[format]
	lay := r.Table
	if pairs {
		lay = r.Pairs
	} else if n == LaTeX {
		lay = r.latexTable
	}
	out, gap, floats := bufio.NewWriter(w), "", 0
	for g := range r.Groups() {
		text := lay(g, n).Format(n)
		if _, err := out.WriteString(gap + text); err != nil {
			return err
		}
		gap = "\n"
		if floats += strings.Count(text, `\end{table*}`); n == LaTeX && floats >= latexWaitingTables {
			gap, floats = "\\clearpage\n\n", 0
		}
	}
	return out.Flush()
}

// Brief writes the first groups in fewer columns, to close a sweep.
func (r *Ranking) Brief(w io.Writer) error {
	const mostRows = 24
	var out strings.Builder
	rows := 0
	for g := range r.Groups() {
		if rows > 0 {
			out.WriteByte('\n')
		}
		if rows > 0 && rows+len(g.Entries) > mostRows {
			fmt.Fprintf(&out, "... and more, of %s cases in all\n", Plain.Count(float64(r.Spec.Cases()/r.Spec.Seeds())))
			break
		}
		t := r.Table(g, Plain)
		for i, row := range t.Rows {
			t.Rows[i] = slices.Delete(row, 5, 7)
		}
		t.Header = slices.Delete(t.Header, 5, 7)
		out.WriteString(t.Format(Plain))
		rows += len(g.Entries) + 3
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// Format writes the table, whose cells must be in the same notation.
func (t Table) Format(n Notation) string {
	heading := t.Caption
	if t.Title != "" {
		heading = t.Title + ": " + strings.ToLower(t.Caption[:1]) + t.Caption[1:]
	}
	if n == LaTeX {
		return t.latex(heading)
	}
	lines := t.aligned()
	var b strings.Builder
	rows := func(lines [][]string, before, between, after string) {
		for _, cells := range lines {
			b.WriteString(strings.TrimRight(before+strings.Join(cells, between)+after, " ") + "\n")
		}
	}
	numbers := len(t.Header) - t.Words
	switch n {
	case Plain:
		b.WriteString(heading + "\n")
		rows(lines, "  ", "  ", "")
	case Markdown:
		b.WriteString(heading + "\n\n")
		rows(lines[:1], "| ", " | ", " |")
		b.WriteString("|" + strings.Repeat(":--|", t.Words) + strings.Repeat("--:|", numbers) + "\n")
		rows(lines[1:], "| ", " | ", " |")
	}
	return b.String()
}

// aligned returns the header and the rows, each cell padded to its column's width.
func (t Table) aligned() [][]string {
	lines := append([][]string{t.Header}, t.Rows...)
	widths := make([]int, len(t.Header))
	for _, cells := range lines {
		for j, cell := range cells {
			widths[j] = max(widths[j], uniseg.StringWidth(cell))
		}
	}
	for i, cells := range lines {
		lines[i] = make([]string, len(cells))
		for j, cell := range cells {
			if pad := strings.Repeat(" ", widths[j]-uniseg.StringWidth(cell)); j < t.Words {
				lines[i][j] = cell + pad
			} else {
				lines[i][j] = pad + cell
			}
		}
	}
	return lines
}
